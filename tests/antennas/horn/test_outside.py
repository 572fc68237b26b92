"""Round horns with a real outside, alone, on reflectors and in arrays."""

import re

import numpy as np
import pandas as pd
import pytest
from support import ROOT, assert_exact_gradients

import synth
from synth.antennas.reflector import whole
from synth.fields.directions import Directions
from synth.study.reading.reading import read_study

BAND = {"frequencies": ["10 GHz"]}
PIPE = {"kind": "circular-horn", "input_radius": "11 mm"}
PIPE["profile"] = {"kind": "sections", "sections": [{"length": "20 mm"}]}
CONE = {"kind": "circular-horn", "input_radius": "11 mm", "aperture_radius": "22.5 mm"}
CONE |= {"length": "40 mm", "profile": "linear"}
THIN = {"wall": "1 mm", "pipe": "40 mm"}
FEED = PIPE | {"outside": THIN}
DISH = {"kind": "reflector", "diameter": "300 mm", "focal_length": "120 mm", "feed": FEED}
DUAL = {"kind": "dual-reflector", "diameter": "450 mm", "focal_length": "160 mm"}
DUAL["subreflector"] = {"kind": "cassegrain", "magnification": 2.5, "diameter": "100 mm"}
DUAL["feed"] = CONE | {"outside": THIN}
STEPS = [
    {"length": f"{x} mm", "radius": f"{r} mm"} for x, r in ((9, 15), (3, 12), (8, 17), (4, 14))
]
COAX = {"kind": "coaxial-horn", "input_radius": "9 mm", "input_inner_radius": "3 mm"}
COAX |= {"profile": PIPE["profile"]}
CORRUGATED = {"kind": "corrugated-horn", "aperture_radius": "20 mm", "length": "32 mm", "slots": 8}
RING = {"width": "6 mm", "depth": "7 mm", "setback": "8 mm"}
EVERYWHERE = Directions.from_angles(np.linspace(0, np.pi, 19)[:, None], [0, 0.7])


def between(low, high):
    return {"min": f"{low} mm", "max": f"{high} mm"}


def solved(antenna, level=2):
    study = read_study({"band": BAND, "antenna": antenna})
    return study.antenna.radiate({}, np.array([1e10]), study.bands.span, level)


@pytest.mark.parametrize(
    ("name", "horn"),
    [
        ("open-pipe", FEED),
        ("three-chokes", PIPE | {"outside": THIN | {"chokes": [RING] * 3}}),
        (
            "flanged-cone",
            CONE
            | {
                "outside": THIN
                | {"wall": "2 mm", "flange": {"radius": "40 mm", "thickness": "3 mm"}}
            },
        ),
    ],
)
def test_the_keys_give_the_reference_bodies(name, horn):
    answer = pd.read_csv(ROOT / "tests/revolution/bodies/answers.csv", index_col="body").loc[name]
    found = synth.analyze({"band": BAND, "antenna": horn})
    assert found.s11[0] == pytest.approx(answer.re_s11 + 1j * answer.im_s11, abs=2e-3)
    assert found.figures["realized_gain"] == pytest.approx(answer.realized_gain_dBi, abs=0.02)


@pytest.mark.parametrize(
    "antenna",
    [
        PIPE | {"profile": {"kind": "sections", "sections": STEPS}, "outside": {"wall": "2 mm"}},
        COAX | {"outside": THIN | {"protrusion": "4 mm"}},
        CORRUGATED | {"outside": THIN},
        PIPE
        | {
            "outside": THIN
            | {"chokes": [RING, RING | {"setback": "-9 mm"}]}
            | {"flange": {"radius": "35 mm", "thickness": "2 mm"}}
        },
        DISH,
        DUAL,
    ],
)
def test_the_written_body_solved_whole_gives_the_same(tmp_path, antenna):
    """It has no mode matching beyond its port."""
    written = synth.export({"band": BAND, "antenna": antenna}, tmp_path / "a.csv")
    (file,) = [path for path in written if "body" in path.name]
    whole, joined = solved({"kind": "body-of-revolution", "file": file}), solved(antenna, 3)
    assert joined.reflection == pytest.approx(whole.reflection, abs=6e-3)
    field = whole.field(EVERYWHERE)
    assert np.abs(joined.field(EVERYWHERE) - field).max() < 0.008 * np.abs(field).max()
    assert joined.radiated == pytest.approx(joined.accepted, abs=1e-4)


def test_a_large_flange_tends_to_the_infinite_one():
    bare, errors = CONE | {"aperture": "flange"}, []
    for radius in (30, 300):
        flange = {"radius": f"{radius} mm", "thickness": "2 mm"}
        real = solved(CONE | {"outside": {"wall": "1 mm", "flange": flange}}, 1)
        errors.append(abs(real.reflection - solved(bare, 1).reflection).max())
    assert errors[1] < 1e-3 < errors[0]


def test_birds_three_ring_feed():
    """Bird (6.5) has 76.6 % without mismatch, and a separate program 76.8 %."""
    ring = {"width": "0.13 lambda", "depth": "0.26 lambda"}
    outside = {"wall": "0.05 lambda", "pipe": "1.5 lambda", "chokes": [ring] * 3}
    horn = PIPE | {"input_radius": "0.37 lambda", "outside": outside}
    goal = {"maximize": "dish_efficiency", "f_over_d": 1 / (4 * np.tan(np.radians(57 / 2)))}
    found = synth.analyze({"band": BAND, "antenna": horn, "goal": [goal]})
    assert found.goals[0].achieved / (1 - abs(found.s11[0]) ** 2) == pytest.approx(0.768, abs=0.004)


def test_wall_loss_is_the_same_by_modes_and_by_currents():
    body = {"kind": "body-of-revolution", "file": ROOT / "tests/revolution/bodies/open-pipe.csv"}
    one, other = (solved(each | {"conductivity": "1e6 S/m"}) for each in (FEED, body))
    assert one.accepted - one.radiated == pytest.approx(other.accepted - other.radiated, rel=0.03)
    assert one.accepted - one.radiated > 0.005


def test_physical_optics_agrees_with_the_whole_body_on_a_large_dish():
    dish = DISH | {"diameter": "900 mm", "focal_length": "360 mm"}
    axis = Directions([0, 0, 1])
    whole, rays = (
        solved(each | {"feed": FEED | {"polarization": "y"}}, 1).field(axis)[0]
        for each in (dish, dish | {"feed_tilt": "0.001 deg"})
    )
    assert whole == pytest.approx(rays, rel=0.015)


FREE = {"wall": between(1, 2), "pipe": between(20, 30)}
FREE["chokes"] = [{"width": between(3, 7), "depth": between(5, 9), "setback": between(1, 5)}]
SHAPED = {"kind": "radial-spline", "coefficients": 4, "max_deviation": "2 mm"}
GOALS = [{"maximize": "gain"}, {"of": "return_loss", "min": "9 dB"}]


@pytest.mark.parametrize(
    ("antenna", "goals"),
    [
        (
            CONE
            | {"aperture_radius": between(12, 14), "length": between(9, 14)}
            | {
                "outside": FREE
                | {"flange": {"radius": between(30, 34), "thickness": between(1, 2)}}
            },
            [
                {"maximize": "dish_efficiency", "f_over_d": 0.4},
                {"of": "front_to_back", "min": "9 dB"},
            ],
        ),
        (
            COAX
            | {
                "input_inner_radius": between(2, 3),
                "outside": THIN | {"protrusion": between(2, 5)},
            },
            GOALS,
        ),
        (DISH | {"focal_length": between(115, 120), "feed": PIPE | {"outside": FREE}}, GOALS),
        (
            DUAL
            | {"diameter": "300 mm", "focal_length": "120 mm", "feed_advance": between(0, 4)}
            | {"subreflector": DUAL["subreflector"] | {"surface": SHAPED}, "surface": SHAPED},
            GOALS,
        ),
        (DISH | {"offset": "100 mm", "feed": PIPE | {"outside": FREE}}, GOALS),
        (
            {"kind": "body-of-revolution", "port": {"z": "0 mm", "radius": "11 mm"}}
            | {
                "parts": [
                    {
                        "points": [
                            {"z": z, "radius": radius}
                            for z, radius in (
                                ("0 mm", "0 mm"),
                                ("0 mm", "11 mm"),
                                (between(4, 6), between(15, 17)),
                                ("-9 mm", "18 mm"),
                                ("-9 mm", "0 mm"),
                            )
                        ]
                    }
                ]
            },
            GOALS,
        ),
    ],
)
def test_gradients(antenna, goals):
    band = {"frequencies": ["10 GHz", "10.6 GHz"]} if "f_over_d" in goals[0] else BAND
    problem = read_study({"band": band, "antenna": antenna, "goal": goals}).problem
    assert_exact_gradients(problem, step=1e-4, rtol=2e-3)


def test_a_dish_too_large_to_search_in_full_wave_is_corrected_by_it(monkeypatch):
    monkeypatch.setattr(whole, "SEARCHED", 5.0)
    dish = DISH | {"feed_advance": between(-12, 12)}
    problem = synth.load({"band": BAND, "antenna": dish, "goal": [{"maximize": "realized_gain"}]})
    found = synth.solve(problem, synth.Gradient(p=(10,), iterations=6, finish=False))
    built = DISH | {"feed_advance": f"{found.design['feed_advance']} m"}
    true = 10 * np.log10(abs(solved(built).field(Directions([0, 0, 1]))[0].item()) ** 2)
    assert found.goals[0].achieved == pytest.approx(true, abs=0.01)
    assert abs(problem.model(found.design)[problem.goals[0].response].item() - true) > 0.05


def test_a_dish_too_large_to_check_in_full_wave_says_so():
    large = DISH | {"diameter": "9.5 m", "focal_length": "4 m"}
    with pytest.warns(synth.SynthWarning, match="checked in full wave up to 300 only"):
        read_study({"band": BAND, "antenna": large})


def test_a_horn_that_passes_through_the_dish_has_a_hole_there():
    study = read_study(
        {"band": BAND, "antenna": DUAL | {"feed": CONE | {"outside": THIN | {"pipe": "90 mm"}}}}
    )
    horn, dish, _ = study.antenna.structures(study.bands.span)["body.csv"].outlines
    assert horn.points[:, 1].min() < 0 and 0.012 < dish.points[0, 0] < 0.025
    found = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 1)
    assert found.radiated == pytest.approx(found.accepted, rel=2e-3)


def test_an_arrays_element():
    array = {"kind": "array", "element": FEED, "excitation": "uniform", "layout": np.zeros(1)}
    axis = Directions([0, 0, 1])
    assert solved(array, 1).field(axis) == pytest.approx(solved(FEED, 1).field(axis), abs=3e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"aperture": "flange"}, "does not go with outside"),
        ({"outside": THIN | {"protrusion": "1 mm"}}, "only a coaxial horn"),
        (
            {"outside": THIN | {"flange": {"radius": "9 mm", "thickness": "1 mm"}}},
            "above the 12 mm",
        ),
    ],
)
def test_bad_outsides_get_a_clear_error(change, message):
    with pytest.raises(synth.InputError, match=message):
        solved(FEED | change)


def test_a_run_shows_a_bare_horn_with_its_wall_and_says_what_it_assumes(tmp_path):
    goals = [{"of": "gain", "max": "8.25 dBi"}]
    problem = {"band": BAND, "antenna": PIPE | {"aperture": "flange"}, "goal": goals}
    with pytest.warns(synth.SynthWarning, match="with a 2 mm wall.*gain is NOT MET"):
        result = synth.run(problem, tmp_path, jobs=1)
    real = synth.analyze({"band": BAND, "antenna": PIPE | {"outside": {"wall": "2 mm"}}})
    ((exported,),) = result.comparisons.values()
    assert result.met and exported.achieved == pytest.approx(real.figures["gain"][0], abs=0.02)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "assumes: an aperture in an infinite flange" in page and "± 0.000" not in page


WIDE = CONE | {"aperture_radius": "17 mm"}
PAIR = {"kind": "array", "element": WIDE, "excitation": "uniform", "layout": np.array([0, 0.04])}
SCANNED = PAIR | {"element": "patch", "layout": np.array([0, 0.015]), "scan": {"theta": "60 deg"}}
ROUGH = DISH | {"feed": {"kind": "cosine", "power": 2}, "roughness": "0.3 mm"}
ROUGH["blockage"] = {"diameter": "30 mm", "struts": 3, "strut_width": "5 mm"}
RIPPLED = {"kind": "radial-spline", "coefficients": 9, "max_deviation": "40 mm"}
RIPPLED["values"] = [f"{40 * (-1) ** i} mm" for i in range(9)]


@pytest.mark.parametrize(
    ("antenna", "goal", "message"),
    [
        (WIDE, {"minimize": "cross_polar_level"}, "infinite flange.*its cross-polar level"),
        (CONE, {"maximize": "edge_taper", "angle": "70 deg"}, "sets its field beyond 60°"),
        (WIDE | {"aperture": "free"}, {"maximize": "gain"}, "no currents on its outer wall"),
        (PAIR, {"maximize": "return_loss"}, "one horn alone"),
        (PAIR | {"layout": np.array([0, 0.03])}, {"maximize": "gain"}, "34 mm across and only 30"),
        (SCANNED, {"maximize": "realized_gain"}, "matched at a scan of 60°"),
        (DISH | {"feed": WIDE}, {"maximize": "gain"}, "34 mm across .* none of its shadow"),
        (ROUGH, {"minimize": "sidelobe_level"}, "diffuse sidelobes"),
        (ROUGH, {"minimize": "cross_polar_level"}, "struts are shadows only"),
        (ROUGH | {"surface": RIPPLED}, {"maximize": "gain"}, "faces away from the feed"),
        (DUAL | {"feed": CONE}, {"minimize": "sidelobe_level"}, "bounces .* are left out"),
        (DISH | {"feed": WIDE}, {"of": "return_loss", "min": "20 dB"}, "back into the feed"),
    ],
)
def test_a_goal_that_depends_on_what_is_left_out_is_warned_of(antenna, goal, message):
    with pytest.warns(synth.SynthWarning) as caught:
        found = synth.analyze({"band": BAND, "antenna": antenna, "goal": [goal]})
    assert any(re.search(message, str(each.message)) for each in caught)
    assert found.met == ("of" not in goal)


def test_the_estimate_of_a_dishs_echo_is_that_of_the_whole_body():
    study = read_study({"band": BAND, "antenna": DISH | {"feed": CONE | {"aperture": "flange"}}})
    echo = study.antenna.omissions(study.bands.span)[-1]
    real = CONE | {"outside": THIN}
    true = abs(solved(DISH | {"feed": real}, 1).reflection - solved(real, 1).reflection).max()
    assert echo.reflection == pytest.approx(true, rel=0.35)


def test_a_weak_lobe_in_full_wave_is_never_surer_than_other_solvers_confirm():
    goal = {"of": "gain", "over": "behind", "max": "0 dBi"}
    problem = {
        "band": BAND,
        "antenna": FEED,
        "region": {"behind": {"theta": ["179 deg", "180 deg"]}},
    }
    found = synth.analyze(problem | {"goal": [goal]}).goals[0]
    floor = 20 * np.log10(1 + 2e-3 * 10 ** (-found.achieved / 20))
    assert found.uncertainty >= 0.99 * floor > 0.02
