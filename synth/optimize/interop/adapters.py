"""A problem in the shape that other optimisers want."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Evaluator, needed
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient.descent import Merit
from synth.optimize.tasks import Context


@dataclass(frozen=True)
class ScipyObjective:
    """For `scipy.optimize.minimize(o.fun, o.x0, jac=True, bounds=o.bounds, constraints=o.constraints)`.

    x lies in the unit box, and `design(x)` names its values. `value` is `fun` without the gradient.
    """

    fun: Callable[[Array], tuple[float, Array]]
    value: Callable[[Array], float]
    x0: Array
    bounds: list[tuple[float, float]]
    constraints: list[Any]
    design: Callable[[Array], dict[str, Any]]


def as_scipy(problem: Problem, p: float = 100.0, penalty: float = 10.0) -> ScipyObjective:
    """One smooth number: the objective's least-p-th index, plus `penalty` times that of the limits.

    A failed evaluation is +inf. Discrete variables are rounded, and have no gradient.
    """
    from scipy.optimize import LinearConstraint

    if len(problem.objectives) > 1:
        raise InputError("SciPy takes one objective; turn the others into limits")
    space = problem.space
    x0 = Context(problem, [], np.random.default_rng(0), []).starts(1)[0]
    first = needed(problem, problem.model(space.decode(x0)))
    if isinstance(first, str):
        raise InputError(f"the model fails at its start: {first}")
    merit = Merit(problem, p, penalty, first, 1.0)

    def fun(x: Array) -> tuple[float, Array]:
        found = Evaluator(problem).linearize(space.rounded(np.asarray(x, float)), 1e-8)
        if found.responses is None or found.pullback is None:
            return np.inf, np.zeros(space.size)
        total, weights = merit(found.responses)
        return total, found.pullback(weights) * space.continuous

    def value(x: Array) -> float:
        responses = Evaluator(problem).evaluate(space.rounded(np.asarray(x, float))).responses
        return np.inf if responses is None else merit(responses)[0]

    linear = (
        [LinearConstraint(space.polytope.matrix, ub=space.polytope.bound)]
        if len(space.polytope)
        else []
    )
    return ScipyObjective(
        fun, value, x0, [(0.0, 1.0)] * space.size, linear, lambda x: space.decode(space.rounded(x))
    )


def _goal_excesses(problem: Problem, x: Array) -> tuple[list[float], list[float]]:
    """The objectives (or with none, the worst excess) and each limit's worst excess; +inf on failure."""
    responses = Evaluator(problem).evaluate(x).responses
    worst = np.array(
        [
            np.inf if responses is None else problem.excess(i, responses).max()
            for i in range(len(problem.goals))
        ]
    )
    limits = worst[problem.is_limit].tolist()
    return worst[problem.objectives].tolist() or [max(limits)], limits


def as_pymoo(problem: Problem) -> Any:
    """A pymoo problem on the unit box: F to minimise, and G ≤ 0 for each limit.

    Points are repaired onto the linear constraints and whole numbers; `design(x)` names the values.
    """
    from pymoo.core.problem import ElementwiseProblem

    space = problem.space

    def evaluate(x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"], limits = _goal_excesses(problem, space.repair(x))
        if limits:
            out["G"] = limits

    sizes = {"n_obj": max(len(problem.objectives), 1), "n_ieq_constr": int(problem.is_limit.sum())}
    box = ElementwiseProblem(n_var=space.size, xl=0.0, xu=1.0, **sizes)
    box._evaluate, box.design = evaluate, lambda x: space.decode(space.repair(x))
    return box


def as_optuna(problem: Problem, penalty: float = 100.0) -> Callable[[Any], float | list[float]]:
    """An objective for `study.optimize`, to be minimised; a list if there are several objectives.

    Each limit is a constraint of the trial, and the worst violation times `penalty` is added to the
    value. The design, as repaired onto the linear constraints, is the user attribute "design".
    """
    space = problem.space

    def objective(trial: Any) -> float | list[float]:
        design = {}
        for variable in problem.variables:
            suggest, kind = (
                (trial.suggest_int, int) if variable.discrete else (trial.suggest_float, float)
            )
            names = (
                [f"{variable.name}[{i}]" for i in range(variable.size)]
                if variable.size
                else [variable.name]
            )
            bounds = zip(
                names,
                variable.spread(variable.min, "min"),
                variable.spread(variable.max, "max"),
                strict=True,
            )
            design[variable.name] = [
                suggest(name, kind(low), kind(high)) for name, low, high in bounds
            ]
        x = space.repair(space.encode(design))
        trial.set_user_attr(
            "design", {name: np.asarray(v).tolist() for name, v in space.decode(x).items()}
        )
        objectives, limits = _goal_excesses(problem, x)
        for label, excess in zip(
            np.array(problem.labels)[problem.is_limit].tolist(), limits, strict=True
        ):
            trial.set_constraint(label, min(excess, 1e300))
        added = penalty * max([0.0, *limits]) if problem.has_objective else 0.0
        return (
            [value + added for value in objectives]
            if len(objectives) > 1
            else objectives[0] + added
        )

    return objective
