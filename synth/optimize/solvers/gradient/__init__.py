"""Gradient search: least-p-th with rising p, then an exact minimax finish."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient.descent import descend
from synth.optimize.solvers.gradient.minimax import finish
from synth.optimize.tasks import (
    Context,
    Outcome,
    Search,
    Solver,
    Task,
    best_distinct,
    evaluate_point,
    survivors,
)


@dataclass
class _Start:
    number: int
    x: Array
    penalty: float
    left: float
    merit: float = np.inf
    best: Candidate | None = None

    def take(self, outcome: Outcome) -> None:
        self.left = self.left - len(outcome.rows) if outcome.data else 0
        self.x = outcome.data.get("x", self.x)
        self.penalty = float(outcome.data.get("penalty", self.penalty))
        self.merit = float(outcome.data.get("merit", np.inf))
        if outcome.best and (not self.best or outcome.best.score < self.best.score):
            self.best = outcome.best


@dataclass(frozen=True, kw_only=True)
class Gradient(Solver):
    """Quasi-Newton descent on the continuous variables; discrete ones keep their values.

    - `starts`: how many searches run side by side, from the best distinct designs so far.
    - `keep`: if given, the worse starts are dropped after each p until this many reach the last.
    - `p`: the rising exponents of the least-p-th index.
    - `iterations`: the most for each p; the finish may take twice as many.
    - `race`: the share of those that the first p gets, while the starts are many; the last gets all.
    - `finish`: whether to end by solving the minimax problem exactly.
    - `evaluations`: a budget for each start, finite differences included.
    - `penalty`: the first weight of the limits against the objective; it rises as needed.
    - `step`: the finite-difference step, as a share of each variable's range.
    """

    name = "gradient"
    exact = True
    relaxes = True

    starts: int = 1
    keep: int | None = None
    p: Sequence[float] = (2, 10, 100)
    iterations: int = 100
    finish: bool = True
    evaluations: int | None = None
    penalty: float = 1.0
    step: float = 1e-8
    race: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_count("starts")
        self._require_count("iterations")
        self._require_count("keep", optional=True)
        self._require_count("evaluations", optional=True)
        object.__setattr__(self, "p", tuple(map(float, np.atleast_1d(self.p))))
        if not all(p > 1 for p in self.p):
            raise InputError("gradient: every p must be above 1")
        if not self.p and not self.finish:
            raise InputError("gradient: with no p and no finish there is nothing to do")
        if not 0 < self.race <= 1:
            raise InputError("gradient: race must be above 0, and at most 1")
        if not (0 < self.step < 0.5 and self.penalty > 0):
            raise InputError("gradient: step must be between 0 and 0.5, and penalty above zero")

    def validate(self, problem: Problem) -> None:
        if not problem.space.continuous.any():
            raise InputError("gradient: the problem has no continuous variable; use 'genetic'")

    def corrector(self) -> Solver:
        return replace(
            self,
            starts=1,
            keep=None,
            p=() if self.finish else self.p[-1:],
            iterations=min(self.iterations, 40),
        )

    def search(self, context: Context) -> Search:
        batched = not hasattr(context.problem.model, "linearize")
        budget = self.evaluations or np.inf
        # A small budget is better spent on a few whole descents than on many first steps.
        count = int(np.clip(context.evaluations / (2 * self.iterations), 1, self.starts))
        starts = [
            _Start(number, x, self.penalty, budget)
            for number, x in enumerate(context.starts(count))
        ]
        yield from self._replace_failing(starts, context)
        running = [start for start in starts if start.best]
        for rung, p in enumerate([*self.p, None] if self.finish else self.p):
            running = self._survivors([start for start in running if start.left > 0], rung)
            left = max(len(self.p) - 1 - rung, 0) / max(len(self.p) - 1, 1)
            iterations = math.ceil(self.iterations * self.race**left)
            works = [
                partial(descend, s.x, p, s.penalty, iterations, self.step)
                if p
                else partial(finish, s.x, 2 * self.iterations, self.step)
                for s in running
            ]
            outcomes = yield [
                Task(work, start.number, batched, start.left)
                for work, start in zip(works, running, strict=True)
            ]
            for start, outcome in zip(running, outcomes, strict=True):
                start.take(outcome)
        return best_distinct((start.best for start in starts), context.problem.space)

    def _replace_failing(self, starts: list[_Start], context: Context) -> Search:
        """Evaluates each start, and draws another where the model fails."""
        for _ in range(20):
            untried = [start for start in starts if not start.best and start.left > 0]
            if not untried:
                break
            outcomes = yield [
                Task(partial(evaluate_point, s.x), s.number, batched=True) for s in untried
            ]
            for start, outcome in zip(untried, outcomes, strict=True):
                start.take(outcome)
                if not start.best:
                    start.x = context.problem.space.sample(1, context.rng)[0]
        return []

    def _survivors(self, running: list[_Start], rung: int) -> list[_Start]:
        count = survivors(self.starts, self.keep, rung / max(len(self.p) - 1, 1))
        return sorted(running, key=lambda start: start.merit)[:count]
