"""Clusters of feeds."""

import numpy as np
import pytest
from support import assert_exact_gradients, study_from

import synth
from synth.fields.directions import Directions

BAND = 'band = { frequencies = ["10 GHz"] }\n'
F = np.array([1e10])
HORN = {
    "kind": "circular-horn",
    "input_radius": "11 mm",
    "aperture_radius": "17 mm",
    "length": "30 mm",
    "profile": "linear",
}
ROW = {"kind": "linear", "elements": 3, "spacing": "36 mm", "axis": "y"}
CLUSTER = {"kind": "cluster", "layout": ROW, "element": HORN, "excitation": "complex"}
DISH = {
    "kind": "reflector",
    "diameter": "20 lambda",
    "focal_length": "16 lambda",
    "offset": "14 lambda",
}
CUT = Directions.from_angles(np.radians(np.linspace(-9, 9, 37)), np.pi / 2)
CONE = (
    'region.cone = { theta = ["0 deg", "2 deg"] }\ngoal = [{ maximize = "gain", over = "cone" }]\n'
)
BEAMS = [{"theta": "3.5 deg", "phi": f"{phi} deg"} for phi in (90, -90)]


def test_each_feed_of_a_cluster_gives_the_beam_of_a_displaced_feed(tmp_path):
    scan = [BEAMS[0], {"theta": "0 deg"}, BEAMS[1]]
    study = study_from(
        tmp_path, BAND, antenna=DISH | {"feed": CLUSTER | {"excitation": "one-each", "scan": scan}}
    )
    beams = study.antenna.radiate({}, F, study.bands.span, 1).field(CUT)
    # The feed's y is the antenna's −y.
    single = study_from(
        tmp_path, BAND, antenna=DISH | {"feed": HORN, "feed_shift": ["0 mm", "36 mm", "0 mm"]}
    )
    alone = single.antenna.radiate({}, F, single.bands.span, 1).field(CUT)
    assert beams[:, 0] == pytest.approx(alone[:, 0], abs=0.05)


def test_secondary_beams_add_up_to_the_whole_coupled_cluster(tmp_path):
    study = study_from(
        tmp_path, BAND + CONE, antenna=DISH | {"feed": CLUSTER | {"coupling": "apertures"}}
    )
    design, span = study.model.starts(2, np.random.default_rng(0))[1], study.bands.span
    summed = study.antenna.radiate(design, F, span, 0)
    whole = study.antenna.fixed(design).radiate({}, F, span, 0)
    assert summed.field(CUT) == pytest.approx(whole.field(CUT), abs=1e-3)
    assert summed.accepted == pytest.approx(whole.accepted)


@pytest.mark.parametrize(
    "surface", ["paraboloid", {"kind": "zernike", "order": 2, "max_deviation": "3 mm"}]
)
def test_gradients(tmp_path, surface):
    study = study_from(tmp_path, BAND + CONE, antenna=DISH | {"feed": CLUSTER, "surface": surface})
    assert_exact_gradients(study.problem, rtol=1e-3)


def test_each_beam_has_its_own_goals_and_the_array_solvers_apply(tmp_path):
    text = """
    region.left = { center = { theta = "3.5 deg", phi = "90 deg" }, radius = "0.5 deg" }
    stage = [{ solver = "projections", starts = 1, rounds = 2 }, { solver = "gradient", starts = 1 }]
    goal = [{ maximize = "gain" }, { of = "level", over = "left", max = "-25 dB", beam = 2 }]
    """
    study = study_from(tmp_path, BAND + text, antenna=DISH | {"feed": CLUSTER | {"scan": BEAMS}})
    result = synth.solve(study.problem, study.plan, jobs=1)
    assert result.met
    field = study.antenna.fixed(result.design).radiate({}, F, study.bands.span, 1).field(CUT)[0]
    levels = 20 * np.log10(np.abs(field[:, 25]))
    assert levels[0] > 31
    assert levels[1] < levels[0] - 24
    with pytest.raises(synth.InputError, match="beam: the antenna has 1"):
        study_from(tmp_path, BAND + text, antenna=DISH | {"feed": CLUSTER})


def test_projections_stay_finite_under_a_floor_that_is_out_of_reach(tmp_path):
    text = BAND + CONE.replace('"2 deg"', '"12 deg"')
    study = study_from(tmp_path, text, antenna=DISH | {"feed": CLUSTER})
    result = synth.solve(study.problem, [synth.Projections(rounds=2, iterations=3000)], jobs=1)
    assert np.isfinite(result.goals[0].achieved)
