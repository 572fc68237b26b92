"""Beams, bits, monopulse and MIMO, each against plain sums over the elements."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import assert_exact_gradients

import synth
from synth.fields.directions import Directions, from_azimuth_elevation
from synth.study.reading.reading import read_study
from synth.study.runs.running import Job

BAND = {"frequencies": ["10 GHz"]}
WAVELENGTH = 29.9792458
LINE = {"kind": "array", "element": "isotropic", "excitation": "uniform"}
LINE["layout"] = {"kind": "linear", "elements": 16, "spacing": "0.5 lambda"}
PANEL = LINE | {"element": {"kind": "cosine", "power": 0.5}}
PANEL["layout"] = {"kind": "rectangular", "elements": [4, 4], "spacing": "0.5 lambda"}
RINGS = {"kind": "rings", "radii": ["0 lambda", "0.6 lambda"], "elements": [1, 6]}
X = (np.arange(16) - 7.5) / 2

pytestmark = pytest.mark.filterwarnings("ignore:.*from its aim")


def analyzed(antenna, *goals, **tables):
    return synth.analyze({"band": BAND, "antenna": antenna, "goal": list(goals)} | tables)


def factor(weights, x, theta):
    return abs(np.exp(2j * np.pi * np.multiply.outer(np.sin(theta), x)) @ weights)


def test_eirp_counts_the_most_strongly_driven_port():
    taper = {"excitation": {"kind": "chebyshev", "sidelobes": "25 dB"}, "port_power": "20 dBm"}
    found = analyzed(LINE | taper, {"of": "eirp", "min": "9 dBW"})
    weights = found.geometry["excitations"]["amplitude"]
    assert found.figures["eirp"][0] == pytest.approx(20 + 20 * np.log10(weights.sum()), abs=1e-3)
    (goal,) = found.goals
    assert (goal.unit, goal.achieved) == ("dBW", pytest.approx(found.figures["eirp"][0] - 30))
    assert goal.margin == pytest.approx(goal.achieved - 9)


def test_the_element_pulls_a_scanned_beam_in_and_a_warning_says_so():
    antenna = LINE | {"element": {"kind": "cosine", "power": 3}, "scan": {"theta": "-55 deg"}}
    weights = np.exp(2j * np.pi * X * np.sin(np.radians(55)))
    best = minimize_scalar(lambda t: -factor(weights, X, t) * np.cos(t) ** 3, bounds=(-1, -0.8))
    with pytest.warns(synth.SynthWarning, match="the beam peaks 2.8° from its aim"):
        found = analyzed(antenna)
    assert found.figures["pointing_error"][0] == pytest.approx(55 + np.degrees(best.x), abs=5e-3)
    assert found.beams[0]["peak_deg"] == pytest.approx([np.degrees(best.x), 0], abs=5e-3)


@pytest.mark.parametrize("scan", [["0 deg", "40 deg"], "40 deg"])
def test_a_large_panels_scan_loss_is_that_of_its_projected_area(scan):
    large = PANEL | {"layout": PANEL["layout"] | {"elements": [16, 16]}, "scan": {"azimuth": scan}}
    expected = -10 * np.log10(np.cos(np.radians(40)))
    assert analyzed(large).figures["scan_loss"][0] == pytest.approx(expected, abs=0.05)


def test_a_grid_of_beams():
    scan = {"azimuth": {"start": "-30 deg", "stop": "30 deg", "step": "30 deg"}}
    antenna = PANEL | {"scan": scan | {"elevation": ["0 deg", "10 deg"]}}
    aims = read_study({"band": BAND, "antenna": antenna}).antenna.beams.aims
    c, s = np.cos(np.radians(10)), np.sin(np.radians(10))
    assert len(aims) == 6 and aims[3] == pytest.approx([s, -c / 2, c * 3**0.5 / 2])


@pytest.mark.parametrize("kind", ["taylor", "complex"])
def test_the_codes_alone_give_the_excitations(tmp_path, kind):
    excitation = {"kind": kind, "phase_bits": 3, "attenuator_bits": 3, "attenuator_step": "2 dB"}
    excitation |= {"sidelobes": "25 dB"} if kind == "taylor" else {}
    antenna = LINE | {"excitation": excitation, "scan": {"theta": ["-20 deg", "35 deg"]}}
    study = read_study({"band": BAND, "antenna": antenna})
    start = study.antenna.starts(study.bands.span, None, 1, np.random.default_rng(0))[0]
    steps = {"excitation.phases": np.pi / 4, "excitation.attenuations": 2}
    design = {name: steps[name] * np.round(value / steps[name]) for name, value in start.items()}
    tables = synth.analyze(study.design_tables(design)).geometry
    book, ports = tables["codebook"], tables["excitations"]
    coded = 10 ** (-book["attenuator_code"] / 10) * np.exp(0.25j * np.pi * book["phase_code"])
    stated = ports["amplitude"] * np.exp(1j * np.radians(ports["phase_deg"]))
    assert np.array(coded / abs(coded).max()) == pytest.approx(np.array(stated), abs=1e-7)
    assert factor(np.array(coded[16:]), X, np.radians(35)) > 0.95 * abs(coded[16:]).sum()
    written = synth.export(study.design_tables(design), tmp_path / "panel.csv")
    assert {path.name for path in written} == {"panel.csv", "panel-codebook.csv"}


def test_the_3gpp_panel_is_that_of_m2101():
    """The figures are pycraf 2.1's, for 8 columns and 4 rows steered to 30° and −10°."""
    azimuth = np.radians([30, 25, 0, -40, 75, 130, 180])
    elevation = np.radians([-10, -4, 0, 20, -35, 10, -5])
    expected = [17.2113, 15.9016, -18.7878, -15.4838, -33.8384, -66.6132, -46.1146]
    layout = {"kind": "rectangular", "elements": [4, 8], "spacing": ["0.7 lambda", "0.5 lambda"]}
    element = {"kind": "3gpp", "gain": "5 dBi", "normalized": False, "polarization": "+45"}
    scan = {"azimuth": "30 deg", "elevation": "-10 deg"}
    antenna = LINE | {"layout": layout, "element": element, "scan": scan}
    study = read_study({"band": BAND, "antenna": antenna})
    solved = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 1)
    found = solved.field(Directions(from_azimuth_elevation(azimuth, elevation)))[0, 0]
    assert 20 * np.log10(abs(found)) == pytest.approx(expected, abs=2e-3)


def test_two_slants_are_mirror_images_and_export_for_a_planner(tmp_path):
    dipole = {"kind": "dipole", "height": "0.25 lambda", "polarization": "+45"}
    antenna = LINE | {"element": dipole, "dual_polarization": True, "scan": {"elevation": "-6 deg"}}
    antenna["layout"] = LINE["layout"] | {"elements": 6}
    found = analyzed(antenna)
    co = abs(found.pattern(30, [40, -40]).co[0]).values
    assert co[0] == pytest.approx(co[1, ::-1]) and co[0, 0] != pytest.approx(co[0, 1], rel=0.01)
    first, second = synth.export(found, tmp_path / "sector.msi", front_to_back="28 dB")
    text = second.read_text("utf-8")
    head = dict(line.split(" ", 1) for line in text.partition("HORIZONTAL")[0].splitlines())
    assert "POLARIZATION +45" in first.read_text("utf-8") and head["POLARIZATION"] == "-45"
    assert float(head["TILT"]) == pytest.approx(6, abs=0.2) and head["FRONT_TO_BACK"] == "28.0"
    assert float(head["V_WIDTH"]) == pytest.approx(found.figures["beamwidth"][0], abs=0.3)
    assert "\n174 28.0" in text.partition("VERTICAL")[2]


@pytest.mark.parametrize("hand", ["rhcp", "lhcp"])
@pytest.mark.parametrize(
    "layout", [PANEL["layout"], RINGS | {"radii": ["0.5 lambda"], "elements": [6]}]
)
def test_sequential_rotation_makes_a_circular_wave_from_linear_patches(layout, hand):
    found = analyzed(LINE | {"layout": layout, "element": "patch", "sequential_rotation": hand})
    assert found.figures["axial_ratio"][0] < 1e-3 and found.figures["gain"][0] > 8
    assert found.pattern(0, 0).attrs["polarization"] == hand


def test_a_shared_monopulse_has_the_slope_of_its_two_halves():
    found = analyzed(LINE | {"monopulse": "shared"})
    slope = 2 * np.pi * abs(X).mean() * np.pi / 180
    assert found.figures["monopulse_slope"][0] == pytest.approx(slope, rel=1e-4)
    assert [beam["channel"] for beam in found.beams] == ["sum", "elevation"]
    assert found.figures["sidelobe_level"][0] == pytest.approx(-13.15, abs=0.02)


def test_a_difference_beam_is_analysed_at_its_peaks():
    found = analyzed(LINE | {"excitation": {"kind": "bayliss", "sidelobes": "25 dB"}})
    ports = found.geometry["excitations"]
    weights = np.array(ports["amplitude"] * np.exp(1j * np.radians(ports["phase_deg"])))
    best = minimize_scalar(lambda theta: -factor(weights, X, theta), bounds=(0.02, 0.16))
    gain = 10 * np.log10(best.fun**2 / np.sum(abs(weights) ** 2))
    assert found.figures["gain"][0] == pytest.approx(gain, abs=1e-3)
    assert found.figures["peak_angle"][0] == pytest.approx(np.degrees(best.x), abs=5e-3)
    assert found.figures["sidelobe_level"][0] == pytest.approx(-25, abs=1)
    assert found.figures["null_depth"][0] == pytest.approx(100)
    assert analyzed(LINE | {"excitation": weights}).figures["gain"] == pytest.approx(gain, abs=1e-3)


def pair(transmit, receive):
    sides = {"transmit": {"layout": transmit}, "receive": {"layout": receive}}
    return {"kind": "mimo", "element": "isotropic"} | sides


MIMO = pair(*(LINE["layout"] | {"elements": 4, "spacing": s} for s in ("2 lambda", "0.5 lambda")))


def test_a_mimo_pair_has_the_pattern_of_its_virtual_array():
    found, virtual = analyzed(MIMO), analyzed(LINE)
    for name in ("sidelobe_level", "beamwidth"):
        assert found.figures[name] == pytest.approx(virtual.figures[name], abs=1e-3)
    assert np.sort(found.geometry["virtual"]["x_mm"]) == pytest.approx(WAVELENGTH * X)


def test_irregular_layouts():
    def places(layout):
        study = read_study({"band": BAND, "antenna": PANEL | {"layout": layout}})
        return study.antenna.arrangement.sites.positions @ [1e3, 1e3j, 0]

    drawn = {"kind": "random", "elements": 30, "size": "150 mm", "min_spacing": "15 mm"}
    found = places(drawn)
    assert np.array_equal(found, places(drawn)) and found[0] != places(drawn | {"seed": 2})[0]
    assert abs(found).max() <= 75 and np.sort(abs(found - found[:, None]))[:, 1].min() >= 15
    spiral = places({"kind": "sunflower", "elements": 40, "radius": "60 mm"})
    assert np.angle(spiral[1:] / spiral[:-1], deg=True) == pytest.approx(137.5078, abs=1e-3)
    assert np.diff(abs(spiral) ** 2) == pytest.approx(90)


def test_a_lines_beamwidth_is_taken_along_it_unless_the_element_can_change():
    goal = {"of": "beamwidth", "max": "7 deg"}
    assert analyzed(LINE | {"element": "patch"}, goal).goals[0].achieved == pytest.approx(
        6.35, abs=0.02
    )
    free = LINE | {"element": {"kind": "cosine", "power": {"min": 1, "max": 3}}}
    study = read_study({"band": BAND, "antenna": free, "goal": [goal]})
    assert synth.analyze(study.design_tables({"element.power": 1.0})).goals[0].achieved > 80


def test_ellipticity():
    found = analyzed(
        PANEL | {"layout": PANEL["layout"] | {"elements": [12, 8]}},
        {"minimize": "beam_ellipticity"},
        *({"minimize": "beamwidth", "plane": plane} for plane in "EH"),
    )
    ellipticity, e, h = (goal.achieved for goal in found.goals)
    assert ellipticity == pytest.approx(100 * (h - e) / (h + e), abs=0.5)


def test_a_limit_that_no_variable_moves_is_warned_of(tmp_path):
    antenna = LINE | {"element": "patch", "excitation": "amplitude"}
    goals = [{"maximize": "gain"}, {"of": "beamwidth", "plane": "H", "max": "20 deg"}]
    with pytest.warns(synth.SynthWarning, match="no variable can move beamwidth") as caught:
        Job({"band": BAND, "antenna": antenna, "goal": goals}, tmp_path, {})
    assert len(caught) == 1


SCANNED = {"scan": {"theta": "25 deg", "phi": "20 deg"}, "port_power": "1 W"}
MOVES = {"positions": {"min_spacing": "0.4 lambda", "max_length": "7 lambda"}}
SPIRAL = {
    "kind": "sunflower",
    "elements": 9,
    "radius": "1 lambda",
    "power": {"min": 0.4, "max": 0.7},
}
CELL = {"kind": "3gpp", "gain": "5 dBi", "vertical_beamwidth": {"min": "50 deg", "max": "70 deg"}}


@pytest.mark.parametrize(
    ("antenna", "responses"),
    [
        (PANEL | SCANNED | {"excitation": "complex"}, "eirp pointing_error scan_loss peak_gain"),
        (PANEL | {"layout": SPIRAL, "element": CELL}, "gain beam_ellipticity"),
        (
            LINE | {"excitation": "amplitude", "monopulse": {"subarray": 2}},
            "monopulse_slope peak_angle",
        ),
        (PANEL | {"excitation": "complex", "monopulse": "separate"}, "null_depth gain"),
        (PANEL | {"excitation": "phase", "dual_polarization": True, "element": "patch"}, "gain"),
        (MIMO | {side: MIMO[side] | MOVES for side in ("transmit", "receive")}, "beamwidth gain"),
    ],
)
def test_gradients(antenna, responses):
    goals = [{"of": name, "max": LIMITS.get(name, "9 dB")} for name in responses.split()]
    problem = read_study({"band": BAND, "antenna": antenna, "goal": goals}).problem
    assert_exact_gradients(problem, step=1e-4, rtol=5e-3)


LIMITS = dict.fromkeys(("pointing_error", "peak_angle", "beamwidth"), "9 deg")
LIMITS |= {"eirp": "9 dBm", "beam_ellipticity": "9 %", "monopulse_slope": "1 /deg"}


@pytest.mark.parametrize(
    ("change", "goal", "message"),
    [
        ({"layout": 0.005 * np.eye(2)}, {"maximize": "aperture_efficiency"}, "has no area"),
        ({}, {"maximize": "eirp"}, "give antenna.port_power"),
        ({}, {"maximize": "monopulse_slope"}, "there is no difference beam"),
        ({"monopulse": "shared"}, {"maximize": "gain", "beam": "difference"}, "peak_gain"),
        ({"monopulse": {"planes": ["azimuth"]}}, {"maximize": "gain"}, "extends along y or x"),
        ({"monopulse": {"subarray": 3}}, {"maximize": "gain"}, "each half of the array alike"),
        ({"scan": {"theta": "5 deg", "azimuth": "5 deg"}}, {"maximize": "gain"}, "not both"),
        (
            {
                "excitation": {
                    "kind": "taylor",
                    "sidelobes": {"min": "20 dB", "max": "30 dB"},
                    "phase_bits": 4,
                }
            },
            {"maximize": "gain"},
            "cannot vary while a closed form is rounded",
        ),
    ],
)
def test_bad_input(change, goal, message):
    with pytest.raises(synth.InputError, match=message):
        read_study({"band": BAND, "antenna": LINE | change, "goal": [goal]})


def test_a_standards_mask_follows_each_beam():
    mask = {"kind": "itu-s672", "gain": "29 dBi", "beamwidth": "7 deg", "sidelobes": "-20 dB"}
    large = PANEL | {"layout": PANEL["layout"] | {"elements": [16, 16]}}
    goal = {"of": "gain", "max": mask}
    margins = [
        analyzed(large | {"scan": {"azimuth": scan}}, goal).goals[0].margin
        for scan in ("0 deg", "20 deg", ["0 deg", "20 deg"])
    ]
    # Equal weights have lobes near −13 and −18 dB, where a beam off the mask's axis would be 20 dB over.
    assert -7 < min(margins) < max(margins) < -2
    assert margins[2] == pytest.approx(min(margins[:2]), abs=0.01)


@pytest.mark.filterwarnings("ignore:.*taken as matched")
def test_a_ceiling_on_eirp_holds_at_the_peak_and_may_be_a_mask():
    antenna = LINE | {"element": {"kind": "cosine", "power": 3}, "scan": {"theta": "55 deg"}}
    antenna["port_power"] = "0 dBm"
    flat = {"kind": "table", "theta": ["0 deg", "90 deg"], "level": ["0 dB", "0 dB"]}
    masked = {"of": "eirp", "max": flat, "over": "front", "unit": "dBm"}
    goals = [{"of": "eirp", side: "0 dBm"} for side in ("min", "max")]
    front = {"front": {"theta": ["0 deg", "90 deg"]}}
    aim, peak, under = analyzed(antenna, *goals, masked, region=front).goals
    assert peak.achieved > aim.achieved + 0.3
    assert under.margin == pytest.approx(peak.margin, abs=0.01)


def test_a_back_lobe_is_no_cross_polar_level():
    antenna = PANEL | {"element": "3gpp"}
    assert analyzed(antenna, {"of": "cross_polar_level", "max": "-60 dB"}).goals[0].met


@pytest.mark.parametrize("hand", [{}, {"sequential_rotation": "rhcp"}])
def test_turned_elements_are_read_back_from_their_table(tmp_path, hand):
    antenna = PANEL | {"element": "patch", "layout": RINGS}
    problem = {"band": BAND, "antenna": antenna | {"sequential_rotation": "rhcp"}}
    first, file = synth.analyze(problem), {"kind": "table", "file": str(tmp_path / "ports.csv")}
    synth.export(problem, file["file"])
    again = analyzed(antenna | hand | {"layout": file, "excitation": file})
    share = 1 if hand else 4**2 / (7**2 / 2)  # the fields sum to 4 along x and 3j along y
    gains = [10 ** (each.figures["gain"][0] / 10) for each in (first, again)]
    assert gains[1] == pytest.approx(share * gains[0], rel=0.003)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"excitation": {"kind": "binomial", "attenuator_bits": 3}}, "attenuators end at 3.5 dB"),
        ({"element": "patch", "scan": {"theta": "120 deg"}}, "behind the ground plane"),
        (
            {"scan": {"theta": "20 deg", "phi": "90 deg"}},
            "a line along x steers only in its own plane",
        ),
    ],
)
def test_what_an_array_cannot_do_is_said(changes, said):
    with pytest.warns(synth.SynthWarning) as caught:
        analyzed(LINE | changes)
    assert any(said in str(each.message) for each in caught)


def test_a_misspelt_mask_is_told_the_names():
    with pytest.raises(synth.InputError, match=r"unknown mask 'itu-s58'.*itu-s580"):
        analyzed(LINE, {"of": "gain", "max": "itu-s58"})
