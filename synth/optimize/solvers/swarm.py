"""Particle-swarm search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from synth.array_types import Array
from synth.optimize.problem import Problem
from synth.optimize.solvers.population import PymooSolver


@dataclass(frozen=True, kw_only=True)
class Swarm(PymooSolver):
    """pymoo's particle swarm, with Clerc's constriction values by default.

    v ← inertia·v + cognitive·r₁·(own best − x) + social·r₂·(swarm's best − x).
    """

    name = "swarm"

    inertia: float = 0.7298
    cognitive: float = 1.4962
    social: float = 1.4962

    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex.pso import PSO

        # The adaptive variant needs memory in proportion to particles² × variables.
        return PSO(
            pop_size=len(first),
            sampling=first,
            w=self.inertia,
            c1=self.cognitive,
            c2=self.social,
            adaptive=False,
        )
