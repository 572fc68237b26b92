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
    top = max(float(cuts.co.max()) for cuts in states)
    levels = [b.levels[np.isfinite(b.levels)] for cuts in states for b in cuts.bounds]
    deepest = min((float(level.min(initial=top)) for level in levels), default=top)
    bottom = max(min(top - RANGE, deepest - 12), top - 100)
    for ax, cuts in zip(axes, states, strict=True):
        # A pattern that is the same on both sides is shown from the axis out.
        is_even = np.allclose(
            np.maximum(cuts.co, bottom), np.maximum(cuts.co[:, ::-1], bottom), atol=0.01
        )
        angles = np.degrees(cuts.angles)
        is_round = np.allclose(
            np.maximum(cuts.co, bottom), np.maximum(cuts.co[0], bottom), atol=0.01
        )
        for i, plane in enumerate(cuts.planes):
            if i == 0 or not is_round:
                ax.plot(
                    angles,
                    cuts.co[i],
                    color=COLORS[i],
                    label="co-polar, all planes" if is_round else f"co-polar, {plane}",
                )
            if cuts.cross[i].max() > bottom:
                style = {"color": COLORS[i], "linestyle": "--", "linewidth": 1.1}
                ax.plot(angles, cuts.cross[i], label=f"cross-polar, {plane}", **style)
        for number, bound in enumerate(cuts.bounds):
            _draw_bound(ax, angles, bound, number)
        ax.set(title=cuts.title, xlabel="θ (deg)", ylim=(bottom, top + 3))
        ax.set_xlim(0 if is_even else angles[0], angles[-1])
    axes[0].set_ylabel("realized gain (dBi)")
    shared_legend(figure, 3)
    return figure


def _draw_bound(ax: Any, angles: Any, bound: GoalLine, number: int) -> None:
    label = f"{bound.name}: {'limit' if bound.is_limit else 'reached'}"
    color = LIMIT if bound.is_limit else "#111827"
    dashes = ("-", "-.", ":", (0, (6, 2)))[number % 4]
    for levels in bound.levels:
        if np.isfinite(levels).any():
            ax.plot(angles, levels, color=color, linewidth=1.0, linestyle=dashes, label=label)
