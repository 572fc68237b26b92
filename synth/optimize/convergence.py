"""The plot of a search's history."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.errors import InputError
from synth.optimize.goals import Goal, Limit

if TYPE_CHECKING:
    import pandas as pd

_STAGES = {"correct": "corrections", "start": "given start", "round": "rounded"}


def axes_or_new(ax: Any, several: bool = False) -> Any:
    """New ones are pyplot's, so that a notebook shows them."""
    if ax is not None:
        if not all(hasattr(each, "plot") for each in (np.ravel(ax) if several else [ax])):
            raise InputError(f"expected Matplotlib axes, not a {type(ax).__name__}")
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def progress_of(history: pd.DataFrame, goals: Sequence[Goal]) -> tuple[pd.Series[float], str]:
    """The objective in its own unit, or else the margin, and its name."""
    objective = next((goal for goal in goals if not isinstance(goal, Limit)), None)
    if objective is None:
        return -history["objective"], "least weighted margin"
    return history["objective"] / objective.factor, objective.label


def plot_convergence(ax: Any, history: pd.DataFrame, label: str) -> None:
    """Every evaluation as a dot, pale if it breaks a limit, and the best that breaks none.

    `history` has a column `progress`, of the values to draw.
    """
    rows = history[~history["failed"]]
    if not len(rows):
        raise InputError("there is no history: the problem has no variable to search")
    within = rows["violation"] == 0
    for number, ((stage, solver), part) in enumerate(rows.groupby(["stage", "solver"], sort=False)):
        color = f"C{number}"
        name = _STAGES.get(str(stage), f"stage {stage}: {solver}")
        shown = part.iloc[:: max(len(part) // 4000, 1)]
        alpha = np.where(shown["violation"] == 0, 0.8, 0.18)
        ax.scatter(shown["evaluation"], shown["progress"], s=7, c=color, alpha=alpha, linewidths=0)
        ax.plot([], [], "o", color=color, markersize=4, label=name)
    searched = rows[within & (rows["stage"] != "correct")]
    if len(searched):
        best = searched[searched["objective"] <= searched["objective"].cummin()]
        x = [*best["evaluation"], searched["evaluation"].iloc[-1]]
        y = [*best["progress"], best["progress"].iloc[-1]]
        ax.step(x, y, where="post", color="#111827", linewidth=1.0, label="best within the limits")
    # Far worse designs would squeeze the interesting ones into a line.
    near = rows["progress"][rows["objective"] <= rows["objective"].quantile(0.85)]
    pad = 0.08 * (near.max() - near.min()) + 0.02
    ax.set(xlabel="evaluations", ylabel=label, ylim=(near.min() - pad, near.max() + pad))
