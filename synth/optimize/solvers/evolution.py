"""Differential evolution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.problem import Problem
from synth.optimize.solvers.population import PymooSolver


@dataclass(frozen=True, kw_only=True)
class DifferentialEvolution(PymooSolver):
    """pymoo's DE/best/1/bin: the best design plus `weight` times the difference of two others.

    `crossover` is the chance that each variable is taken from that mutant.
    """

    name = "differential-evolution"

    weight: float = 0.6
    crossover: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 < self.weight <= 2 and 0 <= self.crossover <= 1):
            raise InputError(f"{self.name}: weight must be from 0 to 2, and crossover from 0 to 1")

    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        from pymoo.algorithms.soo.nonconvex.de import DE

        return DE(
            pop_size=len(first),
            sampling=first,
            variant="DE/best/1/bin",
            F=self.weight,
            CR=self.crossover,
        )
