import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import special
from scipy.signal import windows
from support import assert_exact_gradients, study_from

import synth
from synth.antennas.array import distributions
from synth.fields.directions import Directions, unit_vectors, wavenumber
from synth.fields.quadrature import sphere
from synth.fields.transforms import Transform
from synth.formats.structures import write_structure
from synth.formats.touchstone import write_touchstone

ARRAY = """
band = { frequencies = ["10 GHz"] }
[antenna]
kind = "array"
layout = { kind = "linear", elements = 8, spacing = "0.5 lambda" }
element = "isotropic"
excitation = "uniform"
"""
GOALS = """
[region.side]
theta = ["30 deg", "60 deg"]
[[goal]]
maximize = "directivity"
[[goal]]
of = "level"
over = "side"
max = "-20 dB"
"""
HALF = "0.5 lambda"
F = np.array([1e10])


def grid(columns, rows, spacing=HALF):
    return {"kind": "rectangular", "elements": [columns, rows], "spacing": spacing}


def line(count, spacing=HALF, axis="x"):
    return {"kind": "linear", "elements": count, "spacing": spacing, "axis": axis}


def between(low, high, unit="lambda"):
    return {"min": f"{low} {unit}", "max": f"{high} {unit}"}


def array(tmp_path, text=ARRAY, **keys):
    return study_from(
        tmp_path, text, **{key if "." in key else f"antenna.{key}": v for key, v in keys.items()}
    )


def radiation(study):
    return study.antenna.radiate({}, study.bands.sample(np.inf, 3), study.bands.span, 2)


def figures(tmp_path, **keys):
    (tmp_path / "a.toml").write_text(ARRAY, encoding="utf-8")
    found = synth.analyze(
        tmp_path / "a.toml", settings={f"antenna.{k}": v for k, v in keys.items()}
    )
    return {name: values[0] for name, values in found.figures.items()}


def write_s(tmp_path, matrix):
    name = f"coupling.s{len(matrix)}p"
    (tmp_path / name).write_text(write_touchstone(F, matrix[None]), encoding="utf-8")
    return name


def neighborly(count):
    return 0.1 * np.eye(count) + 0.15j * (np.eye(count, k=1) + np.eye(count, k=-1))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"layout": grid(8, 8)}, 19.74),
        ({"layout": {"kind": "hexagonal", "rings": 4, "spacing": HALF}}, 18.91),
        ({"layout": line(10)}, 10.0),
        ({"layout": line(1), "element": "dipole"}, 2.15),
        ({"layout": line(1), "element": {"kind": "dipole", "height": "0.25 lambda"}}, 7.48),
        (
            {"layout": line(1), "element": {"kind": "cosine", "power": 2, "polarization": "lhcp"}},
            10.0,
        ),
    ],
)
def test_known_directivities(tmp_path, keys, expected):
    assert figures(tmp_path, **keys)["directivity"] == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("element", "efficiency", "area"),
    [
        (
            {"kind": "rectangular-aperture", "width": "9 lambda", "height": "8 lambda"},
            8 / np.pi**2,
            72,
        ),
        (
            {"kind": "circular-aperture", "radius": "5 lambda", "polarization": "y"},
            0.8368,
            25 * np.pi,
        ),
    ],
)
def test_large_apertures_have_their_textbook_efficiency(tmp_path, element, efficiency, area):
    found = figures(tmp_path, layout=line(1), element=element)["directivity"]
    assert found == pytest.approx(10 * np.log10(4 * np.pi * area * efficiency), abs=0.1)


def test_the_patch_is_two_slots(tmp_path):
    element = {"kind": "patch", "length": "0.3 lambda", "width": "0.4 lambda"}
    co = radiation(array(tmp_path, layout=line(1), element=element)).field(
        Directions.from_angles(np.radians([0, 50, 50]), [0, 0, np.pi / 2])
    )[0, 0]
    s, c = np.sin(np.radians(50)), np.cos(np.radians(50))
    assert co[1:] / co[0] == pytest.approx([np.cos(0.3 * np.pi * s), c * np.sinc(0.4 * s)])


HORN = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": "14 mm",
    "length": "30 mm",
    "profile": "linear",
}
CYLINDER = {
    "kind": "cylinder",
    "radius": "1 lambda",
    "elements": [5, 2],
    "spacing": HALF,
    "arc": "150 deg",
}


@pytest.mark.filterwarnings("ignore:a grating lobe")
@pytest.mark.parametrize(
    "keys",
    [
        {"layout": grid(21, 20), "element": "patch", "scan": {"theta": "35 deg", "phi": "20 deg"}},
        {"layout": grid(21, 20, "0.4 lambda"), "scan": [{"theta": "50 deg"}, {"theta": "5 deg"}]},
        {
            "layout": {"kind": "rings", "radii": ["0 mm", "20 mm"], "elements": [1, 7]},
            "element": "dipole",
        },
        {"layout": CYLINDER, "element": {"kind": "cosine", "polarization": "rhcp"}},
        {"layout": line(3, "1 lambda"), "element": HORN},
    ],
)
def test_the_pattern_holds_the_radiated_power(tmp_path, keys):
    found = radiation(array(tmp_path, **keys))
    directions, weights = sphere(200)
    assert np.sum(np.abs(found.field(directions)) ** 2, axis=0) @ weights == pytest.approx(
        found.radiated, rel=1e-4
    )


def test_one_horn_as_an_element_is_that_horn(tmp_path):
    directions = Directions.from_angles([0.0, 0.4, 1.1], [0.0, 0.7, 2.0])
    alone = radiation(study_from(tmp_path, ARRAY, antenna=HORN))
    element = radiation(array(tmp_path, layout=line(1), element=HORN))
    assert element.field(directions) == pytest.approx(alone.field(directions), abs=1e-4)
    assert element.reflection == pytest.approx(alone.reflection)


def test_elements_turn_with_the_cylinder(tmp_path):
    layout = CYLINDER | {"elements": [3, 1], "arc": "180 deg"}
    found = radiation(
        array(tmp_path, layout=layout, element={"kind": "cosine", "power": 3}, failed=[1, 2])
    )
    gain = np.sum(
        np.abs(found.field(Directions.from_angles(np.radians([60, 30]), 0.0))) ** 2, axis=0
    )
    assert gain[0] == pytest.approx(14 * np.cos(np.radians([0, 30])) ** 6, rel=1e-4)


@pytest.mark.filterwarnings("ignore:a grating lobe")
def test_hfss_embedded_patterns_with_their_s_matrix(tmp_path, reference):
    folder = reference / "hfss/patch2x2"
    ports = json.loads((folder / "pyaedt_antenna_metadata.json").read_bytes())[
        "element_pattern"
    ].values()
    rows = "\n".join(",".join(port["location"]) for port in ports)
    (tmp_path / "layout.csv").write_text(f"x_m,y_m,z_m\n{rows}", encoding="utf-8")
    files = [str(folder / port["file_name"]) for port in ports]
    keys = {
        "layout": {"kind": "table", "file": "layout.csv"},
        "element": {"kind": "embedded", "files": files, "incident_power": "0.01 W"},
        "coupling": {"file": str(folder / "Sweep_DV231.s4p")},
    }
    found = radiation(array(tmp_path, **keys, **{"band.frequencies": ["21 GHz"]}))
    peak = np.sum(np.abs(found.field(sphere(300)[0])) ** 2, axis=0).max()
    assert 10 * np.log10([peak, peak / found.radiated[0]]) == pytest.approx([0.29, 8.44], abs=0.02)
    with pytest.raises(
        synth.InputError, match=r"exportfield_0\.ffd: at 26 GHz the pattern radiates"
    ):
        array(tmp_path, **keys, **{"band.frequencies": ["26 GHz"]})


def test_coupling_gives_active_reflection_and_can_be_compensated(tmp_path):
    s, taper = neighborly(8), {"kind": "chebyshev", "sidelobes": "30 dB"}
    file = write_s(tmp_path, s)
    found = radiation(array(tmp_path, excitation=taper, coupling={"file": file}))
    a = distributions.chebyshev(8, 30.0)
    assert found.reflection[0] == pytest.approx(s @ a / a)
    assert found.accepted[0] == pytest.approx(1 - np.sum(np.abs(s @ a) ** 2) / (a @ a))
    assert figures(tmp_path, excitation=taper, coupling={"file": file})["sidelobe_level"] > -29.5
    mended = figures(tmp_path, excitation=taper, coupling={"file": file, "compensate": True})
    assert mended["sidelobe_level"] == pytest.approx(-30, abs=1e-3)


@pytest.mark.parametrize("steering", ["phase", "delay"])
def test_the_exported_excitations_give_the_field(tmp_path, steering):
    keys = {
        "layout": grid(6, 4, "0.3 lambda"),
        "subarray": [2, 1],
        "failed": [3],
        "steering": steering,
    }
    keys |= {"scan": [{"theta": "20 deg"}, {"theta": "10 deg", "phi": "90 deg"}]}
    study = array(tmp_path, **keys, **{"band.frequencies": ["9 GHz", "11 GHz"]})
    (tmp_path / "e.csv").write_text(
        write_structure(study.antenna.structures(study.bands.span)["excitations.csv"]),
        encoding="utf-8",
    )
    table = pd.read_csv(tmp_path / "e.csv").query("beam == 1")
    assert table.amplitude.iloc[2] == 0
    w = table.amplitude * np.exp(
        1j * np.radians(table.phase_deg) - 2j * np.pi * 11e-3 * table.get("delay_ps", 0)
    )
    vectors = unit_vectors([0.1, 0.35, 0.8], [0.0, 0.1, 2.0])
    expected = (
        np.exp(1e-3j * wavenumber(11e9) * vectors @ table[["x_mm", "y_mm", "z_mm"]].to_numpy().T)
        @ w.to_numpy()
    )
    found = radiation(study).field(Directions(vectors))[0, 2]
    assert found / found[0] == pytest.approx(expected / expected[0])


def test_chebyshev_weights():
    weights = distributions.chebyshev(7, 30.0)
    assert weights[3:] / weights[3] == pytest.approx([1, 0.87381, 0.56827, 0.26423], abs=1e-5)


def test_taylor_weights_match_scipy():
    x = (np.arange(31) - 15) / 31
    assert distributions.taylor_line(x, 35.0, 5) == pytest.approx(
        windows.taylor(31, 5, 35, norm=False), abs=1e-5
    )


def test_binomial_weights():
    assert distributions.binomial(6) * 10 == pytest.approx(special.binom(5, range(6)))


def test_circular_taylor_sidelobes(tmp_path):
    layout = grid(40, 40) | {"boundary": "20 lambda"}
    found = figures(
        tmp_path,
        layout=layout,
        excitation={"kind": "circular-taylor", "sidelobes": "28 dB", "nbar": 5},
    )
    assert found["sidelobe_level"] == pytest.approx(-28.3, abs=0.6)


@pytest.mark.parametrize("level", [20.0, 27.0, 35.0])
def test_bayliss_has_a_null_and_its_sidelobes(level):
    x = (np.arange(200) - 99.5) / 200
    pattern = np.abs(np.fft.rfft(distributions.bayliss(x, level, 8), 2**15))
    crests = pattern[1:-1][(pattern[1:-1] > pattern[:-2]) & (pattern[1:-1] > pattern[2:])]
    assert pattern[0] < 1e-9 * crests[0]
    assert 20 * np.log10(crests[1:4] / crests[0]) == pytest.approx([-level - 0.3] * 3, abs=0.7)


def test_woodward_lawson_passes_through_its_samples(tmp_path):
    taper = {"kind": "woodward-lawson", "theta": ["60 deg", "100 deg"]}
    found = radiation(array(tmp_path, layout=line(20, axis="z"), excitation=taper))
    field = np.abs(
        found.field(Directions.from_angles(np.arccos([0.6, 0.5, 0.2, -0.1, -0.2]), 0.0))[0, 0]
    )
    assert field / field[2] == pytest.approx([0, 1, 1, 1, 0], abs=1e-9)


def test_hansen_woodyard_gains_on_ordinary_end_fire(tmp_path):
    layout = line(40, "0.25 lambda", "z")
    ordinary = figures(tmp_path, layout=layout, scan={"theta": "0 deg"})["directivity"]
    increased = figures(tmp_path, layout=layout, excitation="hansen-woodyard")["directivity"]
    assert ordinary == pytest.approx(10 * np.log10(40))
    assert increased - ordinary == pytest.approx(10 * np.log10(1.8), abs=0.1)


def test_greatest_gain_is_uzkovs_limit_and_keeps_its_guard(tmp_path):
    keys = {"layout": line(3, "0.03 lambda", "z"), "excitation": "greatest-gain"}
    assert figures(tmp_path, **keys, max_superdirectivity="90 dB")["directivity"] == pytest.approx(
        9.54, abs=0.03
    )
    assert 9.7 < 10 * np.log10(radiation(array(tmp_path, **keys)).superdirectivity[0]) <= 10


def test_greatest_gain_with_a_cross_polar_null(tmp_path):
    keys = {"layout": CYLINDER, "element": "dipole", "scan": {"theta": "40 deg", "phi": "50 deg"}}
    free, nulled = (
        np.abs(
            radiation(
                array(
                    tmp_path, **keys, excitation={"kind": "greatest-gain", "cross_polar_null": null}
                )
            ).field(Directions.from_angles(np.radians(40), np.radians(50)))
        ).ravel()
        for null in (False, True)
    )
    assert nulled[1] < 1e-9 < 0.01 < free[1]
    assert 1 < nulled[0] < free[0]


REFLECTARRAY = {
    "kind": "reflectarray",
    "layout": grid(60, 60) | {"boundary": "30 lambda"},
    "feed": {"kind": "cosine", "power": 6, "polarization": "rhcp"},
    "feed_position": ["0 mm", "0 mm", "24 lambda"],
}


def test_a_focused_reflectarray_has_the_spillover_and_taper_of_its_feed(tmp_path):
    study = study_from(
        tmp_path, ARRAY + "[[goal]]\nmaximize = 'aperture_efficiency'", antenna=REFLECTARRAY
    )
    design = study.model.starts(1, np.random.default_rng(0))[0]
    # For a flat disc lit by cos^q: (2q + 1)·2·[∫ cos^(q − 3/2) θ·sin θ dθ]²/tan²θ₀.
    edge = np.arctan(15 / 24)
    expected = 26 * ((1 - np.cos(edge) ** 5.5) / 5.5) ** 2 / np.tan(edge) ** 2
    assert 10 ** (study.model(design)["0.min"][0, 0] / 10) == pytest.approx(expected, rel=0.02)
    assert study.model.pattern(design).radiation.polarization == "lhcp"


@pytest.mark.filterwarnings("ignore:a grating lobe")
@pytest.mark.parametrize(
    "keys",
    [
        {
            "excitation": "complex",
            "layout": grid(21, 20),
            "element": "patch",
            "scan": {"theta": "20 deg"},
        },
        {
            "excitation": {"kind": "complex", "dynamic_range": "20 dB"},
            "layout": CYLINDER,
            "element": "cosine",
        },
        {
            "excitation": "amplitude",
            "layout": grid(4, 4, [between(0.4, 0.6), between(0.4, 0.6)]),
            "symmetry": "quadrant",
        },
        {
            "excitation": "phase",
            "subarray": 2,
            "layout": line(8, between(0.4, 0.5)),
            "scan": {"theta": "9 deg"},
        },
        {"positions": {"min_spacing": "0.4 lambda", "max_length": "6 lambda"}, "element": "dipole"},
        {
            "layout": grid(4, 3),
            "positions": {"min_spacing": "0.4 lambda", "max_shift": "3 mm"},
            "symmetry": "x",
        },
        {
            "layout": CYLINDER | {"radius": between(1, 2)},
            "element": {"kind": "cosine", "power": {"min": 1, "max": 2}},
        },
        {"element": {"kind": "dipole", "length": between(0.3, 0.6), "height": between(0.2, 0.3)}},
        {"element": {"kind": "patch", "permittivity": {"min": 2, "max": 4}}},
        {
            "element": {
                "kind": "rectangular-aperture",
                "width": between(0.6, 1),
                "height": between(0.3, 0.5),
            }
        },
        {
            "element": {
                "kind": "circular-aperture",
                "radius": between(0.3, 0.5),
                "polarization": "rhcp",
            }
        },
        {"element": HORN | {"length": between(1, 2), "profile": {"kind": "spline", "nodes": 2}}},
        *(
            {
                "excitation": {"kind": k, "sidelobes": between(20, 35, "dB")},
                "scan": {"theta": "8 deg"} if k != "bayliss" else None,
            }
            for k in ("chebyshev", "taylor", "circular-taylor")
        ),
    ],
)
def test_gradients(tmp_path, keys):
    assert_exact_gradients(array(tmp_path, ARRAY + GOALS, **keys).problem)


def test_gradients_under_coupling(tmp_path):
    goals = (
        GOALS.replace("directivity", "realized_gain") + "[[goal]]\nof = 'return_loss'\nmin = '9 dB'"
    )
    coupling = {"file": write_s(tmp_path, neighborly(8)), "compensate": True}
    assert_exact_gradients(
        array(tmp_path, ARRAY + goals, excitation="complex", coupling=coupling).problem
    )


def test_reflectarray_gradients(tmp_path):
    keys = {"layout": grid(6, 5), "feed_position": [between(-1, 0), "0 mm", between(3, 4)]}
    assert_exact_gradients(
        study_from(tmp_path, ARRAY + GOALS, antenna=REFLECTARRAY | keys).problem, step=1e-6
    )


@pytest.mark.parametrize("jitter", [0.0, 0.3], ids=["lattice", "scattered"])
def test_the_fast_transform_matches_the_direct_sum(jitter):
    rng = np.random.default_rng(5)
    points = (
        np.indices((30, 21, 1)).reshape(3, -1).T * 0.7 + [3, -2, 1] + jitter * rng.random((630, 3))
    )
    waves, c, g = (
        6 * rng.uniform(-1, 1, (900, 3)),
        rng.normal(size=(2, 630)),
        rng.normal(size=(2, 900)),
    )
    matrix, transform = np.exp(1j * points @ waves.T), Transform(points, waves)
    assert transform.forward(c) == pytest.approx(c @ matrix, abs=3e-4)
    assert transform.transpose(g) == pytest.approx(g @ matrix.T, abs=3e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"layout": {"kind": "rings", "radii": ["0 mm"], "elements": [2]}},
            "elements 1 and 2 coincide",
        ),
        ({"region.side.theta": ["60 deg", "30 deg"]}, "region.side.theta: the region is empty"),
        ({"goal.1.min": {"kind": "envelope", "floor": "-15 dB"}}, "is above the ceiling"),
        ({"coupling": {"file": "coupling.s3p"}}, "the S-matrix has 3 ports, but the array has 8"),
        ({"failed": [9]}, "there is no port 9"),
        ({"excitation": {"kind": "on-off", "count": 5}, "symmetry": "point"}, "5 cannot be made"),
        ({"layout": grid(4, 3), "symmetry": "octant"}, "does not have octant symmetry"),
        ({"layout": line(8, "15 km")}, "Check the units"),
        ({"layout": grid(1000, 1000)}, "more than the limit"),
        ({"goal.0.maximize": "return_loss"}, "the array has no S-matrix"),
    ],
)
def test_clear_errors(tmp_path, keys, message):
    write_s(tmp_path, neighborly(3))
    with pytest.raises(synth.InputError, match=re.escape(message)):
        array(tmp_path, ARRAY + GOALS, **keys)


def test_a_grating_lobe_in_view_gets_a_warning(tmp_path):
    array(tmp_path, layout=grid(8, 8, "0.7 lambda"))
    with pytest.warns(
        synth.SynthWarning, match="grating lobe is in view at 10 GHz, near θ = 5\\d°"
    ):
        array(tmp_path, layout=grid(8, 8, "0.7 lambda"), scan={"theta": "40 deg"})


def test_a_files_coupling_is_compensated_while_the_element_varies(tmp_path):
    (tmp_path / "a.s2p").write_text("# GHz S RI\n10 .1 0 .2 0 .2 0 .1 0\n", "utf-8")
    antenna = {
        "kind": "array",
        "layout": {"kind": "linear", "elements": 2, "spacing": "20 mm"},
        "element": {"kind": "circular-aperture", "radius": {"min": "8 mm", "max": "9 mm"}},
        "excitation": "uniform",
        "coupling": {"file": "a.s2p", "compensate": True},
    }
    study = study_from(tmp_path, 'band.frequencies = ["10 GHz"]', antenna=antenna)
    span = study.bands.span
    found = study.antenna.radiate({"element.radius": 0.0085}, np.array([1e10]), span, 0)
    assert np.abs(found.reflection) == pytest.approx(0.3)
