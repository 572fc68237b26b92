"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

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
class Result:
    """The best design with its checked responses. `met` says that every limit is met.

    `failures` counts the evaluations that raised or gave NaN, and `first_failure` says why.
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
    _history: History = field(repr=False)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each evaluation of the search model, with each goal's worst value."""
        return self._history.frame()
