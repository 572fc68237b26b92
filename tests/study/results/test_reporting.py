"""What a report shows, and the recipes of the manual."""

import re
import time
import tomllib
import warnings

import numpy as np
import pytest
from gallery import recipes
from support import ROOT

import synth
from synth.progress import counted, doing, watched
from synth.study.model.shown import shown
from synth.study.reading.reading import read_study
from synth.study.results.faults import Faults
from synth.study.results.findings import findings
from synth.study.results.finished import Finished
from synth.study.results.outputs import Report
from synth.study.results.reporting import report_content

RECIPES = {name: tomllib.loads(text) for name, text in recipes().items()}

# The dear ones are made smaller. `make gallery` runs them all as they stand.
SMALLER = {
    "vsat": {"band.frequencies": ["3 GHz"], "region.near.theta": ["12 deg", "20 deg"]},
    "gateway": {"band.frequencies": ["3.7 GHz"], "antenna.diameter": "0.9 m"},
    "hydrogen-line": {"band": {"frequencies": ["1420 MHz"]}, "antenna.diameter": "1.5 m"},
    "two-band-feed": {f"band.f{f}": {"frequencies": [f"{int(f)} GHz"]} for f in ("090", "150")},
    "panel-28ghz": {"band": {"frequencies": ["28 GHz"]}, "antenna.layout.elements": [8, 2]},
    "range-horn": {"band": {"frequencies": ["8 GHz"]}},
    "terminal": {"antenna.layout.elements": 40},
}


def content_of(problem):
    finished = vars(synth.analyze(problem))["_checked"][0]
    return report_content(finished, Report(finished).plots, findings(finished))


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_runs_to_a_whole_report(name):
    """Its search is cut short, and its plots are worked out but not drawn."""
    assert (ROOT / f"results/recipes/{name}.png").exists()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", synth.SynthWarning)
        study = read_study(RECIPES[name], SMALLER.get(name))
        result = study.problem and synth.solve(study.problem, study.plan or None, evaluations=2)
        finished = Finished(study, result, 1, Faults())
        content = report_content(finished, Report(finished).plots, findings(finished))
    assert not finished.faults.messages
    assert content.datasheet.rows[0][0] == "gain" and content.cuts and content.overview
    assert len(content.goal_cuts) + len(content.trends) >= sum(bool(g.of) for g in study.goals)


def test_the_recipes_hold_the_shared_jobs_as_written(reference):
    for path in (reference.parent / "jobs").glob("*.toml"):
        assert RECIPES[path.stem] == tomllib.loads(path.read_text("utf-8"))


def test_jammers_are_marked_and_the_worse_is_tabulated():
    problem = RECIPES["jammer-nulls"]
    content = content_of(problem | {"antenna": problem["antenna"] | {"excitation": "uniform"}})
    x = (np.arange(16) - 7.5) * np.pi
    level = 20 * np.log10(
        abs(np.exp(1j * x * (np.sin(np.radians(40)) - np.sin(np.radians(10)))).mean())
    )
    (cut,) = content.goal_cuts
    for each in (cut, content.cuts[0]):
        marked = np.degrees(each.angles[np.isfinite(each.bounds[0].levels[0])])
        assert marked == pytest.approx([-25, 40]) and "broadside" in each.axis
    assert cut.worst == pytest.approx((np.radians(40), level))
    assert [row[0][-1] for row in content.goals] == ["", "θ 40°, φ 0°"]


def test_cuts_go_through_a_peak_that_is_off_both_planes(tmp_path):
    layout = {"kind": "rectangular", "elements": [6, 6], "spacing": "0.5 lambda"}
    antenna = {"kind": "array", "layout": layout, "element": "isotropic", "excitation": "uniform"}
    problem = {"band": {"frequencies": ["10 GHz"]}}
    problem["antenna"] = antenna | {"scan": {"theta": "30 deg", "phi": "25 deg"}}
    found = synth.analyze(problem)
    peaks = [cuts.co.max() for cuts in content_of(problem).cuts]
    assert peaks == pytest.approx([found.figures["gain"][0]] * 2, abs=0.01)
    page = found.report(tmp_path / "page.html").read_text("utf-8")
    assert re.findall(r'<img id="(.*?)"', page) == ["excitations.csv", "pattern", "map", "overview"]


def test_the_budget_of_two_reflectors():
    """A Gaussian beam with an edge taper of 12 dB spills 10^−1.2 of its power."""
    antenna = RECIPES["gateway"]["antenna"] | {"diameter": "1.2 m"}
    antenna["feed"] = {"kind": "gaussian-beam", "edge_taper": "12 dB"}
    study = read_study({"band": {"frequencies": ["10 GHz"]}, "antenna": antenna})
    budget = study.antenna.budget(study.bands.span)
    assert budget["subreflector spillover"] == pytest.approx(1 - 10**-1.2, abs=0.02)
    assert budget["direct field and bounces"] == pytest.approx(1, abs=0.05)
    assert np.prod(list(budget.values())[:-1]) == pytest.approx(budget["total"])


def test_long_work_shows_how_far_it_has_come():
    lines = []
    with watched(lines.append, 0.002), doing("solving"):
        for outer in counted(range(2)):
            for inner in counted(range(4)):
                while (outer, inner) == (1, 1) and not any("62 % done" in line for line in lines):
                    time.sleep(0.002)
    assert any(line.startswith("solving, 62 % done") for line in lines)


def test_a_figure_that_rounds_to_zero_has_no_sign_but_a_margin_keeps_its_own():
    assert shown(-1e-7, "dB") == "0.00 dB"
    assert shown(-1e-7, "dB", difference=True, signed=True) == "-0.000 dB"


def test_the_limits_on_a_width_leave_a_beam_that_meets_them_clear():
    antenna = {"kind": "standard-gain-horn", "waveguide": "WR-90", "gain": "15 dBi"}
    goal = {"of": "beamwidth", "min": "20 deg", "max": "45 deg"}
    problem = {"band": {"frequencies": ["10 GHz"]}, "antenna": antenna, "goal": [goal]}
    (cuts,) = Report(vars(synth.analyze(problem))["_checked"][0]).plots.goal_cuts
    assert sorted(bound.sign for bound in cuts.bounds) == [-1, 1]
    for bound in cuts.bounds:
        assert np.nanmax(bound.sign * (cuts.co - bound.levels)) < 0
