"""Small problems drawn from the schema: every kind of table, with any of its keys."""

import json
import re
import warnings
from typing import Literal, get_args, get_origin

import numpy as np
import tomli_w
from support import CASES

import synth
from synth.fields.figures import FIGURES
from synth.formats.touchstone import write_touchstone
from synth.schema.quantities import Quantity
from synth.schema.table import OneOf, Table
from synth.study.reading.reading import ProblemTable
from synth.study.reading.reference import marks_of
from synth.study.tables.goals import GoalTable

CONE, WIDE = ["0 deg", "15 deg"], ["40 deg", "90 deg"]

# By "Table.key" or by key, for 10 GHz. A key that begins with + is nearly always given.
VALUES = {
    "+input_radius": ["11 mm"],
    "+aperture_radius": ["11 mm", "18 mm", "26 mm"],
    "+CorrugatedHorn.aperture_radius": ["24 mm"],
    "+input_inner_radius": ["3 mm"],
    "+input_width": ["22 mm"],
    "+input_height": ["10 mm"],
    "+aperture_width": ["22 mm", "32 mm"],
    "+aperture_height": ["10 mm", "24 mm"],
    "+Horn.length": ["45 mm"],
    "outside": [
        {"wall": "1 mm"},
        {"wall": "2 mm", "pipe": "9 mm", "chokes": [{"width": "6 mm", "depth": "7 mm"}]},
        {"wall": "1 mm", "flange": {"radius": "45 mm", "thickness": "2 mm"}},
    ],
    "cone": [{"material": "ptfe", "length": "12 mm", "gap": "2 mm"}],
    "lining": [{"material": "pla", "length": "12 mm", "thickness": "2 mm"}],
    "rod": [{"permittivity": 2.5, "length": "30 mm", "radii": ["6 mm"], "taper": "9 mm"}],
    "RoundHorn.lens": [{"material": "ptfe", "shape": "hyperbolic", "apex": "90 mm"}],
    "window": [
        {"material": "quartz", "thickness": "1 mm"},
        {"material": "ptfe", "thickness": "2 mm", "gap": "3 mm", "rise": "5 mm"},
    ],
    "hat": [{"material": "ptfe", "distance": "15 mm", "radius": "30 mm", "seat": "3 mm"}],
    "+Lit.diameter": ["90 mm"],
    "+Lens.focal_length": ["80 mm"],
    "+Lens.material": ["ptfe", "quartz"],
    "Lens.shape": [
        *["hyperbolic", "plano-convex", "elliptical", "rays"],
        {"kind": "spline", "nodes": 2},
        {"kind": "half-fish-eye", "shells": 2},
    ],
    "edge": ["6 mm"],
    "matching": [{}, {"faces": "far", "thickness": "4 mm"}],
    "loss_tangent": [0.01],
    "shells": [2, [{"radius": "20 mm", "permittivity": 2}, {"permittivity": 1.4}]],
    "feed_gap": ["20 mm"],
    "SphericalLens.scan": [{"theta": "30 deg"}, {"theta": "180 deg"}],
    "confocal_distance": ["8 mm"],
    "+WireDipole.length": ["14 mm"],
    "WireDipole.radius": ["0.1 mm"],
    "WireDipole.gap": ["1 mm"],
    "impedance": ["75 ohm"],
    "substrate": [{"permittivity": 2.2, "thickness": "0.8 mm"}],
    "MicrostripPatch.length": ["9 mm"],
    "MicrostripPatch.width": ["10 mm"],
    "probe_offset": ["2 mm"],
    "probe_radius": ["0.3 mm"],
    "cover": [[{"material": "ptfe", "thickness": "1 mm"}]],
    "layers": [[{"thickness": "14 mm"}, {"material": "quartz", "thickness": "3 mm"}]],
    "OpenGuide.width": ["15.5 mm"],
    "OpenGuide.height": ["7 mm"],
    "plugs": [[{"permittivity": 2, "thickness": "3 mm"}]],
    "filling": [{"material": "ptfe"}],
    "InfiniteArray.spacing": ["19 mm", ["16 mm", "19 mm"]],
    "InfiniteArray.element": [{"kind": "open-guide", "width": "15.5 mm", "height": "7 mm"}],
    "InfiniteArray.cone": ["20 deg"],
    "shift": [0.5],
    "+SlottedGuide.waveguide": ["WR-90"],
    "wall": ["1 mm"],
    "slot_width": ["1.5 mm"],
    "offsets": ["2 mm"],
    "lengths": ["13 mm"],
    "SlottedGuide.spacing": ["21 mm"],
    "SlottedGuide.pitch": ["25 mm"],
    "short": ["10 mm"],
    "aim": ["-10 deg"],
    "point": [["0 mm", "20 mm", "300 mm"]],
    "Cosine.gain": ["2 dBi"],
    "guides": [2],
    "PrintedReflectarray.layout": [{"kind": "rectangular", "elements": [4, 3], "spacing": "15 mm"}],
    "PrintedReflectarray.min_size": ["4 mm"],
    "PrintedReflectarray.max_size": ["13 mm"],
    "+TabulatedCells.file": ["cells.csv"],
    "waveguide": ["WR-90"],
    "gain": ["15 dBi"],
    "+BodyOfRevolution.file": ["body.csv"],
    "conductivity": ["3e7 S/m"],
    "+nodes": [1, 2],
    "Depths.nodes": [2],
    "CorrugatedHorn.beamwidth": ["40 deg"],
    "pitch": ["9 mm"],
    "+slots": [4],
    "tooth_width": ["2 mm"],
    "slot_depth": ["8 mm"],
    "converter_slots": [1, 2],
    "converter_depth": ["12 mm"],
    "min": ["6 mm"],
    "max": ["14 mm"],
    "min_size": ["10 mm"],
    "max_size": ["34 mm"],
    "max_slope": [0.6],
    "power": [0.5, 1.5],
    "blend": [0.5],
    "Line.elements": [1, 2, 5, 8],
    "Rectangular.elements": [[1, 1], [1, 3], [2, 2], [3, 4]],
    "Cylinder.elements": [[1, 1], [4, 1], [3, 2]],
    "Rings.elements": [[1, 3]],
    "radii": [["0 mm", "35 mm"]],
    "rings": [1],
    "+spacing": ["15 mm", "9 mm", "34 mm"],
    "boundary": ["50 mm", ["70 mm", "20 mm"]],
    "arc": ["90 deg"],
    "radius": ["12 mm", "24 mm"],
    "Sphere.radius": ["200 mm"],
    "length": ["14 mm"],
    "width": ["20 mm"],
    "height": ["9 mm"],
    "permittivity": [4.4],
    "sidelobes": ["25 dB"],
    "nbar": [5],
    "phase_bits": [1, 3],
    "attenuator_bits": [1, 4],
    "attenuator_step": ["1 dB"],
    "dynamic_range": ["10 dB"],
    "count": [1, 2, 4],
    "subarray": [2, [2, 1]],
    "failed": [[1]],
    "max_superdirectivity": ["3 dB"],
    "min_spacing": ["8 mm"],
    "+Scan.theta": ["0 deg", "-30 deg", "90 deg", "180 deg", ["10 deg", "40 deg"]],
    "azimuth": ["20 deg"],
    "elevation": ["-10 deg"],
    "port_power": ["10 dBm"],
    "monopulse": ["shared", "separate", {"subarray": 2}],
    "Sunflower.elements": [1, 7],
    "Sunflower.radius": ["35 mm"],
    "Scattered.elements": [1, 6],
    "size": ["70 mm", ["70 mm", "30 mm"]],
    "seed": [4],
    "Cellular.gain": ["5 dBi"],
    "horizontal_beamwidth": ["70 deg"],
    "vertical_beamwidth": ["50 deg"],
    "front_to_back": ["20 dB"],
    "f_over_d": [0.5],
    "depth": ["12 mm"],
    "Mounted.width": ["180 mm"],
    "Mounted.height": ["200 mm"],
    "+TwoWay.element": ["isotropic", "patch"],
    "phi": ["45 deg", "270 deg"],
    "WoodwardLawson.theta": [["60 deg", "120 deg"]],
    "Rays.theta": [["0 deg", "12 deg"]],
    "+diameter": ["150 mm", "210 mm", ["150 mm", "120 mm"]],
    "+focal_length": ["60 mm", "120 mm"],
    "offset": ["110 mm"],
    "+DualReflector.diameter": ["360 mm"],
    "+DualReflector.focal_length": ["150 mm"],
    "DualReflector.offset": ["260 mm"],
    "+Subreflector.diameter": ["90 mm"],
    "+magnification": [2.0],
    "eccentricity": [0.4, 3.0],
    "focus_distance": ["110 mm"],
    "axis_tilt": ["8 deg"],
    "oversize": [1.1],
    "Blockage.diameter": ["30 mm"],
    "+struts": [3],
    "+strut_width": ["5 mm"],
    "strut_angle": ["20 deg"],
    "feed_shift": [["5 mm", "0 mm", "5 mm"]],
    "feed_advance": ["5 mm"],
    "feed_tilt": ["15 deg"],
    "feed_pan": ["5 deg"],
    "feed_position": [["0 mm", "0 mm", "70 mm"], ["-30 mm", "0 mm", "70 mm"]],
    "roughness": ["0.5 mm"],
    "edge_taper": ["12 dB"],
    "angle": ["40 deg"],
    "exponent": [3.0],
    "max_deviation": ["6 mm"],
    "min_curvature_radius": ["50 mm"],
    "order": [1, 2],
    "BSpline.coefficients": [[4, 4]],
    "RadialSpline.coefficients": [4],
    "+Weights.file": ["weights.csv"],
    "+Listed.file": ["layout.csv"],
    "+TableRim.file": ["rim.csv"],
    "incident_power": ["1 W"],
    "+Embedded.incident_power": ["1 W"],
    "+files": [["pattern.csv"] * 4],
    "positions": [
        {"min_spacing": "8 mm", "max_length": "130 mm"},
        {"min_spacing": "8 mm", "max_shift": "4 mm"},
    ],
    "coupling": ["apertures", {"file": "four.s4p"}, {"file": "four.s4p", "compensate": True}],
    "start": None,
}
FILES = {
    "horn.profiles": "wall.csv",
    "horn.walls": "wall.csv",
    "radiators.tabulated": "pattern.csv",
}
SECTIONS = {
    "circular-horn": [{"radius": "14 mm"}, {"radius": "20 mm", "flare": True}],
    "coaxial-horn": [{"radius": "14 mm", "inner_radius": "4 mm"}],
    "rectangular-horn": [{"width": "30 mm", "height": "18 mm"}],
    "square-horn": [{"width": "30 mm"}],
}
EITHER = {
    "outside": ["aperture"],
    "pitch": ["slots"],
    "f_over_d": ["focal_length"],
    "azimuth": ["theta", "phi"],
    "elevation": ["theta", "phi"],
    "beamwidth": ["aperture_radius"],
    "depth": ["diameter", "focal_length", "f_over_d", "offset", "rim"],
    "focus_distance": ["diameter"],
    "eccentricity": ["magnification"],
    "waveguide": ["input_width", "input_height"],
}
FITTINGS = {"cone", "lining", "rod", "lens", "window", "hat"}
NEVER = {
    *[
        "values",
        "port",
        "parts",
        "phases",
        "amplitudes",
        "attenuations",
        "real",
        "imaginary",
        "on",
        "gaps",
        "sizes",
        "shifts",
    ],
    *["index", "unit", "frequencies", "kind"],
}

REGIONS = [
    {"theta": CONE},
    {"theta": WIDE},
    {"theta": ["0 deg", "180 deg"]},
    {"theta": ["120 deg", "180 deg"]},
    {"theta": ["20 deg", "20 deg"]},
    {"theta": ["0 deg", "0 deg"]},
    {"theta": ["90 deg", "90 deg"], "phi": ["10 deg", "10 deg"]},
    {"theta": WIDE, "phi": ["0 deg", "0 deg"]},
    {"theta": ["10 deg", "30 deg"], "phi": ["330 deg", "30 deg"]},
    {"phi": ["80 deg", "100 deg"]},
    {"theta": ["-20 deg", "40 deg"], "phi": "0 deg"},
    {"plane": "H"},
    {"azimuth": ["-120 deg", "30 deg"], "elevation": ["-5 deg", "20 deg"]},
    {"elevation": "12 deg"},
    {"center": {"theta": "0 deg"}},
    {"center": {"theta": "20 deg", "phi": "30 deg"}},
    {"center": {"theta": "180 deg"}},
    {"radius": "10 deg"},
    {"radius": "0 deg"},
    {"center": {"theta": "85 deg"}, "radius": "10 deg"},
    {"center": {"theta": "25 deg"}, "radius": "0.001 deg"},
    {"center": {"theta": "10 deg"}, "radius": "180 deg"},
    {"widths": ["20 deg", "0.01 deg"], "rotation": "30 deg"},
    {"points": [{"u": 0.1, "v": 0.0}]},
    {"points": [{"u": 0.1, "v": 0.0}, {"u": -1.0, "v": 0.0}]},
    {"points": [{"u": 0.1, "v": 0.0}, {"u": -0.05, "v": 0.08}], "pointing_error": "1 deg"},
    {"polygon": [{"u": u, "v": v} for u, v in ((0, 0), (0.3, 0), (0, 0.2))]},
    {"polygon": [{"u": u, "v": 0} for u in (0, 0.1, 0.2)]},
    {"polygon": [{"u": 0.1, "v": 0.1}] * 3},
    {
        "polygon": [
            {"azimuth": f"{a} deg", "elevation": f"{e} deg"}
            for a, e in ((0, 0), (9, 9), (9, 0), (0, 9))
        ]
    },
    {"country": "Italy"},
    {"points": [{"longitude": "10 deg", "latitude": "45 deg"}]},
    {
        "polygon": [
            {"longitude": f"{x} deg", "latitude": f"{y} deg"} for x, y in ((0, 0), (30, 0), (9, 40))
        ]
    },
]
ZONES = [
    {"center": ["0 mm", "0 mm", "900 mm"], "radius": "60 mm"},
    {"center": ["30 mm", "0 mm", "300 mm"], "size": ["90 mm", "30 mm"], "depth": "30 mm"},
    {"center": ["400 mm", "0 mm", "90 mm"], "size": "60 mm", "normal": {"theta": "90 deg"}},
    {"center": ["0 mm", "0 mm", "20 mm"], "radius": "9 mm"},
    {"points": [["0 mm", "0 mm", "9 m"], ["0 mm", "300 mm", "-300 mm"]]},
]
MASKS = [
    {"kind": "table", "theta": ["0 deg", "20 deg", "20 deg"], "level": ["0 dB", "0 dB", "-9 dB"]},
    {"kind": "cosecant-squared", "start": "10 deg", "horizon": "0 deg"},
    {"kind": "envelope"},
    {"kind": "isoflux", "height": "800 km", "elevation": "20 deg"},
]
CEILINGS = [
    "itu-s465",
    "fcc-25.209",
    {"kind": "envelope", "segments": [{"theta": ["10 deg", "50 deg"], "level": "5 dBi"}]},
]
LIMITS = {
    "ratio": ["1 %", "60 %"],
    "deg": ["5 deg", "60 deg"],
    "K": ["20 K", "200 K"],
    "mm": ["0 mm", "50 mm"],
    "%": ["1 %", "20 %"],
    "": [1.1, "2:1"],
    "dBm": ["0 dBW", "50 dBm"],
    "W/m²": ["1 W/m2", "5 mW/cm2"],
    "m²": ["1 cm2", "0.1 m2"],
    "ns": ["0 ns", "2 ns"],
    "1/deg": ["0.01 /deg", "1 /deg"],
}
SETTINGS = {
    "shape": MASKS,
    "port_power": ["1 W"],
    "unit": ["dBW"],
    "down": ["0.1 dB", "10 dB", "80 dB"],
    "plane": ["E", "H", "30 deg"],
    "angle": ["0 deg", "40 deg", "180 deg"],
    "waist": ["15 mm"],
    "elevation": ["5 deg", "90 deg"],
    "f_over_d": [0.25, 2],
    "sky": [{"ground": "0 K", "zenith_attenuation": "0 dB"}],
    "receiver_temperature": ["0 K", "50 K"],
}
BANDS = [
    *[{"frequencies": ["10 GHz"]}] * 3,
    {"frequencies": ["9.9 GHz", "10.1 GHz", "9.9 GHz"]},
    {"start": "9.9 GHz", "stop": "10.1 GHz"},
    {"start": "10 GHz", "stop": "10 GHz"},
    {
        "reference": "10 GHz",
        "a": {"frequencies": ["9.9 GHz"]},
        "b": {"start": "10 GHz", "stop": "10.1 GHz"},
    },
]
ERRORS = {"machining": "0.05 mm", "surface": "0.1 mm", "alignment": "0.3 mm", "phase": "5 deg"}
ERRORS |= {"permittivity": 0.03}
SOLVERS = ["swarm", "genetic", "cma-es", "gradient", "projections", "convex", "tabu", "tpe"]


def table_of(kind, rng, owner=""):
    """A table of this class, with every key that it needs and a few others."""
    found = {}
    if "kind" in kind.model_fields:
        found["kind"] = rng.choice(get_args(kind.model_fields["kind"].annotation))
    for key, field in kind.model_fields.items():
        names = [f"{base.__name__}.{key}" for base in kind.__mro__] + [key]
        entry = next((n for name in names for n in (f"+{name}", name) if n in VALUES), "")
        chance = 1 if field.is_required() else 0.97 if entry.startswith("+") else 0.12
        if key not in NEVER and rng.random() < chance:
            found[key] = _value(kind, key, VALUES.get(entry), rng, found.get("kind", ""), owner)
    profile = found.get("profile", {})
    if profile.get("kind") in ("sections", "table"):
        sized = "aperture_|length" + "|input_" * (profile["kind"] == "table")
        found = {key: value for key, value in found.items() if not re.match(sized, key)}
    if "profile" in found and "outside" not in found and rng.random() < 0.9:
        found = {key: value for key, value in found.items() if key not in FITTINGS}
    if found.get("kind") == "slotted-guide":
        found = {key: value for key, value in found.items() if key not in ("width", "height")}
    if "feed" in found and "depth" in found:
        found = {"width": "180 mm"} | found
    elif "feed" in found:
        found = {key: value for key, value in found.items() if key not in ("width", "height")}
    if owner:
        found.pop("port_power", None)
    if owner == "mimo":
        found = {key: found[key] for key in ("layout", "excitation", "positions") if key in found}
    for key, others in EITHER.items():
        found = {k: v for k, v in found.items() if key not in found or k not in others}
    if "layout" in found and re.search(r"weights\.csv|embedded|four\.s4p", str(found)):
        found["layout"] = {"kind": "table", "file": "layout.csv"}
    return found


def _value(kind, key, choices, rng, own, owner):
    marks = marks_of(kind.model_fields[key])
    if choices:
        is_tunable = any(isinstance(mark, Quantity) and mark.tunable for mark in marks)
        value = rng.choice(choices)
        return _range(value) if is_tunable and rng.random() < 0.25 else value
    if key == "sections":
        return [
            each | {"length": rng.choice(["15 mm", _range("15 mm")])} for each in SECTIONS[owner]
        ]
    if key == "shape":
        return rng.choice(MASKS)
    if key == "file":
        return FILES.get(kind.__module__.removeprefix("synth.antennas."), "surface.csv")
    for mark in marks:
        if isinstance(mark, OneOf):
            # Horns as parts are slow, and there are many of them.
            plain = list(mark.tables) if mark.tables and rng.random() < 0.75 else mark.kinds
            return table_of(mark.table(rng.choice(plain)), rng, own)
        if get_origin(mark) is Literal:
            return rng.choice(get_args(mark))
        if mark is bool:
            return rng.random() < 0.5
        if isinstance(mark, type) and not get_origin(mark) and issubclass(mark, Table):
            several = key == "scan" and rng.random() < 0.5
            return (
                [table_of(mark, rng, own) for _ in range(2)]
                if several
                else table_of(mark, rng, own)
            )
    raise KeyError(f"give {kind.__name__}.{key} some VALUES")


def _range(value):
    if isinstance(value, list):
        return [*value[:-1], _range(value[-1])]
    number, _, unit = str(value).partition(" ")
    low, high = (float(number) * share for share in (1.0, 1.2))
    return {"min": f"{low} {unit}", "max": f"{high} {unit}"} if unit else {"min": low, "max": high}


def goal_of(rng, regions, band):
    name = rng.choice(list(FIGURES))
    figure, form = FIGURES[name], rng.choice(["maximize", "minimize", "min", "max", "both"])
    goal = {form: name} if form.endswith("imize") else {"of": name}
    ends = LIMITS.get(figure.unit, ["3 dB", "20 dB"] if rng.random() < 0.7 else ["-20 dB", "-3 dB"])
    goal |= {
        side: end for side, end in zip(("min", "max"), ends, strict=True) if form in (side, "both")
    }
    assert set(figure.keys) <= GoalTable.model_fields.keys()
    for key in figure.keys:
        if key in figure.needs or rng.random() < (0.6 if key == "over" else 0.25):
            goal[key] = rng.choice(SETTINGS.get(key, regions))
    if figure.takes_mask and "over" in goal and form in ("min", "max") and rng.random() < 0.4:
        goal[form] = rng.choice(MASKS + CEILINGS)
    if figure.source == "near":
        goal["over"] = "near"
    if "a" in band and rng.random() < 0.5:
        goal["band"] = rng.choice("ab")
    return goal | ({"beam": rng.choice([1, 2, "difference"])} if rng.random() < 0.05 else {})


def problem_of(rng):
    antennas = next(
        m for m in marks_of(ProblemTable.model_fields["antenna"]) if isinstance(m, OneOf)
    )
    kind = rng.choice([*antennas.kinds, *["array"] * 6, *["reflector"] * 2, "dual-reflector"])
    band, regions = rng.choice(BANDS), {name: rng.choice(REGIONS) for name in "pq"}
    regions |= {"both": {"union": ["p", "q"]}}
    problem = {
        "band": band,
        "antenna": table_of(antennas.table(kind), rng),
        "region": regions,
        "goal": [goal_of(rng, list(regions), band) for _ in range(rng.choice([1, 1, 2, 3]))],
        "evaluations": rng.choice([1, 6, 12]),
    }
    if any(goal.get("over") == "near" for goal in problem["goal"]) or rng.random() < 0.05:
        problem["zone"] = {"near": rng.choice(ZONES)}
    if re.search("longitude|country", str(regions)) or rng.random() < 0.05:
        problem["satellite"] = {"longitude": "10 deg"}
    if rng.random() < 0.1:
        key = rng.choice(list(ERRORS))
        problem["tolerance"] = {key: ERRORS[key], "sigma": 2}
    if rng.random() < 0.25:
        problem["stage"] = [{"solver": rng.choice(SOLVERS)}]
    return problem


def lay_out(folder, problem):
    header, *rows = (CASES / "19-coarse-grid-gain/e.csv").read_text("utf-8").splitlines()
    x, y = np.indices((9, 9)).reshape(2, -1) * 110.0 - 440
    files = {
        "problem.toml": tomli_w.dumps(problem),
        "pattern.csv": "\n".join([header, *(f + row[2:] for f in ("9.8", "10.2") for row in rows)]),
        "layout.csv": "x_mm,y_mm\n0,0\n34,0\n0,34\n35,37\n",
        "weights.csv": "amplitude,phase_deg\n1,0\n0.5,30\n0,0\n1,90\n",
        "wall.csv": "z_mm,radius_mm,inner_radius_mm,width_mm,height_mm\n0,11,3,22,10\n30,16,4,30,20\n",
        "body.csv": (CASES.parent / "revolution/bodies/open-pipe.csv").read_text("utf-8"),
        "cells.csv": "size_mm,phase_deg\n3,170\n6,100\n8,0\n10,-100\n16,-170\n",
        "rim.csv": "x_mm,y_mm\n-80,-70\n80,-70\n90,60\n-70,80\n",
        "surface.csv": "x_mm,y_mm,z_mm\n"
        + "".join(f"{a},{b},{(a * a + b * b) / 480}\n" for a, b in zip(x, y, strict=True)),
        "four.s4p": write_touchstone(np.array([9e9, 11e9]), np.full((2, 4, 4), 0.1 + 0.1j)),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "problem.toml"


def ends_well(folder, problem):
    """True after a whole run, and False after a refusal that came before any work."""
    path, out = lay_out(folder, problem), folder / "out"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", synth.SynthWarning)
        try:
            synth.run(path, out, jobs=1)
        except synth.InputError as error:
            if out.exists():
                raise
            refusal = str(error).replace(str(folder), "")
        else:
            refusal = ""
            assert synth.load(out / "design.toml").variables == ()
    if refusal:
        assert not re.search(r"tuple\[|function-|<class|synth\.\w|NoneType|ndarray", refusal), (
            refusal
        )
        return False
    summary = json.loads((out / "summary.json").read_bytes())
    assert not [w for w in summary["warnings"] if "could not be made" in w or " failed: " in w]
    assert len(summary["goals"]) == len(problem["goal"])
    assert all(
        (out / name).stat().st_size for name in ("report.html", "design.toml", "history.csv")
    )
    return True
