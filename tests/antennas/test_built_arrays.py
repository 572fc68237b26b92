"""Slots, patches, wires, cells and cavities from their problem files."""

import numpy as np
import pandas as pd
import pytest
from support import assert_exact_gradients

import synth
from synth.antennas.printed.cells import at_sizes
from synth.fields.directions import Directions
from synth.fields.quadrature import sphere
from synth.layered import screens
from synth.layered.spectra import Lattice
from synth.layered.stack import Slab
from synth.study.reading.reading import read_study

BAND = {"frequencies": ["10 GHz"]}
AT = np.array([1e10])
GAIN, MATCH = {"maximize": "realized_gain"}, {"of": "return_loss", "min": "10 dB"}
SIDE = {"of": "level", "over": "side", "max": "-20 dB"}


def free(low, high, unit=" mm"):
    return {"min": f"{low}{unit}", "max": f"{high}{unit}"}


def array(element, layout=None, **more):
    layout = layout or {"kind": "rectangular", "elements": [3, 2], "spacing": ["17 mm", "16 mm"]}
    return {"kind": "array", "layout": layout, "element": element, "excitation": "uniform", **more}


SHEET = {
    "thickness": free(0.7, 0.9),
    "permittivity": free(2.1, 2.3, ""),
    "loss_tangent": free(0.001, 0.01, ""),
}
PATCH = {"kind": "microstrip-patch", "substrate": {"thickness": "0.8 mm", "permittivity": 2.2}}
PATCH |= {"length": "9.4 mm", "width": "11 mm", "probe_offset": "2 mm", "probe_radius": "0.3 mm"}
FREE_PATCH = PATCH | {"substrate": SHEET, "length": free(9.2, 9.6), "width": free(10.5, 11.2)}
FREE_PATCH |= {"probe_offset": free(1.5, 2.5), "probe_radius": free(0.25, 0.35)}
WIRE = {"kind": "wire-dipole", "length": "14 mm", "radius": "0.1 mm"}
FREE_WIRE = WIRE | {
    "length": free(13, 15),
    "radius": free(0.08, 0.12),
    "impedance": free(50, 75, " ohm"),
}
GUIDE = {"kind": "open-guide", "width": "20 mm", "height": "8 mm"}
FREE_GUIDE = GUIDE | {"width": free(19, 21), "height": free(7, 9)}
CYLINDER = {
    "kind": "cylinder",
    "radius": "45 mm",
    "elements": [3, 2],
    "arc": "100 deg",
    "spacing": "23 mm",
}
SLOTS = {"kind": "slotted-guide", "waveguide": "WR-90", "wall": "1.27 mm", "slots": 3}
SLOTS |= {"slot_width": "1.5 mm", "offsets": "3 mm", "lengths": "14.3 mm"}
INFINITE = {"kind": "infinite-array", "spacing": ["13 mm", "22 mm"], "element": GUIDE}
CELLS = {"kind": "printed-reflectarray", "min_size": "5 mm", "max_size": "13 mm"}
CELLS |= {"layout": {"kind": "rectangular", "elements": [4, 4], "spacing": "15 mm"}}
CELLS |= {"feed": {"kind": "cosine", "power": 5}, "feed_position": ["-15 mm", "0 mm", "60 mm"]}
CELLS |= {"cell": {"kind": "patch", "substrate": {"thickness": "2.4 mm", "permittivity": 2.2}}}
CAVITY = {
    "kind": "fabry-perot",
    "layers": [{"thickness": "15 mm"}, {"thickness": "3 mm", "permittivity": 6}],
}


def study_of(antenna, goals=()):
    tables = {"band": BAND, "antenna": antenna}
    if goals:
        tables |= {"goal": list(goals), "region": {"side": {"theta": ["30 deg", "50 deg"]}}}
    return read_study(tables)


def solved(antenna, level=1):
    study = study_of(antenna)
    return study.antenna.radiate({}, AT, study.bands.span, level)


def in_pattern(radiation, is_dark=True):
    directions, weights = sphere(60, is_dark)
    return np.sum(np.abs(radiation.field(directions)) ** 2 * weights, axis=(0, 2))


SCANNED = {"scan": {"theta": "25 deg", "phi": "20 deg"}}


@pytest.mark.parametrize(
    ("antenna", "is_dark", "within"),
    [
        (SLOTS, True, 3e-3),
        (
            SLOTS | {"end": "load", "spacing": "17 mm", "guides": 2, "amplitudes": [1, 2]},
            True,
            3e-3,
        ),
        (array(WIRE, **SCANNED), False, 1e-3),
        (array(WIRE | {"height": "7 mm", "polarization": "y"}, **SCANNED), True, 1e-3),
        (array(WIRE | {"height": "9 mm", "polarization": "z"}, **SCANNED), True, 1e-3),
        (array(GUIDE, CYLINDER, **SCANNED), False, 1e-3),
        (array(GUIDE | {"polarization": "y"}, CYLINDER, **SCANNED), False, 2e-2),
        (
            array(PATCH | {"substrate": {"thickness": "1 mm"}, "length": "13 mm"}, **SCANNED),
            True,
            5e-3,
        ),
        (CAVITY | {"layers": [{"thickness": "9 mm"}], "height": "7 mm"}, True, 1e-6),
    ],
    ids=[
        "slots",
        "travelling",
        "wires",
        "over ground",
        "upright",
        "round",
        "axial",
        "patches",
        "cavity",
    ],
)
def test_the_pattern_holds_what_the_ports_give(antenna, is_dark, within):
    """Patches in air have no surface wave."""
    found = solved(antenna)
    given = found.radiated if antenna.get("end") == "load" else found.accepted
    assert in_pattern(found, is_dark) == pytest.approx(given, rel=within)


def test_a_substrates_surface_wave_takes_what_theory_says():
    """For a thin one, Jackson and Alexopoulos have 1/(1 + ¾·π·kh·(1 − 1/ε)³/c) with c = 1 − 1/ε + 0.4/ε²."""
    found = solved(
        PATCH
        | {
            "substrate": {"thickness": "0.3 mm", "permittivity": 10},
            "length": "4.6 mm",
            "width": "4.6 mm",
            "probe_offset": "0.5 mm",
            "probe_radius": "0.1 mm",
        }
    )
    lost = 0.75 * np.pi * (2 * np.pi * 0.3 / 29.98) * 0.9**3 / 0.904
    assert (found.accepted / found.radiated)[0] - 1 == pytest.approx(lost, rel=0.2)


def test_a_filling_behind_the_port_keeps_the_balance_of_power():
    filled = GUIDE | {"width": "14 mm", "filling": {"permittivity": 2.2, "loss_tangent": 0.2}}
    found = solved(array(filled, CYLINDER))
    assert in_pattern(found, False) == pytest.approx(found.accepted, rel=1e-3)


def test_a_travelling_wave_is_aimed_where_its_beam_is():
    study = study_of(SLOTS | {"end": "load", "spacing": "16 mm", "slots": 24, "offsets": "0.8 mm"})
    found, angles = study.antenna.radiate({}, AT, study.bands.span, 0), np.linspace(-0.5, 0.5, 1001)
    peak = angles[np.abs(found.field(Directions.from_angles(angles, np.pi / 2))[0, 0]).argmax()]
    assert study.antenna.aims == pytest.approx(found.beams)
    assert study.antenna.aims[0, 1] == pytest.approx(np.sin(peak), abs=0.01)
    assert abs(peak) > 0.15


def test_plugs_are_exported_from_the_aperture_inwards():
    plugs = [{"thickness": "2 mm"}, {"thickness": "3 mm", "permittivity": 2.5}]
    study = study_of(INFINITE | {"element": GUIDE | {"plugs": plugs}})
    found = study.antenna.structures(study.bands.span)["plugs.csv"]
    assert (found.thicknesses.tolist(), found.permittivities.tolist()) == ([0.002, 0.003], [1, 2.5])


def test_a_turned_patch_is_the_same_patch():
    upright = solved(array(PATCH, **SCANNED))
    layout = {"kind": "rectangular", "elements": [2, 3], "spacing": ["16 mm", "17 mm"]}
    turned = solved(
        array(PATCH | {"polarization": "y"}, layout, scan={"theta": "25 deg", "phi": "110 deg"})
    )
    assert turned.accepted == pytest.approx(upright.accepted, abs=1e-6)
    here, there = (Directions.from_angles(0.5, phi) for phi in (0.3, 0.3 + np.pi / 2))
    assert np.abs(turned.field(there)) == pytest.approx(np.abs(upright.field(here)), abs=1e-5)


def test_the_middle_of_a_large_array_nears_the_infinite_one():
    """Sommerfeld's integrals and Floquet's sums share only the kernel."""
    layout = {"kind": "rectangular", "elements": [13, 13], "spacing": "15 mm"}
    scan = {"scan": {"theta": "20 deg", "phi": "0 deg"}}
    taper = {"excitation": {"kind": "chebyshev", "sidelobes": "35 dB"}}
    finite = solved(array(PATCH, layout, **scan) | taper, 0).reflection[0, 84]
    endless = solved({"kind": "infinite-array", "spacing": "15 mm", "element": PATCH, **scan}, 0)
    assert finite == pytest.approx(endless.reflection[0, 0], abs=0.015)
    assert abs(finite - solved(PATCH, 0).reflection[0, 0]) > 0.05


def test_the_active_pattern_is_a_finite_arrays_element():
    layout = {"kind": "rectangular", "elements": [10, 6], "spacing": ["13 mm", "22 mm"]}
    scan, aim = {"scan": {"theta": "30 deg"}}, Directions.from_angles(np.radians(30), 0)
    reflection = solved(INFINITE | scan).reflection[0, 0]
    wanted = (
        60 * 4 * np.pi * 13 * 22 / 29.979**2 * np.cos(np.radians(30)) * (1 - abs(reflection) ** 2)
    )
    found = solved(array(INFINITE, layout, **scan)).field(aim)
    assert abs(found[0, 0, 0]) ** 2 == pytest.approx(wanted, rel=1e-3)


def test_blind_angles_are_found_and_a_cone_holds_its_worst():
    guide = GUIDE | {"width": "0.6305 lambda", "height": "0.6305 lambda"}
    antenna = {
        "kind": "infinite-array",
        "spacing": "0.6729 lambda",
        "element": guide,
        "cone": "40 deg",
    }
    study = study_of(antenna)
    assert "27.1° in the E-plane" in study.antenna.remarks(study.bands.span)[0]
    messages = [each.message for each in study.antenna.omissions(study.bands.span)]
    assert "also carries TE01" in messages[0]
    assert "blind at 27.1° in the E-plane, within its cone" in messages[1]
    assert np.abs(solved(antenna, 0).reflection).max() < 0.9
    assert np.abs(solved(antenna, 1).reflection).max() > 0.995


def test_cells_between_their_table_match_a_direct_solution():
    study = study_of(CELLS, [GAIN])
    rays, sides = np.array([[0.31, -0.22], [-0.05, 0.5], [0, 0]]), np.array([8.3, 9.1, 12.6]) / 1e3
    curves = study.antenna.cell.curves(Lattice(0.015, 0.015), (0.005, 0.013), rays, 1e10, 2)
    for ray, side, found in zip(rays, sides, at_sizes(*curves, sides), strict=True):
        k, both = 2 * np.pi / 0.0299792458, (np.array([side]),) * 2
        (wanted,) = screens.reflection(
            both, Lattice(0.015, 0.015), [Slab(0.0024, 2.2)], k, k * ray, 1
        )
        assert found == pytest.approx(wanted.ravel(), abs=4e-3)


def test_a_check_solves_each_cell_and_agrees_with_the_curves():
    study = study_of(CELLS, [GAIN])
    cell, lattice = study.antenna.cell, Lattice(0.015, 0.015)
    rays, sides = (
        np.array([[0.31, -0.22], [0.31, 0.22], [-0.05, 0]]),
        np.array([8.3, 8.3, 9.1]) / 1e3,
    )
    curves = cell.curves(lattice, (0.005, 0.013), rays, 1e10, 2)
    (found,) = cell.one_by_one(lattice, rays, sides, AT, 2)
    assert found == pytest.approx(at_sizes(*curves, sides), abs=4e-3)
    assert abs(found[0, 1]) > 0.02


@pytest.mark.parametrize("element", [PATCH, WIRE | {"height": "7 mm"}], ids=["patches", "wires"])
def test_a_cluster_of_coupled_elements_takes_its_own_weights(element):
    layout = {"kind": "rectangular", "elements": [2, 2], "spacing": "17 mm"}
    feed = array(element, layout) | {"kind": "cluster"}
    dish = {"kind": "reflector", "diameter": "450 mm", "f_over_d": 0.45, "feed": feed}
    fixed = synth.analyze({"band": BAND, "antenna": dish}).figures["realized_gain"]
    problem = study_of(dish | {"feed": feed | {"excitation": "complex"}}, [GAIN]).problem
    equal = {"feed.excitation.real": np.full(4, 0.5), "feed.excitation.imaginary": np.zeros(4)}
    assert problem.model(equal)[problem.goals[0].response].ravel() == pytest.approx(fixed, abs=0.02)


def write_cells(folder, sizes, **columns):
    path = folder / "cells.csv"
    pd.DataFrame({"Patch size (mm)": sizes, **columns}).to_csv(path, index=False)
    return CELLS | {"cell": {"kind": "table", "file": path}}


def test_a_table_of_ideal_cells_is_the_ideal_reflectarray(tmp_path):
    sizes = np.linspace(5, 13, 13)
    table = write_cells(
        tmp_path, sizes, phase_deg=(180 - np.linspace(0, 420, 13) + 180) % 360 - 180
    )
    more = {"layout": {"kind": "rectangular", "elements": [10, 10], "spacing": "15 mm"}}
    more |= {"feed_position": ["0 mm", "0 mm", "150 mm"]}
    ideal = {"kind": "reflectarray", "feed": CELLS["feed"], **more}
    gains = []
    for antenna in (table | more, ideal):
        study = study_of(antenna, [GAIN])
        span = study.bands.span
        start = study.antenna.starts(span, None, 1, np.random.default_rng(0))[0]
        field = study.antenna.radiate(start, AT, span, 0).field(Directions.from_angles(0, 0))
        gains.append(20 * np.log10(abs(field[0, 0, 0])))
    assert gains[0] == pytest.approx(gains[1], abs=0.05)


def test_a_table_by_frequency_incidence_and_polarization(tmp_path):
    kind, ghz, theta, size = (
        each.ravel() for each in np.meshgrid([0, 1], [9, 11], [0, 60], np.arange(5, 14.0))
    )
    phase = -40 * size - 30 * ghz + 0.5 * theta * kind
    columns = {"freq_GHz": ghz, "theta_deg": theta, "pol": np.array(["TM", "TE"])[kind]}
    antenna = write_cells(
        tmp_path, size, **columns, phase_deg=phase % 360, magnitude_dB=-0.1 * size
    )
    cell = study_of(antenna, [GAIN]).antenna.cell
    sides, found = cell.curves(None, (0.005, 0.013), np.array([[0.5, 0.0]]), 1.04e10, 0)
    wanted = 10 ** (-5 * sides) * np.exp(-1j * np.radians(4e4 * sides + 312))
    assert found[0, :, 0] == pytest.approx(wanted)
    assert found[0, :, 3] == pytest.approx(wanted * np.exp(1j * np.radians(15)))


FREE_SLOTS = {key: value for key, value in SLOTS.items() if key != "waveguide"}
FREE_SLOTS |= {
    "width": free(22, 23.5),
    "height": free(9, 11),
    "wall": free(1, 1.5),
    "slots": 2,
    "guides": 2,
}
FREE_SLOTS |= {"slot_width": free(1.45, 1.55), "offsets": free(2, 4), "lengths": free(14, 15)}
FREE_SLOTS |= {
    "shifts": free(-1, 1),
    "short": free(9, 11),
    "pitch": free(25, 27),
    "amplitudes": free(1, 2, ""),
}
GRID = {"kind": "rectangular", "elements": [2, 2], "spacing": [free(15.5, 16), free(15, 16)]}
MOVING = CELLS | {"feed_position": [free(-18, -12), "0 mm", free(58, 62)]}
MOVING |= {"cell": {"kind": "patch", "substrate": SHEET | {"thickness": free(2.2, 2.6)}}}
ONE_SCAN = {"scan": {"theta": "20 deg", "phi": "30 deg"}}


@pytest.mark.parametrize(
    ("antenna", "goals"),
    [
        (FREE_SLOTS, [GAIN, MATCH, SIDE]),
        (SLOTS | {"end": "load", "spacing": free(17, 19), "aim": "-5 deg"}, [MATCH, SIDE]),
        (FREE_PATCH | {"cover": [SHEET]}, [GAIN, MATCH]),
        (array(FREE_PATCH, GRID), [GAIN, MATCH, SIDE]),
        (
            array(FREE_WIRE | {"height": free(6, 8), "gap": free(0.5, 1)}, GRID),
            [GAIN, MATCH],
        ),
        (array(FREE_WIRE, excitation="complex"), [{"maximize": "directivity"}, MATCH]),
        (
            array(FREE_GUIDE, CYLINDER | {"radius": free(44, 46), "spacing": free(23, 25)}),
            [GAIN, MATCH],
        ),
        (array(FREE_GUIDE | {"polarization": "y"}, CYLINDER), [MATCH, SIDE]),
        (
            INFINITE
            | {
                "spacing": [free(12, 14), free(22, 23)],
                "layers": [SHEET],
                "shift": free(0.2, 0.4, ""),
            }
            | {"element": FREE_GUIDE | {"plugs": [SHEET]}, **ONE_SCAN},
            [MATCH],
        ),
        (INFINITE | {"layers": [SHEET], "cone": "30 deg"}, [MATCH, SIDE]),
        (INFINITE | {"spacing": free(14, 16), "element": FREE_PATCH, **ONE_SCAN}, [MATCH]),
        (MOVING, [GAIN, SIDE]),
        (
            CAVITY | {"layers": [{"thickness": free(14, 16)}, SHEET], "height": free(5, 9)},
            [GAIN, SIDE],
        ),
        (CAVITY | {"layers": [{"thickness": free(14, 16)}, SHEET]}, [{"maximize": "directivity"}]),
    ],
    ids=lambda each: (
        f"{each['kind']} {each.get('element', {}).get('kind', '')}"
        if isinstance(each, dict)
        else ""
    ),
)
def test_exact_gradients(antenna, goals):
    assert_exact_gradients(study_of(antenna, goals).problem, step=1e-4, rtol=1e-3, rounding=1e-8)


@pytest.mark.parametrize(
    "antenna", [SLOTS, array(PATCH), CAVITY, INFINITE | {"layers": CAVITY["layers"]}]
)
def test_each_takes_tolerances(antenna):
    goal = (
        {"of": "realized_gain", "min": "-5 dBi"}
        if antenna is CAVITY
        else {"of": "return_loss", "min": "1 dB"}
    )
    problem = {"band": BAND, "antenna": antenna, "goal": [goal]}
    problem["tolerance"] = {"machining": "0.02 mm"} | (
        {} if antenna is SLOTS else {"permittivity": 0.02}
    )
    (found,) = synth.tolerance(problem, samples=5, jobs=1).goals
    assert 0.25 < found.deviation / found.linear_deviation < 3


def test_slots_and_patches_export_as_tables_and_dxf(tmp_path):
    import ezdxf

    (table,) = synth.export({"band": BAND, "antenna": SLOTS}, tmp_path / "slots.csv")
    rows = pd.read_csv(table)
    assert list(rows) == ["z_mm", "offset_mm", "length_mm", "width_mm", "short_z_mm"]
    assert rows.offset_mm.tolist() == [3, -3, 3]
    assert rows.short_z_mm[0] - rows.z_mm[2] == pytest.approx(np.diff(rows.z_mm)[0] / 2)
    for name, antenna, layers in (
        ("a", SLOTS, {"SLOTS": 3, "GUIDES": 1}),
        ("b", array(PATCH), {"PATCHES": 6, "PROBES": 6}),
    ):
        (path,) = synth.export({"band": BAND, "antenna": antenna}, tmp_path / f"{name}.dxf")
        found = [each.dxf.layer for each in ezdxf.readfile(path).modelspace()]
        assert {layer: found.count(layer) for layer in found} == layers


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        (SLOTS | {"spacing": "14 mm"}, "slots 1 and 2 overlap"),
        (SLOTS | {"short": "7 mm"}, "short: cuts into the last slot"),
        (SLOTS | {"offsets": "11 mm"}, "narrow wall"),
        (SLOTS | {"waveguide": "WR-42"}, "below cut-off"),
        (SLOTS | {"lengths": ["14 mm"] * 2}, "expected one value or 3"),
        (array(PATCH | {"width": "16 mm"}), "elements 1 and 4 overlap"),
        (array(WIRE | {"length": "17 mm"}), "elements 1 and 2 overlap"),
        (array(PATCH, coupling="apertures"), "coupling is computed"),
        (array(GUIDE), "need a cylinder layout"),
        (array(GUIDE | {"height": "30 mm"}, CYLINDER), "apertures 1 and 2 overlap"),
        (PATCH | {"substrate": {"thickness": "8 mm", "permittivity": 2.2}}, "probe holds up to"),
        (PATCH | {"probe_offset": "4.6 mm"}, "off the patch"),
        (INFINITE | {"spacing": "15 mm"}, "would overlap"),
        (CELLS | {"max_size": "15 mm"}, "overlap"),
        (CELLS | {"cell": {"kind": "patch", "substrate": {"thickness": "9 mm"}}}, "past 0.25"),
        (CAVITY | {"height": "15 mm"}, "below the first layer"),
    ],
)
def test_what_cannot_be_built_gets_a_clear_error(antenna, message):
    with pytest.raises(synth.InputError, match=message):
        study_of(antenna, [GAIN])


@pytest.mark.parametrize(
    ("antenna", "message"),
    [
        (SLOTS | {"waveguide": "WR-137"}, "also carries TE20"),
        (
            PATCH | {"substrate": {"thickness": "3 mm", "permittivity": 2.2}},
            "probe's current is not uniform",
        ),
    ],
)
def test_what_is_past_a_models_range_gets_a_warning(antenna, message):
    with pytest.warns(synth.SynthWarning, match=message):
        synth.analyze({"band": BAND, "antenna": antenna})
