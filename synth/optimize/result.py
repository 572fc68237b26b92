"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from synth.optimize.bound import Bound
from synth.optimize.history import History

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class GoalResult:
    """One goal's checked figure, in the response's own unit.

    `achieved` is the worst sample. `margin` is positive when a limit holds, and None for an
    objective. `uncertainty` is the error estimated from the two finest levels of fidelity.
    """

    name: str
    achieved: float
    margin: float | None
    uncertainty: float
    converged: bool
    met: bool


@dataclass(frozen=True)
class FrontPoint:
    """A checked design on a Pareto front."""

    design: dict[str, Any]
    goals: list[GoalResult]
    met: bool


@dataclass(frozen=True)
class Result:
    """The best design with its checked responses. `met` says that every limit is met.

    `failures` counts the evaluations that raised or gave NaN, and `first_failure` says why.
    `comparisons` holds the checked goals of designs met on the way: with stepped variables, the
    continuous optimum and its rounding. With several objectives, `front` holds the trade-off, and
    the design is its point nearest the best of each. `resumed_at` counts the evaluations that were
    taken over from a checkpoint.
    """

    met: bool
    design: dict[str, Any]
    responses: dict[str, Any] = field(repr=False)
    goals: list[GoalResult]
    evaluations: int
    failures: int
    first_failure: str
    seconds: float
    seed: int
    resumed_at: int
    front: list[FrontPoint] = field(repr=False)
    bound: Bound | None
    comparisons: dict[str, list[GoalResult]] = field(repr=False)
    _history: History = field(repr=False)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each evaluation of the search model, with each goal's worst value."""
        return self._history.frame()
