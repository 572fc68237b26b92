"""NSGA-II, for several objectives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.evaluator import Candidate
from synth.optimize.problem import Problem
from synth.optimize.solvers.genetic import Genetic

MOST_KEPT = 300


@dataclass(frozen=True, kw_only=True)
class NSGA2(Genetic):
    """pymoo's non-dominated sorting genetic algorithm.

    `points` designs are then taken along its front, polished by the later stages, and checked.
    """

    name = "nsga2"
    finds_front = True

    points: int = 9

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_count("points", least=2)

    def algorithm(self, problem: Problem, first: Array, repair: Any) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2 as Sorting

        return Sorting(**self.operators(problem, first, repair))

    def worth_keeping(self, candidates: list[Candidate]) -> list[Candidate]:
        """Those that nothing beats in every objective and in violation too."""
        usable = [c for c in candidates if np.isfinite(c.score.violation)]
        best = [
            usable[i]
            for i in non_dominated(np.array([(c.score.violation, *c.objectives) for c in usable]))
        ]
        return sorted(best, key=lambda c: c.score.violation)[
            : MOST_KEPT + sum(not c.score.violation for c in best)
        ]


def non_dominated(values: Array) -> list[int]:
    """The rows that no other row equals or betters in every column, least being best."""
    if not len(values):
        return []
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    first = np.unique(values, axis=0, return_index=True)[1]
    return sorted(
        first[NonDominatedSorting().do(values[first], only_non_dominated_front=True)].tolist()
    )
