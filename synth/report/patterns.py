"""Pattern cuts with the limits drawn on them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.report.content import Cuts, GoalLine
from synth.report.style import COLORS, LIMIT, panels, shared_legend

RANGE = 50.0
"""dB shown below the peak, unless a limit lies deeper."""


def draw_cuts(states: Sequence[Cuts]) -> Figure:
    figure, axes = panels(len(states), 3.9, sharey=True)
    for ax, cuts in zip(axes, states, strict=True):
        plot_cuts(ax, cuts, beside=states)
        if ax is not axes[0]:
            ax.set_ylabel("")
    shared_legend(figure, 3)
    return figure


def plot_cuts(ax: Any, cuts: Cuts, beside: Sequence[Cuts] = ()) -> None:
    """On a scale that also suits the states `beside` it."""
    top = max(float(each.co.max()) for each in (cuts, *beside))
    levels = [b.levels[np.isfinite(b.levels)] for each in (cuts, *beside) for b in each.bounds]
    deepest = min((float(level.min(initial=top)) for level in levels), default=top)
    bottom = max(min(top - RANGE, deepest - 12), top - 100)
    angles, seen = np.degrees(cuts.angles), np.maximum(cuts.co, bottom)
    is_round = len(seen) > 2 and np.allclose(seen, seen[0], atol=0.01)
    used = len({line.get_color() for line in ax.lines} & set(COLORS))
    for i, plane in enumerate(cuts.planes):
        color = COLORS[(used + i) % len(COLORS)]
        if i == 0 or not is_round:
            label = "co-polar, all planes" if is_round else f"co-polar, {plane}"
            ax.plot(angles, cuts.co[i], color=color, label=label)
        if cuts.cross[i].max() > bottom:
            style = {"color": color, "linestyle": "--", "linewidth": 1.1}
            ax.plot(angles, cuts.cross[i], label=f"cross-polar, {plane}", **style)
    for number, bound in enumerate(cuts.bounds):
        _draw_bound(ax, angles, bound, number)
    ax.set(title=cuts.title, xlabel="θ (deg)", ylabel="realized gain (dBi)", ylim=(bottom, top + 3))
    # A pattern that is the same on both sides is shown from the axis out.
    ax.set_xlim(0 if np.allclose(seen, seen[:, ::-1], atol=0.01) else angles[0], angles[-1])


def _draw_bound(ax: Any, angles: Any, bound: GoalLine, number: int) -> None:
    label = f"{bound.name}: {'limit' if bound.is_limit else 'reached'}"
    color = LIMIT if bound.is_limit else "#111827"
    dashes = ("-", "-.", ":", (0, (6, 2)))[number % 4]
    for levels in bound.levels:
        if np.isfinite(levels).any():
            ax.plot(angles, levels, color=color, linewidth=1.0, linestyle=dashes, label=label)
