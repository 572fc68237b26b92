"""What the population solvers share: pymoo's ask and tell, on an exact budget."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from synth.arrays import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate, Evaluation, Evaluator
from synth.optimize.index import least_pth, power_penalty
from synth.optimize.problem import Problem, Score
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct


@dataclass(frozen=True, kw_only=True)
class PopulationSolver(Solver):
    """Settings of every population solver.

    - `evaluations`: the budget, never exceeded.
    - `population`: designs in a generation; by default it grows with the number of variables.
    - `index`, `p`: how the limits' excesses fold into one number: `"least-pth"` or `"penalty"`.
    - `penalty`: by default any design within the limits beats any outside. With a number, designs
      are ranked by objective + penalty × index, so that the search can cross the limits.
    """

    evaluations: int = 2000
    population: int | None = None
    index: Literal["least-pth", "penalty"] = "least-pth"
    p: float = 10.0
    penalty: float | None = None

    def __post_init__(self) -> None:
        self._require_count("evaluations")
        self._require_count("population", least=4, optional=True)
        if self.index not in ("least-pth", "penalty"):
            raise InputError(f"{self.name}: index must be 'least-pth' or 'penalty'")
        if not self.p >= 1:
            raise InputError(f"{self.name}: p must be 1 or more")
        if self.penalty is not None and not self.penalty > 0:
            raise InputError(f"{self.name}: penalty must be above zero")

    @abstractmethod
    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        """The pymoo algorithm, on the unit box, with `first` as its first generation."""

    def corrector(self) -> Solver:
        return replace(self, evaluations=max(self.evaluations // 4, 1))

    def search(self, context: Context) -> Search:
        from pymoo.core.problem import Problem as Box
        from pymoo.core.repair import Repair
        from pymoo.core.termination import NoTermination

        space = context.problem.space
        size = self.population or int(np.clip(10 + 2 * space.size, 20, 100))
        seeded = context.starts(max(size // 4, 1))
        first = np.array([*seeded, *space.sample(size - len(seeded), context.rng)])
        repair = Repair()
        repair._do = lambda _, points, **__: np.array([space.repair(x) for x in points])
        algorithm = self.algorithm(context.problem, first, repair)
        box = Box(n_var=space.size, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)
        algorithm.setup(box, termination=NoTermination(), seed=int(context.rng.integers(2**31)))

        kept: list[Candidate] = []
        left = self.evaluations
        while left > 0:
            generation = algorithm.ask()
            if generation is None or not len(generation):
                break  # a small discrete space has been used up
            points = np.array([space.repair(x) for x in generation.get("X")[:left]], dtype=float)
            (outcome,) = yield [Task(partial(self._rate, points), batched=True)]
            scores = [Score(*row) for row in outcome.rows[:, 1:3].tolist()]
            kept = sorted([*kept, *map(Candidate, points, scores)], key=lambda c: c.score)[:500]
            left -= len(points)
            if len(points) == len(generation):
                fitness = outcome.data["fitness"]
                generation.set("X", points, "F", fitness[:, :1], "G", fitness[:, 1:])
                algorithm.tell(infills=generation)
        return best_distinct(kept, space)

    def _rate(self, points: Array, evaluator: Evaluator) -> dict[str, Any]:
        found = evaluator.batch(list(points))
        return {"fitness": [self._fitness(evaluator.problem, one) for one in found]}

    def _fitness(self, problem: Problem, found: Evaluation) -> tuple[float, float]:
        """pymoo's objective and constraint. A failure is +inf in both, as NaN can win there."""
        if found.responses is None:
            return np.inf, np.inf
        if not problem.space.polytope.contains(found.x, slack=10):
            return np.inf, 1e100 * found.score.violation
        if not problem.is_limit.any():
            return found.score.objective, 0.0
        limits = np.flatnonzero(problem.is_limit).tolist()
        excess = np.concatenate([problem.excess(i, found.responses).ravel() for i in limits])
        index = (least_pth if self.index == "least-pth" else power_penalty)(excess, self.p)
        if not problem.has_objective:
            return index, 0.0
        if self.penalty is None:
            return found.score.objective, index
        return found.score.objective + self.penalty * max(index, 0.0), 0.0
