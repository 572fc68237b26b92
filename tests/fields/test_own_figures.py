"""Figures that the user's own functions compute from the field."""

import numpy as np
import pytest
import scipy.special
from support import assert_exact_gradients, synth_command

import synth

LINE = {"kind": "array", "element": "isotropic", "excitation": "uniform"}
LINE["layout"] = {"kind": "linear", "elements": 2, "spacing": {"min": "9 mm", "max": "20 mm"}}
PROBLEM = {"band": {"frequencies": ["10 GHz"]}, "antenna": LINE, "goal": [{"minimize": "leak"}]}
NULL = 0.0299792458 / 3**0.5
"""The spacing that puts a null at 60°."""


def leak(field):
    return abs(field(60, 0)[0]) ** 2


def opaque(field):
    return scipy.special.erf(np.asarray(abs(field(60, 0)[0])) ** 2)


def in_place(field):
    co, cross = field([10, 30], 0)
    total = co.real**2
    total += np.imag(co) ** 2 + (cross * cross.conj()).real
    return 10 * np.log10(total.mean(axis=1))


@pytest.mark.parametrize(
    "function",
    [
        leak,
        in_place,
        lambda field: np.angle(field(5, 0)[0] + 1j),
        lambda field: np.max(np.abs(np.concatenate([field(t, 0)[0] for t in (5, 9)], 1)), axis=1),
        lambda field: [abs(row[0]) for row in field(20, 0)[0]],
    ],
)
def test_plain_arithmetic_keeps_the_exact_gradient(function):
    problem = PROBLEM | {"band": {"frequencies": ["10 GHz", "11 GHz"]}}
    assert_exact_gradients(synth.load(problem, figures={"leak": function}))


@pytest.mark.parametrize(("solver", "jobs"), [("gradient", 1), ("swarm", 2)])
def test_a_figure_serves_any_solver_and_is_never_stored(tmp_path, solver, jobs):
    stage = {"solver": solver, "evaluations": 300}
    figures = {"leak": lambda field: abs(field(60, 0)[0]) ** 2}
    result = synth.run(PROBLEM | {"stage": [stage]}, tmp_path, figures=figures, jobs=jobs)
    assert result.design["layout.spacing"] == pytest.approx(NULL, rel=3e-3)
    assert result.goals[0].converged
    assert result.analysis.figures["leak"] == pytest.approx(result.goals[0].achieved)
    assert not [p for p in tmp_path.rglob("*") if p.is_file() and b"<lambda>" in p.read_bytes()]


def test_anything_else_takes_finite_differences_and_says_so(tmp_path):
    problem = PROBLEM | {"goal": [{"of": "leak", "max": 0.1}, {"maximize": "directivity"}]}
    problem["tolerance"] = {"alignment": "0.3 mm", "sigma": 3}
    with pytest.warns(synth.SynthWarning, match="'leak' has no exact gradient .* finite differ"):
        result = synth.run(problem, tmp_path, figures={"leak": opaque}, jobs=1)
    assert result.met and result.goals[0].achieved == pytest.approx(0.1, abs=2e-3)
    assert synth.tolerance(result, samples=20, jobs=1).passing > 0.9


def test_a_folder_without_its_function(tmp_path):
    problem = PROBLEM | {"goal": [{"of": "leak", "max": "-20 dB"}]}
    in_db = synth.Response(lambda field: 10 * np.log10(leak(field) + 1e-3), "dB")
    synth.run(problem, tmp_path / "a", figures={"leak": in_db}, jobs=1, evaluations=20)
    done = synth_command("run", "a/study.toml", "--out", "a", cwd=tmp_path)
    assert done.returncode == 2 and "figures={'leak': function}" in done.stderr
    with pytest.warns(synth.SynthWarning, match="'leak' is not checked"):
        assert not synth.analyze(tmp_path / "a").met
    assert synth.analyze(tmp_path / "a", figures={"leak": in_db}).met
    assert synth.export(tmp_path / "a", tmp_path / "weights.csv")[0].exists()
    other = synth.Response(lambda field: in_db.function(field) + 1, "dB")
    with pytest.warns(synth.SynthWarning, match="checkpoint cannot be used"):
        synth.run(problem, tmp_path / "a", figures={"leak": other}, jobs=1, evaluations=20)


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"leak": lambda field: field(0, 0)[0]}, "is complex"),
        ({"leak": lambda field: None}, "must return numbers"),
        ({"leak": lambda field: abs(field([0, 1], 0)[0][0])}, "needs a row for each"),
        ({"leak": lambda field: field.co}, "raised AttributeError"),
        ({"leak": 3}, "expected a function"),
        ({"leak": leak, "Leak": leak}, "exists already"),
        ({"leek": leak}, "did you mean 'leek'"),
    ],
)
def test_mistakes_are_named_before_any_work(tmp_path, figures, message):
    with pytest.raises(synth.InputError, match=message):
        synth.run(PROBLEM, tmp_path / "a", figures=figures)
    assert not (tmp_path / "a").exists()


def test_a_figure_where_the_model_is_unsound_is_warned_of():
    dish = {"kind": "reflector", "diameter": "300 mm", "focal_length": "240 mm"}
    problem = PROBLEM | {"antenna": dish | {"feed": {"kind": "cosine", "power": 4}}}
    with pytest.warns(synth.SynthWarning, match="looks out to θ = 130°.*wide_angle"):
        synth.analyze(problem, figures={"leak": lambda field: abs(field(130, 0)[0])})


def test_the_level_of_a_null_meets_a_ceiling():
    level = synth.Response(lambda field: 20 * np.log10(abs(field([0, 90], 0)[1])), "dBi")
    problem = PROBLEM | {"goal": [{"of": "leak", "max": "-40 dB"}]}
    settings = {"antenna.layout.spacing": "15 mm"}
    assert synth.analyze(problem, settings=settings, figures={"leak": level}).met


@pytest.mark.parametrize("name", ["eirp", "vswr", "group_delay", "power_density", "level"])
def test_a_figure_of_ones_own_hides_a_built_in_one(name):
    """So a later release's new response cannot break a program."""
    antenna = {"kind": "array", "element": "patch", "excitation": "uniform"}
    antenna["layout"] = {"kind": "linear", "elements": 2, "spacing": "15 mm"}
    problem = {
        "band": {"frequencies": ["10 GHz"]},
        "antenna": antenna,
        "goal": [{"of": name, "max": 3}],
    }
    found = synth.analyze(problem, figures={name: lambda field: 2 + 0 * abs(field(0, 0)[0])})
    assert (found.goals[0].of, found.goals[0].achieved, found.met) == (name, 2, True)
