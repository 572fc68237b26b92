"""How solvers hand out work.

A solver is frozen settings and a generator. The generator yields a round of tasks, which may run in
other processes, and is sent their outcomes. A task depends on nothing but its arguments, so the
result cannot depend on where it ran.
"""

from __future__ import annotations

import contextlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.bound import Bound
from synth.optimize.evaluator import BudgetSpent, Candidate, Evaluator, Spread
from synth.optimize.problem import Problem
from synth.optimize.space import Space

DISTINCT = 0.02
"""Designs that differ by less than this share of every variable's range count as one."""


@dataclass(frozen=True)
class Task:
    """`work(evaluator)` returns named arrays. `batched` says that it evaluates in batches.

    It is cut short after `budget` evaluations, or at the time.time() of its `deadline`.
    """

    work: Callable[[Evaluator], Mapping[str, Any]]
    start: int = 0
    batched: bool = False
    budget: float = np.inf
    deadline: float = np.inf


@dataclass(frozen=True)
class Outcome:
    """A task's arrays (none if its budget cut it short), its evaluations, and its best point."""

    data: dict[str, Array]
    rows: Array
    best: Candidate | None
    error: str
    seconds: float = 0.0

    @classmethod
    def empty(cls, problem: Problem) -> Outcome:
        return cls({}, np.zeros((0, 3 + len(problem.goals))), None, "")


def perform(problem: Problem, task: Task, spread: Spread | None = None) -> Outcome:
    evaluator = Evaluator(problem, spread, task.budget, task.deadline - time.time())
    data: Mapping[str, Any] = {}
    with contextlib.suppress(BudgetSpent):
        data = task.work(evaluator)
    rows = np.array(evaluator.rows).reshape(-1, 3 + len(problem.goals))
    arrays = {name: np.asarray(value) for name, value in data.items()}
    return Outcome(arrays, rows, evaluator.best, evaluator.error, evaluator.seconds)


def evaluate_point(x: Array, evaluator: Evaluator) -> dict[str, Array]:
    evaluator.evaluate(x)
    return {"x": x}


Search: TypeAlias = Generator[list[Task], list[Outcome], list[Candidate]]


@dataclass(frozen=True)
class Context:
    """What a solver begins with: the best distinct designs so far, best first, and its own rng."""

    problem: Problem
    designs: Sequence[Candidate]
    rng: np.random.Generator
    bounds: list[Bound]
    """Where a solver puts what it has proved."""
    evaluations: float = np.inf
    """What the budget leaves for this solver."""

    def starts(self, count: int) -> list[Array]:
        """`count` points: the designs so far, then the problem's generic starts, then random."""
        space = self.problem.space
        points = [candidate.x for candidate in self.designs[:count]]
        if len(points) < count:
            if hasattr(self.problem.model, "starts"):
                generic = self.problem.model.starts(count - len(points), self.rng)
                points += [space.repair(space.encode(design)) for design in generic]
            elif not points:
                points.append(space.start())
        if len(points) < count:
            points += list(space.sample(count - len(points), self.rng))
        return points[:count]


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """A method of search with its settings. `seconds` ends it early, at the cost of repeatability."""

    seconds: float | None = None

    name: ClassVar[str]
    exact: ClassVar[bool] = False
    """Whether it ends on the limits exactly, so that every small correction is worth a rerun."""

    finds_front: ClassVar[bool] = False
    relaxes: ClassVar[bool] = False
    """Whether it takes stepped variables as continuous."""

    def __post_init__(self) -> None:
        if self.seconds is not None and not self.seconds > 0:
            raise InputError(f"{self.name}: seconds must be above zero")

    @abstractmethod
    def search(self, context: Context) -> Search:
        """Yields rounds of tasks, and returns the designs to hand on."""

    def validate(self, problem: Problem) -> None:  # noqa: B027
        """Raises InputError, before any work is done, if the problem does not suit the solver."""

    def suits(self, problem: Problem) -> bool:
        try:
            self.validate(problem.relaxed() if self.relaxes else problem)
        except InputError:
            return False
        return True

    def corrector(self) -> Solver | None:
        """The solver that follows a small correction of the model, from the best design."""
        return self

    def _require_count(self, setting: str, least: int = 1, optional: bool = False) -> None:
        value = getattr(self, setting)
        if value is None and optional:
            return
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise InputError(
                f"{self.name}: {setting} must be a whole number, {least} or more, not {value!r}"
            )


def survivors(starts: int, keep: int | None, progress: float) -> int:
    """How many starts go on: their number falls geometrically to `keep` as `progress` reaches 1."""
    return round(starts * math.pow(min(keep or starts, starts) / starts, min(progress, 1.0)))


def best_distinct(
    candidates: Iterable[Candidate | None], space: Space, count: int = 64
) -> list[Candidate]:
    """The best designs that differ from each other, best first. Failed ones are left out."""
    kept: list[Candidate] = []
    usable = (c for c in candidates if c is not None and np.isfinite(c.score.violation))
    for candidate in sorted(usable, key=lambda c: c.score):
        if all(space.distance(candidate.x, other.x) > DISTINCT for other in kept):
            kept.append(candidate)
            if len(kept) == count:
                break
    return kept
