"""Genetic search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.problem import Problem
from synth.optimize.solvers.population import PymooSolver
from synth.optimize.space import Space


@dataclass(frozen=True, kw_only=True)
class Genetic(PymooSolver):
    """pymoo's elitist genetic algorithm, for real, integer and binary variables in any mix.

    `crossover` is the chance that two parents mix. `mutation` is the chance that one variable
    changes; by default one variable a child.
    """

    name = "genetic"

    crossover: float = 0.9
    mutation: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.crossover <= 1 and 0 <= (self.mutation or 0) <= 1):
            raise InputError(f"{self.name}: crossover and mutation are chances, from 0 to 1")

    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA

        return GA(**self.operators(problem, first, repair))

    def operators(self, problem: Problem, first: Array, repair: Any) -> dict[str, Any]:
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.crossover.ux import UniformCrossover

        space = problem.space
        crossover = UniformCrossover if space.discrete.all() else SBX
        chance = min(0.5, 1 / space.size) if self.mutation is None else self.mutation
        return {
            "pop_size": len(first),
            "sampling": first,
            "crossover": crossover(prob=self.crossover),
            "mutation": _mutation(space, chance),
            "repair": repair,
        }


def _mutation(space: Space, chance: float) -> Any:
    """Polynomial mutation, in which a discrete variable moves by at least one whole step."""
    from pymoo.operators.mutation.pm import PM

    operator = PM(prob=1.0, prob_var=chance)
    polynomial = operator._do

    def mutate(box: Any, points: Array, **options: Any) -> Array:
        rng = options["random_state"]
        moved = polynomial(box, points, **options)
        step = space.tick
        jump = np.maximum(np.abs(moved - points), step) * rng.choice([-1, 1], points.shape)
        jump = np.where(np.abs(points + jump - 0.5) > 0.5 + 1e-9, -jump, jump)
        stepped = np.where(rng.random(points.shape) < chance, points + jump, points)
        return np.where(space.discrete, stepped, moved)

    operator._do = mutate
    return operator
