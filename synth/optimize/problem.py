"""A problem: a model, its variables and its goals."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.goals import Goal, Limit, Responses, allowances, excess_factors, labels_of
from synth.optimize.polytope import TOLERANCE
from synth.optimize.space import Space
from synth.optimize.variables import Design, LinearConstraint, Variable

Model: TypeAlias = Callable[[Design], Responses]
Pullback: TypeAlias = Callable[[Responses], Design]

SLACK = 0.02
"""The share of a limit's tolerance that the search may use up."""


@dataclass(frozen=True)
class Check:
    """A design's responses at one level of fidelity.

    `corrected` builds a search model that agrees with this level near the design. `remainder` is
    the error still left, as a multiple of the change since the level before. `floor` is the least
    error to claim, as a share of each goal's resolution, for a model whose errors can cancel.
    `errors` holds, by response, any larger error that the change of the worst sample would hide.
    """

    responses: Responses
    corrected: Callable[[], Model] | None = None
    remainder: float = 1.0
    floor: float = 0.0
    errors: Mapping[str, float] = field(default_factory=dict)


class Score(NamedTuple):
    """Orders designs, least first: limits come before the objective."""

    violation: float
    objective: float


FAILED = Score(np.inf, np.inf)


def _absent(design: Design) -> Responses:
    raise InputError("the problem has no model; give it one, or drive it with AskTell")


class Problem:
    """What to optimise.

    `model(design)` maps named variables to named responses, each a number or an array. It may also
    have these methods:

    - `linearize(design)` returns `(responses, pullback)`. `pullback` maps a weight for each sample
      of some responses to the gradient of their weighted sum, by variable name. Without it,
      gradients come from finite differences.
    - `batch(designs)` takes each variable with a leading axis over designs, and returns each response
      with the same. Whole generations and finite differences then go through it.
    - `starts(count, rng)` returns generic designs to begin from.

    `checks` are finer versions of the model, coarsest first. The verdict then comes from them, and
    the search is corrected until it agrees.
    """

    def __init__(
        self,
        model: Model | None,
        variables: Sequence[Variable],
        goals: Sequence[Goal],
        *,
        constraints: Sequence[LinearConstraint] = (),
        checks: Sequence[Model] = (),
    ) -> None:
        model = _absent if model is None else model
        if not callable(model):
            raise InputError("the model must be callable: model(design) -> responses")
        if not goals:
            raise InputError("a problem needs at least one goal")
        for goal in goals:
            if not isinstance(goal, Goal):
                raise InputError(f"{goal!r} is not a goal; use Minimize, Maximize, AtMost, AtLeast")
        self.model = model
        self.variables = tuple(variables)
        self.goals = tuple(goals)
        self.constraints = tuple(constraints)
        self.checks = tuple(checks)
        self.space = Space(variables, constraints)
        self.is_limit = np.array([isinstance(goal, Limit) for goal in goals])
        self.backoff: Array = np.zeros(len(goals))

    @property
    def has_objective(self) -> bool:
        return not self.is_limit.all()

    @property
    def objectives(self) -> list[int]:
        """The places of the objectives among the goals."""
        return [i for i, held in enumerate(self.is_limit) if not held]

    @property
    def labels(self) -> list[str]:
        return labels_of(self.goals)

    def refine(self, design: Design) -> Iterator[Check]:
        """The design at ever finer levels of fidelity; nothing if the model has only one."""
        if self.checks:
            return (Check(model(copy.deepcopy(design))) for model in self.checks)
        return iter(getattr(self.model, "refine", lambda _: ())(design))

    def adjusted(self, model: Model, backoff: Array) -> Problem:
        """This problem on another model, with each limit tightened by its `backoff`."""
        other = copy.copy(self)
        other.model, other.backoff = model, backoff
        return other

    def holding(self, limits: Mapping[int, Limit]) -> Problem:
        """This problem with some of its objectives replaced by limits."""
        other = copy.copy(self)
        other.goals = tuple(limits.get(i, goal) for i, goal in enumerate(self.goals))
        other.is_limit = np.array([isinstance(goal, Limit) for goal in other.goals])
        return other

    def relaxed(self) -> Problem:
        """This problem with its stepped variables continuous."""
        other = copy.copy(self)
        other.space = self.space.relaxed()
        return other

    def excess(self, index: int, responses: Responses, level: Array | None = None) -> Array:
        """The weighted excesses of one goal. `level` stands in for the goal's reference."""
        goal = self.goals[index]
        values = goal.values(responses) if level is None else responses[goal.response] - level
        return np.asarray(goal.factor * (values - goal.bound + goal.sign * self.backoff[index]))

    def score(self, x: Array, past: Array) -> Score:
        """The score of a point, from how far each goal's worst sample is past its limit."""
        factors = excess_factors(self.goals)
        excess = factors * (past + self.backoff)
        slack = factors * SLACK * allowances(self.goals)
        violation = float(excess[self.is_limit & (excess > slack)].max(initial=0.0))
        outside = float(self.space.polytope.excess(x).max(initial=0.0))
        if outside > 10 * TOLERANCE:
            violation += 1e6 * (1 + outside)
        wanted = excess[~self.is_limit] if self.has_objective else excess
        return Score(violation, float(wanted.max()))
