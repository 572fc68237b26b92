"""What the population solvers share: ask and tell, on an exact budget."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate, Evaluation, Evaluator
from synth.optimize.index import least_pth, power_penalty
from synth.optimize.problem import Problem, Score
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct


class Engine(ABC):
    """A population method on the unit box."""

    @abstractmethod
    def ask(self) -> Array:
        """The next generation; empty once a small discrete space has been used up."""

    @abstractmethod
    def tell(self, points: Array, fitness: Array) -> None:
        """That generation, as repaired. Each row of `fitness` is its objectives, then its constraint."""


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
        super().__post_init__()
        self._require_count("evaluations")
        self._require_count("population", least=4, optional=True)
        if self.index not in ("least-pth", "penalty"):
            raise InputError(f"{self.name}: index must be 'least-pth' or 'penalty'")
        if not self.p >= 1:
            raise InputError(f"{self.name}: p must be 1 or more")
        if self.penalty is not None and not self.penalty > 0:
            raise InputError(f"{self.name}: penalty must be above zero")

    @abstractmethod
    def engine(self, context: Context) -> Engine: ...

    def first_generation(self, context: Context) -> Array:
        space = context.problem.space
        size = self.population or int(np.clip(10 + 2 * space.size, 20, 100))
        seeded = context.starts(max(size // 4, 1))
        return np.array([*seeded, *space.sample(size - len(seeded), context.rng)])

    def corrector(self) -> Solver:
        return replace(self, evaluations=max(self.evaluations // 4, 1))

    def search(self, context: Context) -> Search:
        problem, engine = context.problem, self.engine(context)
        signs = np.array([problem.goals[i].sign for i in problem.objectives])
        kept: list[Candidate] = []
        left = self.evaluations
        while left > 0 and len(asked := engine.ask()):
            points = np.array([problem.space.repair(x) for x in asked[:left]], dtype=float)
            (outcome,) = yield [Task(partial(self._rate, points), batched=True)]
            found = [
                Candidate(x, Score(*row[1:3].tolist()), tuple(signs * row[3:][problem.objectives]))
                for x, row in zip(points, outcome.rows, strict=False)
            ]
            kept, left = self.worth_keeping([*kept, *found]), left - len(points)
            if not outcome.data:
                break
            if len(points) == len(asked):
                engine.tell(points, outcome.data["fitness"])
        return kept if self.finds_front else best_distinct(kept, problem.space)

    def worth_keeping(self, candidates: list[Candidate]) -> list[Candidate]:
        return sorted(candidates, key=lambda c: c.score)[:500]

    def _rate(self, points: Array, evaluator: Evaluator) -> dict[str, Any]:
        found = evaluator.batch(list(points))
        return {"fitness": [self.fitness(evaluator.problem, one) for one in found]}

    def fitness(self, problem: Problem, found: Evaluation) -> list[float]:
        """The objectives, then the constraint. A failure is +inf in all, as NaN can win in pymoo."""
        count = max(len(problem.objectives), 1)
        if found.responses is None:
            return [np.inf] * (count + 1)
        if not problem.space.polytope.contains(found.x, slack=10):
            return [np.inf] * count + [1e100 * found.score.violation]
        objectives = [float(problem.excess(i, found.responses).max()) for i in problem.objectives]
        if not problem.is_limit.any():
            return [*objectives, 0.0]
        limits = np.flatnonzero(problem.is_limit).tolist()
        excess = np.concatenate([problem.excess(i, found.responses).ravel() for i in limits])
        index = (least_pth if self.index == "least-pth" else power_penalty)(excess, self.p)
        if not objectives:
            return [index, 0.0]
        if self.penalty is None:
            return [*objectives, index]
        return [*(value + self.penalty * max(index, 0.0) for value in objectives), 0.0]


class PymooSolver(PopulationSolver):
    @abstractmethod
    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        """The pymoo algorithm, on the unit box, with `first` as its first generation."""

    def engine(self, context: Context) -> Engine:
        from pymoo.core.problem import Problem as Box
        from pymoo.core.repair import Repair
        from pymoo.core.termination import NoTermination

        problem, repair = context.problem, Repair()
        repair._do = lambda _, points, **__: np.array([problem.space.repair(x) for x in points])
        algorithm = self.algorithm(problem, self.first_generation(context), repair)
        count = max(len(problem.objectives), 1)
        box = Box(n_var=problem.space.size, n_obj=count, n_ieq_constr=1, xl=0.0, xu=1.0)
        algorithm.setup(box, termination=NoTermination(), seed=int(context.rng.integers(2**31)))
        return _Pymoo(algorithm)


class _Pymoo(Engine):
    def __init__(self, algorithm: Any) -> None:
        self._algorithm = algorithm

    def ask(self) -> Array:
        self._asked = self._algorithm.ask()
        return np.zeros((0, 0)) if self._asked is None else np.asarray(self._asked.get("X"))

    def tell(self, points: Array, fitness: Array) -> None:
        self._asked.set("X", points, "F", fitness[:, :-1], "G", fitness[:, -1:])
        with np.errstate(invalid="ignore"):
            self._algorithm.tell(infills=self._asked)
