"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from synth.optimize.bound import Bound
from synth.optimize.convergence import axes_or_new, plot_convergence, progress_of
from synth.optimize.history import History
from synth.optimize.notebook import html_table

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

    def plot_history(self, ax: Any = None) -> Any:
        """Draws each evaluation on these Matplotlib axes, or on new ones, which it returns."""
        progress, label = progress_of(self.history, self._history.problem.goals)
        plot_convergence(ax := axes_or_new(ax), self.history.assign(progress=progress), label)
        ax.legend()
        return ax

    def _repr_html_(self) -> str:
        rows = [
            (
                goal.name,
                f"{goal.achieved:.6g}",
                f"± {goal.uncertainty:.2g}" if goal.uncertainty else "",
                "" if goal.margin is None else f"{goal.margin:+.3g}",
                verdict_of(goal.margin, goal.met, goal.converged),
            )
            for goal in self.goals
        ]
        headings = ("goal", "achieved", "uncertainty", "margin", "verdict")
        return html_table(self._caption("Result"), headings, rows)

    def _caption(self, title: str) -> str:
        ending = "" if self.met else ", and a limit is NOT MET"
        return f"{title}: {self.evaluations:,} evaluations in {self.seconds:.1f} s{ending}"


def verdict_of(margin: float | None, met: bool, converged: bool) -> str:
    verdict = "objective" if margin is None else "met" if met else "NOT MET"
    return verdict if converged else f"{verdict}, not converged"
