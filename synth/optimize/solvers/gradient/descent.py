"""Quasi-Newton descent on the least-p-th index, at one p."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.evaluator import Evaluator
from synth.optimize.goals import Responses
from synth.optimize.index import least_pth, shifted_least_pth
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient.local import Local, add_weights, on_extreme

LIMIT_MARGIN = 0.5
"""A limit begins to push back when its excess is within this of zero."""

GREATEST_PENALTY = 1e4


class Merit:
    """U_p(objective) + penalty·U_p(limits and 0), each index shifted clear of its kink.

    With no objective it is U_p(limits), which goes on widening the margin once they hold.
    """

    def __init__(
        self, problem: Problem, p: float, penalty: float, first: Responses, unit: float
    ) -> None:
        self.problem, self.p, self.penalty = problem, p, penalty
        limits = np.flatnonzero(problem.is_limit).tolist()
        objectives = np.flatnonzero(~problem.is_limit).tolist()
        self.pushed: list[int] = objectives or limits
        self.held: list[int] = limits if objectives else []
        excess = np.concatenate([problem.excess(i, first).ravel() for i in self.pushed])
        self.unit, self.pull = unit, 0.0
        excess = excess / self.unit
        # Let about the worse half of the samples count at first.
        reach = float(np.clip(excess.max() - np.median(excess), 0.3, 10.0))
        self.margin = least_pth(excess - excess.max() + reach, p)

    def __call__(self, responses: Responses) -> tuple[float, dict[str, Array]]:
        """The merit, and its derivative with respect to each response."""
        weights: dict[str, Array] = {}
        value = self._fold(self.pushed, responses, weights, is_penalty=False)
        if self.held:
            value += self._fold(self.held, responses, weights, is_penalty=True)
        return value, weights

    def _fold(
        self, indices: list[int], responses: Responses, weights: dict[str, Array], is_penalty: bool
    ) -> float:
        references = [self._reference(i, responses) for i in indices]
        parts = [
            self.problem.excess(i, responses, level)
            for i, (level, _) in zip(indices, references, strict=True)
        ]
        excess = np.concatenate([part.ravel() for part in parts])
        if is_penalty:
            value, slope = shifted_least_pth(np.append(excess, 0.0), self.p, LIMIT_MARGIN)
            value, slope = self.penalty * value, self.penalty * slope[:-1]
            self.pull = float(slope.sum())
        else:
            value, slope = shifted_least_pth(excess / self.unit, self.p, self.margin)
            slope = slope / self.unit
        pieces = np.split(slope, np.cumsum([part.size for part in parts])[:-1])
        for i, part, piece, (_, share) in zip(indices, parts, pieces, references, strict=True):
            goal = self.problem.goals[i]
            on_values = goal.factor * piece.reshape(part.shape)
            add_weights(weights, goal.response, on_values)
            if goal.reference:
                on_level = -on_values.sum(axis=-1, keepdims=True)
                add_weights(weights, goal.reference.response, on_level * share)
        return value

    def _reference(self, index: int, responses: Responses) -> tuple[Array | None, Array | None]:
        """A goal's reference level, and each sample's share in it.

        The level is smoothed where its kink would be a crease that the search must follow.
        """
        goal = self.problem.goals[index]
        if goal.reference is None:
            return None, None
        samples, sign = responses[goal.reference.response], goal.reference.sign
        if sign == goal.sign:
            return goal.reference.level(responses), on_extreme(samples, sign)
        margin = LIMIT_MARGIN / abs(goal.factor)
        rows = samples.reshape(-1, samples.shape[-1])
        levels, shares = zip(
            *(shifted_least_pth(sign * r, self.p, margin) for r in rows), strict=True
        )
        return sign * np.reshape(levels, (*samples.shape[:-1], 1)), np.reshape(
            shares, samples.shape
        )


def descend(
    x: Array, p: float, penalty: float, iterations: int, step: float, evaluator: Evaluator
) -> dict[str, Any]:
    """Minimises the merit from `x`, raising the penalty while the limits give way too far."""
    problem = evaluator.problem
    before = evaluator.evaluate(x).score.violation if problem.has_objective else 0.0
    for attempt in range(4):
        moved, pull = _minimize(Local(evaluator, x, step), p, penalty, iterations)
        violation, objective = evaluator.evaluate(moved).score
        if not problem.has_objective or violation <= LIMIT_MARGIN / p:
            # A penalty far above the limits' real pull would only stiffen the next descent.
            x, penalty = moved, min(penalty, max(4 * pull, penalty / 10))
            break
        gave_way = violation > before / 2 + 1 and attempt < 3 and penalty < GREATEST_PENALTY
        x = x if gave_way else moved
        if penalty >= GREATEST_PENALTY:
            break
        penalty *= 5
    return {"x": x, "penalty": penalty, "merit": objective + max(penalty, 1.0) * violation}


def _minimize(local: Local, p: float, penalty: float, iterations: int) -> tuple[Array, float]:
    """The lowest point, and the sum of the limits' multipliers there."""
    from scipy.optimize import minimize

    y = np.zeros(local.size)
    first = local.at(y)
    if first.responses is None:
        return local.origin, penalty
    merit = Merit(local.problem, p, penalty, first.responses, local.objective_size())
    start, weights = merit(first.responses)
    local.fit_stretch(first, weights)
    local.fit_scale(local.gradient(first, weights))
    lowest = start, y, merit.pull

    folded = first, (start, weights)

    def merit_at(y: Array) -> tuple[float, dict[str, Array]] | None:
        nonlocal folded
        here = local.at(y)
        if here.responses is None:
            return None
        folded = folded if here is folded[0] else (here, merit(here.responses))
        return folded[1]

    def value(y: Array) -> float:
        nonlocal lowest
        if not (both := merit_at(y)):
            return 10.0  # well above the start, so that the line search backs away
        found = both[0]
        if found < lowest[0]:
            lowest = found, y.copy(), merit.pull
        return found - start

    def gradient(y: Array) -> Array:
        both = merit_at(y)
        return local.gradient(local.at(y), both[1]) if both else np.zeros(local.size)

    # A rough index is only a start for the next one, and need not be minimised closely.
    tolerance = 1e-4 / p
    matrix, bound = local.linear()
    if len(bound):
        # L-BFGS-B knows only bounds; SLSQP is its dense counterpart with linear constraints.
        inside = {"type": "ineq", "fun": lambda y: bound - matrix @ y, "jac": lambda _: -matrix}
        method = {"method": "SLSQP", "constraints": inside}
        options = {"maxiter": iterations, "ftol": tolerance}
    else:
        method = {"method": "L-BFGS-B"}
        options = {
            "maxiter": iterations,
            "ftol": 1e-2 * tolerance,
            "gtol": 0.0,
            "maxcor": local.memory,
        }
    minimize(value, y, jac=gradient, bounds=local.bounds(), options=options, **method)
    return local.inside(lowest[1]), lowest[2]
