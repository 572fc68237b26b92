"""A population solver in someone else's loop."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Evaluation, Evaluator, needed
from synth.optimize.goals import Responses
from synth.optimize.problem import Problem
from synth.optimize.solvers.population import PopulationSolver
from synth.optimize.tasks import Context


class AskTell:
    """A population solver driven from outside: `ask` for designs, and `tell` their responses.

    The problem's model is never called, and may be None. `best` is the best design so far, and `met`
    says whether it meets the limits.
    """

    def __init__(self, problem: Problem, solver: PopulationSolver, seed: int = 1) -> None:
        if not isinstance(solver, PopulationSolver):
            raise InputError(f"{solver!r} is not a population solver, such as Swarm() or CMAES()")
        if solver.finds_front != (len(problem.objectives) > 1):
            raise InputError("several objectives need NSGA2, and it needs several")
        self._problem, self._solver, self._evaluator = problem, solver, Evaluator(problem)
        self._engine = solver.engine(Context(problem, [], np.random.default_rng(seed), []))
        self._asked: Array | None = None

    @property
    def best(self) -> dict[str, Any] | None:
        best = self._evaluator.best
        return self._problem.space.decode(best.x) if best else None

    @property
    def met(self) -> bool:
        return self._evaluator.best is not None and self._evaluator.best.score.violation == 0

    def ask(self) -> list[dict[str, Any]]:
        """The next generation; the same one again until it has been told."""
        space = self._problem.space
        if self._asked is None:
            self._asked = np.array([space.repair(x) for x in self._engine.ask()])
        return [space.decode(x) for x in self._asked]

    def tell(self, responses: Sequence[Responses | None]) -> None:
        """One for each design, in order; None for one that failed."""
        if self._asked is None or len(responses) != len(self._asked):
            raise InputError("tell needs one dict of responses for each design of the last ask")
        replies = [needed(self._problem, each) for each in responses]
        found: list[Evaluation] = list(map(self._evaluator.record, self._asked, replies))
        self._engine.tell(
            self._asked, np.array([self._solver.fitness(self._problem, one) for one in found])
        )
        self._asked = None
