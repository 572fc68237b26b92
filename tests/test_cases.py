"""Files that were once misread or refused, each with its right value from a closed form."""

import json

import numpy as np
import pytest
from support import CASES

import synth
from synth.fields.directions import Directions
from synth.study.reading.reading import read_study

DISH = 33.79
"""dBi, from the aperture-efficiency integral for the cases' cardioid feed."""

CARDIOID = 10 * np.log10(3)


def case(number, name="p.toml"):
    return next(CASES.glob(f"{number:02}-*")) / name


@pytest.mark.parametrize(
    ("number", "figure", "right"),
    [
        *((number, "realized_gain", DISH) for number in (1, 2, 18)),
        (3, "directivity", -1.25),
        (4, "directivity", 4.43),
        (6, "directivity", 1.91),
        (11, "realized_gain", CARDIOID),
        (14, "directivity", 4.42),
        (15, "directivity", 4.43),
        (16, "realized_gain", 28.86),
        (17, "return_loss", 32.04),
        (19, "realized_gain", CARDIOID),
    ],
)
def test_figures(number, figure, right):
    assert synth.analyze(case(number)).figures[figure] == pytest.approx([right], abs=0.006)


@pytest.mark.parametrize(("number", "right"), [(5, 10.79), (12, 16.37), (13, 16.37)])
def test_goals(number, right):
    assert synth.analyze(case(number)).goals[0].achieved == pytest.approx(right, abs=0.006)


def test_a_row_of_means_is_no_element():
    with pytest.warns(synth.SynthWarning, match="line 6: the row 'Mean' is no data"):
        assert synth.analyze(case(7)).figures["directivity"] == pytest.approx([7.09], abs=0.006)


def test_a_sweep_gives_sets_to_choose_from():
    rows = synth.inspect(case(8, "e.csv"))["rows"]
    assert [row["sweep"] for row in rows] == ["L [mm] = 5", "L [mm] = 6"]
    assert [row["directivity_dBi"] for row in rows] == pytest.approx([CARDIOID] * 2, abs=0.006)
    with pytest.raises(synth.InputError, match=r'2 patterns at 10 GHz.* like "e\.csv#1"'):
        synth.analyze(case(8))
    second = synth.analyze(case(8), settings={"antenna.element.file": "e.csv#2"})
    assert second.figures["realized_gain"] == pytest.approx([-1.25], abs=0.006)


def test_the_other_polarization_is_named():
    with pytest.warns(synth.SynthWarning, match='write polarization = "y"'):
        read_study(case(9))
    followed = synth.analyze(case(9), settings={"antenna.feed.polarization": "y"})
    assert followed.figures["gain"] == pytest.approx([DISH], abs=0.006)


@pytest.mark.parametrize(("number", "name"), [(10, "e.txt"), (11, "e.grd")])
def test_inspected(number, name):
    (row,) = synth.inspect(case(number, name))["rows"]
    assert (row["directivity_dBi"], row["power"]) == pytest.approx((CARDIOID, 1), abs=0.002)


def test_a_list_of_places():
    corners = synth.analyze(case(13), settings={"region.a.file": "sites.csv"})
    assert corners.goals[0].achieved == pytest.approx(16.37, abs=0.006)


def test_gain_in_one_direction(tmp_path):
    synth.run(case(20), tmp_path, jobs=1)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert summary["goals"][0]["achieved"] == pytest.approx(10 * np.log10(8), abs=0.005)
    assert (summary["gain_area_deg2"], summary["warnings"]) == (None, [])


def test_admittances():
    found = synth.analyze(case(21), settings={"antenna.coupling.file": "Y.s2p"}).figures
    assert (found["realized_gain"][0], found["return_loss"][0]) == pytest.approx(
        (2.82, 13.72), abs=0.006
    )


def test_a_wide_polygon():
    with pytest.warns(synth.SynthWarning, match="-20° to 170° is taken the long way"):
        study = read_study(case(22))
    places = study.satellite.satellite().directions(np.radians([80, 130, 160, 175]), 0.0)
    assert study.targets[0].query.over.contains(Directions(places)).tolist() == [True] * 3 + [False]


def test_a_sparse_lines_sidelobe_settles():
    study = read_study(case(23))
    result = synth.solve(study.problem, synth.Gradient(starts=1, p=(20, 100), iterations=25))
    goal, span = result.goals[0], study.bands.span
    solved = study.antenna.radiate(result.design, np.array([77e9]), span, 0)
    cuts = np.abs(solved.field(Directions.from_angles(np.linspace(-1, 1, 20001) * np.pi / 2, 0))[0])
    padded = np.pad(cuts, ((0, 0), (1, 1)))
    tops = np.sort(cuts * (cuts > padded[:, :-2]) * (cuts >= padded[:, 2:]))
    assert goal.converged
    assert goal.achieved == pytest.approx(20 * np.log10(max(tops[:, -2] / tops[:, -1])), abs=0.02)
    searched = study.problem.goals[0].worst(study.model(result.design))[0]
    assert searched == pytest.approx(goal.achieved, abs=0.3)


def test_a_limit_is_not_met_by_what_the_model_leaves_out():
    with pytest.warns(synth.SynthWarning, match="infinite flange"):
        synth.analyze(case(24))
    synth.analyze(case(24), settings={"antenna.aperture": "flange"})
    free = {"antenna.aperture": "free", "goal": [{"of": "return_loss", "min": "30 dB"}]}
    with pytest.warns(synth.SynthWarning, match=r"leaves out the aperture's own.* 20\.5 dB"):
        assert not synth.analyze(case(24), settings=free).met


def test_points_hold_no_share(tmp_path):
    with pytest.raises(synth.InputError, match="'r' has no area"):
        synth.run(case(25), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_budget_bounds_the_work_of_projections(monkeypatch):
    from synth.study.model.antenna_form import AntennaForm

    products, forward = [], AntennaForm.forward
    monkeypatch.setattr(AntennaForm, "forward", lambda *a: products.append(1) or forward(*a))
    study = read_study(case(26), {"band": {"frequencies": ["10 GHz"]}})
    assert synth.solve(study.problem, study.plan, evaluations=12).evaluations <= 12
    assert 0 < len(products) < 5 * 12
