"""The verdict on a design, from finer and finer levels until its figures stop moving."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import ModelError
from synth.optimize.evaluator import needed
from synth.optimize.goals import Responses, allowances, excess_factors
from synth.optimize.problem import Check, Problem
from synth.optimize.result import GoalResult


@dataclass(frozen=True)
class Verdict:
    """Each array has one entry a goal, in the goal's own unit. `past` is positive when violated."""

    problem: Problem
    x: Array
    check: Check
    achieved: Array
    past: Array
    uncertainty: Array
    refined: bool

    @property
    def resolution(self) -> Array:
        return np.array(
            [
                goal.resolution or 1e-3 * (goal.scale or max(abs(value), abs(value - past)))
                for goal, value, past in zip(
                    self.problem.goals, self.achieved, self.past, strict=True
                )
            ]
        )

    @property
    def converged(self) -> Array:
        """The figure has settled, or it is a limit whose outcome the error cannot change."""
        decided = self.problem.is_limit & (2 * self.uncertainty <= np.abs(self.past))
        return np.asarray((self.uncertainty <= self.resolution) | decided)

    @property
    def met(self) -> Array:
        allowance = allowances(self.problem.goals)
        return np.asarray(~self.problem.is_limit | ((self.past <= allowance) & self.converged))

    @property
    def clear(self) -> Array:
        """Inside the limit by at least the uncertainty."""
        return np.asarray(~self.problem.is_limit | (self.past + self.uncertainty <= 0))

    @property
    def rank(self) -> tuple[float, ...]:
        """Orders verdicts, least first."""
        factors = excess_factors(self.problem.goals)
        is_limit = self.problem.is_limit
        shortfall = (factors * (self.past + self.uncertainty))[is_limit].max(initial=0.0)
        return float(not self.met.all()), float(shortfall), self.wanted(self.past)

    def wanted(self, past: Array) -> float:
        """What the search minimises, given each goal's `past`."""
        excess = excess_factors(self.problem.goals) * past
        return float(
            (excess[~self.problem.is_limit] if self.problem.has_objective else excess).max()
        )

    def goal_results(self) -> list[GoalResult]:
        return [
            GoalResult(
                name=label,
                achieved=float(self.achieved[i]),
                margin=float(-self.past[i]) if self.problem.is_limit[i] else None,
                uncertainty=float(self.uncertainty[i]),
                converged=bool(self.converged[i]),
                met=bool(self.met[i]),
            )
            for i, label in enumerate(self.problem.labels)
        ]


def worst_cases(problem: Problem, responses: Responses) -> tuple[Array, Array]:
    """Each goal's worst value, and how far that is past its limit."""
    usable = needed(problem, responses)
    if isinstance(usable, str):
        raise ModelError(f"the design cannot be checked: {usable}")
    achieved, past = np.array([goal.worst(usable) for goal in problem.goals]).T
    return achieved, past


def judge(problem: Problem, x: Array, searched: Responses, last: bool = False) -> Verdict:
    """Checks the design at `x`, whose responses from the search model are `searched`.

    If this is the `last` word on it, a limit that is within the uncertainty is refined further.
    """
    zero = np.zeros(len(problem.goals))
    verdict = Verdict(problem, x, Check(searched), *worst_cases(problem, searched), zero, False)
    for level, check in enumerate(problem.refine(problem.space.decode(x))):
        achieved, past = worst_cases(problem, check.responses)
        change = check.remainder * np.abs(past - verdict.past)
        # Two levels can agree by chance, so the error is not believed to fall more than eightfold.
        floor = verdict.uncertainty / 8 if level > 1 else zero
        floor = np.maximum(floor, check.floor * verdict.resolution)
        floor = np.maximum(floor, [check.errors.get(g.response, 0.0) for g in problem.goals])
        verdict = Verdict(problem, x, check, achieved, past, np.maximum(change, floor), True)
        in_doubt = problem.is_limit & (np.abs(past) < verdict.uncertainty)
        if level > 0 and verdict.converged.all() and not (last and in_doubt.any()):
            break
    return verdict
