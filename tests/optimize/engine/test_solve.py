import os

import numpy as np
import pytest

import synth

SOLVERS = [synth.Swarm(evaluations=1500), synth.Genetic(evaluations=1500), synth.Gradient()]


def bowl(design):
    return {"error": (design["a"] - 0.3) ** 2 + (design["b"] - 1) ** 2, "mass": design["b"].sum()}


def bowl_problem(model=bowl, **options):
    variables = [synth.Real("a", 0, 1), synth.Real("b", -5, 5, size=2)]
    return synth.Problem(
        model, variables, [synth.Minimize("error"), synth.AtMost("mass", 1)], **options
    )


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: s.name)
def test_every_solver_stops_at_the_limit(solver):
    result = synth.solve(bowl_problem(), [solver])
    assert result.met
    assert result.responses["error"].max() == pytest.approx(0.25, abs=0.03)
    assert len(result.history) == result.evaluations
    assert {"stage", "solver", "error", "mass"} <= set(result.history.columns)


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: s.name)
def test_linear_constraints_hold(solver):
    rising = synth.LinearConstraint({"x": np.diff(np.eye(3), axis=0)}, min=0)
    total = synth.LinearConstraint({"x": 1}, min=3, max=3)
    problem = synth.Problem(
        lambda d: {"f": np.sum((d["x"] - [2, 0, 2]) ** 2)},
        [synth.Real("x", -3, 3, size=3)],
        [synth.Minimize("f")],
        constraints=[rising, total],
    )
    x = synth.solve(problem, [solver]).design["x"]
    assert x == pytest.approx([2 / 3, 2 / 3, 5 / 3], abs=0.02)
    assert np.diff(x).min() > -1e-7
    assert x.sum() == pytest.approx(3, abs=1e-7)


def test_mixed_variables_with_a_fixed_count():
    def model(design):
        assert isinstance(design["n"], int)
        return {"f": (design["n"] - 6) ** 2 + (design["r"] - 0.25) ** 2 - design["on"] @ range(12)}

    problem = synth.Problem(
        model,
        [synth.Integer("n", -10, 10), synth.Real("r", 0, 1), synth.Binary("on", size=12)],
        [synth.Minimize("f")],
        constraints=[synth.LinearConstraint({"on": 1}, min=3, max=3)],
    )
    design = synth.solve(problem).design
    assert design["n"] == 6
    assert design["r"] == pytest.approx(0.25, abs=1e-3)
    assert design["on"].tolist() == [0] * 9 + [1] * 3


def test_a_space_smaller_than_the_budget():
    problem = synth.Problem(
        lambda d: {"f": d["b"] @ [1, -2]}, [synth.Binary("b", size=2)], [synth.Maximize("f")]
    )
    assert synth.solve(problem, synth.Genetic(evaluations=100)).design["b"].tolist() == [1, 0]


def test_a_periodic_variable_crosses_its_seam():
    problem = synth.Problem(
        lambda d: {"f": np.cos(d["phase"] - 3.0)},
        [synth.Real("phase", -np.pi, np.pi, start=-2.5, periodic=True)],
        [synth.Maximize("f")],
    )
    assert synth.solve(problem, synth.Gradient()).design["phase"] == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: s.name)
def test_with_no_objective_the_margin_is_widened(solver):
    goals = [synth.AtLeast("x", 1, scale=1), synth.AtMost("x", 3, scale=1)]
    problem = synth.Problem(dict, [synth.Real("x", 0, 10)], goals)
    assert synth.solve(problem, solver).design["x"] == pytest.approx(2, abs=0.01)


def test_the_power_penalty_finds_a_design_within_the_limits():
    problem = synth.Problem(dict, [synth.Real("x", 0, 10, size=4)], [synth.AtLeast("x", 9)])
    assert synth.solve(problem, synth.Swarm(index="penalty", p=2, evaluations=600)).met


def test_impossible_limits_are_reported_with_the_nearest_miss():
    goals = [synth.Maximize("x"), synth.AtLeast("x", 3, scale=1), synth.AtMost("x", 1, scale=1)]
    result = synth.solve(synth.Problem(dict, [synth.Real("x", 0, 10)], goals), synth.Gradient())
    assert not result.met
    assert [goal.margin for goal in result.goals[1:]] == pytest.approx([-1, -1], abs=1e-4)


@pytest.mark.parametrize("solver", [synth.Swarm, synth.Genetic, synth.Gradient])
def test_budgets_are_never_exceeded(solver):
    assert synth.solve(bowl_problem(), solver(evaluations=47)).evaluations <= 47


def test_the_same_seed_gives_the_same_design_at_any_jobs(tmp_path):
    def slow(design):
        import time

        time.sleep(0.004)
        (tmp_path / str(os.getpid())).touch()
        b = design["b"]
        return {"error": np.sin(9 * b) + b**2 + design["a"], "mass": b.sum()}

    plan = [
        [synth.Swarm(evaluations=60), synth.Genetic(evaluations=60)],
        synth.Gradient(starts=3, keep=1, p=[2, 10], iterations=4),
    ]
    one, two = (synth.solve(bowl_problem(slow), plan, seed=5, jobs=jobs) for jobs in (1, 2))
    assert len(list(tmp_path.iterdir())) > 1
    assert one.design["b"].tolist() == two.design["b"].tolist()
    assert one.history.drop(columns="seconds").equals(two.history.drop(columns="seconds"))
    other = synth.solve(bowl_problem(slow), plan[:1], seed=6)
    assert other.history.error.tolist() != one.history.error[:120].tolist()


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: s.name)
@pytest.mark.parametrize("failure", ["raise", np.nan, -np.inf])
def test_failures_are_counted_and_never_win(solver, failure):
    def model(design):
        if design["a"] > 0.45:
            if failure == "raise":
                raise RuntimeError("no mesh")
            return {"error": failure, "mass": 0}
        return bowl(design)

    with pytest.warns(synth.SynthWarning, match="evaluations failed"):
        result = synth.solve(bowl_problem(model), solver)
    assert result.failures == result.history.failed.sum() > 0
    assert result.responses["error"].max() == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: s.name)
def test_a_model_that_always_fails_stops_with_its_own_error(solver):
    with pytest.raises(ZeroDivisionError):
        synth.solve(bowl_problem(lambda _: 1 / 0), solver)
    with pytest.raises(synth.ModelError, match="'error' is not finite"):
        synth.solve(bowl_problem(lambda _: {"error": np.nan, "mass": 0}), solver)


def test_the_verdict_comes_from_the_checks_and_the_search_is_corrected():
    def level(steps):
        def model(design):
            t = np.arange(steps) / steps  # left sums: coarse levels make the area look small
            return {"x": design["x"], "area": np.mean(np.exp(design["x"] * t))}

        return model

    problem = synth.Problem(
        level(4),
        [synth.Real("x", 0.1, 3)],
        [synth.Maximize("x"), synth.AtMost("area", np.e - 1)],
        checks=[level(4 * 4**n) for n in range(1, 8)],
    )
    result = synth.solve(problem, synth.Gradient())
    x, area = result.design["x"], result.goals[1]
    assert result.met
    assert 0.995 < x <= 1
    assert abs(area.achieved - np.expm1(x) / x) <= area.uncertainty <= area.margin


def test_a_figure_that_never_settles_is_met_by_leaving_it_room():
    checks = [lambda d, n=n: {"x": d["x"], "f": d["x"] + 0.1 * (n % 2)} for n in range(3)]
    goals = [synth.Maximize("x"), synth.AtMost("f", 1)]
    problem = synth.Problem(checks[0], [synth.Real("x", 0, 2)], goals, checks=checks)
    result = synth.solve(problem, synth.Gradient())
    assert result.met
    assert 0.75 < result.design["x"] <= 0.8


def test_a_check_that_does_not_converge_is_not_met():
    checks = [lambda d, n=n: {"f": 0.99 - 0.3 * (n % 2)} for n in range(1, 5)]
    problem = synth.Problem(lambda d: {"f": 0.99}, [], [synth.AtMost("f", 1)], checks=checks)
    result = synth.solve(problem)
    assert not result.met
    assert not result.goals[0].converged


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: synth.Real("a", 2, 1), "min is above max"),
        (lambda: synth.Real("a", 0, np.inf), "finite"),
        (lambda: synth.Real("a", 0, 1, start=2), "outside"),
        (lambda: synth.Real("a", [0, 0, 0], 1, size=2), "2 numbers"),
        (lambda: synth.Integer("a", 0.5, 3), "whole"),
        (lambda: synth.AtMost("a", "3 dB"), "finite number"),
        (lambda: synth.Swarm(evaluations=0), "1 or more"),
        (lambda: synth.Gradient(p=[1]), "above 1"),
        (lambda: synth.solve(bowl_problem(), [synth.Swarm]), "not a solver"),
        (lambda: synth.solve(bowl_problem(lambda d: {"eror": 1})), "did you mean 'eror'"),
        (lambda: synth.solve(bowl_problem(lambda d: 3.0)), "must return a dict"),
        (lambda: bowl_problem(constraints=[synth.LinearConstraint({"a": 1}, min=2)]), "no design"),
        (lambda: bowl_problem(constraints=[synth.LinearConstraint({"c": 1}, min=2)]), "unknown"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(synth.InputError, match=message):
        build()


@pytest.mark.parametrize("center", [0.1, 0.3, 0.6, 0.9])
def test_an_optimum_of_zero_is_found_quickly(center):
    problem = synth.Problem(
        lambda d: {"f": (d["x"] - center) ** 2}, [synth.Real("x", 0, 1)], [synth.Minimize("f")]
    )
    result = synth.solve(problem, synth.Gradient())
    assert result.design["x"] == pytest.approx(center, abs=1e-6)
    assert result.evaluations < 300


def test_a_huge_limit_does_not_loosen_a_small_one():
    problem = synth.Problem(
        lambda d: {"g": np.array([1, 0.5])}, [], [synth.AtMost("g", [1e6, 1e-3])]
    )
    assert not synth.solve(problem).met


def test_a_model_may_change_its_input():
    def model(design):
        design["b"] -= 1
        return {"f": design["b"] @ design["b"]}

    problem = synth.Problem(
        model, [synth.Real("b", -3, 3, size=2)], [synth.Minimize("f")], checks=[model, model]
    )
    assert synth.solve(problem, synth.Gradient()).goals[0].achieved == pytest.approx(0, abs=1e-9)


def test_a_model_that_mostly_fails_is_still_searched():
    problem = synth.Problem(
        lambda d: {"f": d["x"] if d["x"] < 0.005 else np.nan},
        [synth.Real("x", 0, 1)],
        [synth.Maximize("f")],
    )
    with pytest.warns(synth.SynthWarning, match="evaluations failed"):
        assert synth.solve(problem, synth.Swarm(population=100)).design["x"] < 0.005


def test_constraints_that_no_whole_number_meets_are_reported():
    odd = synth.LinearConstraint({"n": 2}, min=3, max=3)
    problem = synth.Problem(
        dict, [synth.Integer("n", 0, 5)], [synth.Minimize("n")], constraints=[odd]
    )
    with pytest.warns(synth.SynthWarning, match="linear constraints"):
        assert not synth.solve(problem, synth.Genetic(evaluations=40)).met


def test_a_limit_that_rounding_breaks_is_mended_by_aiming_further_inside():
    def model(design):
        return {"cost": design["n"] + 2 * design["a"], "size": design["n"] + design["a"]}

    # The continuous optimum is n = 3.4, a = 0, which rounds to a design that is too small.
    variables = [synth.Real("n", 0, 9, step=1), synth.Real("a", 0, 0.1)]
    problem = synth.Problem(model, variables, [synth.Minimize("cost"), synth.AtLeast("size", 3.4)])
    result = synth.solve(problem, [synth.Gradient()], jobs=1)
    assert not result.comparisons["that, rounded"][1].met
    assert result.met
    assert result.design["n"] == 4


def test_a_race_gives_the_many_starts_few_iterations():
    def valley(design):
        x, y = design["x"]
        return {"height": 100 * (y - x * x) ** 2 + (1 - x) ** 2}

    problem = synth.Problem(valley, [synth.Real("x", -2, 2, size=2)], [synth.Minimize("height")])
    whole, raced = (
        synth.solve(
            problem, synth.Gradient(starts=8, keep=1, p=(2, 2), iterations=60, race=race), jobs=1
        )
        for race in (1, 0.1)
    )
    assert raced.evaluations < 0.6 * whole.evaluations
    assert raced.design["x"] == pytest.approx([1, 1], abs=0.01)
