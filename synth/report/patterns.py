"""Pattern cuts with the limits drawn on them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from synth.report.content import Cuts, GoalLine
from synth.report.style import COLORS, INK, LIMIT, panels, shared_legend


def draw_cuts(states: Sequence[Cuts]) -> Figure:
    figure, axes = panels(len(states), 3.9, sharey=True)
    for ax, cuts in zip(axes, states, strict=True):
        plot_cuts(ax, cuts, beside=states)
        if not ax.get_subplotspec().is_first_col():
            ax.set_ylabel("")
    shared_legend(figure, 6 if states[0].is_of_beams else 3)
    return figure


def draw_goals(goals: Sequence[Cuts]) -> Figure:
    figure, axes = panels(len(goals), 3.6, columns=2)
    for ax, cuts in zip(axes, goals, strict=True):
        plot_cuts(ax, cuts)
        ax.set_title(ax.get_title(), wrap=True)
    shared_legend(figure, 4)
    return figure


def plot_cuts(ax: Any, cuts: Cuts, beside: Sequence[Cuts] = ()) -> None:
    """On a scale that also suits the states `beside` it."""
    bottom, top = _scale([cuts, *beside])
    angles, seen = np.degrees(cuts.angles), np.maximum(cuts.co, bottom)
    is_round = len(seen) > 2 and not cuts.is_of_beams and np.allclose(seen, seen[0], atol=0.01)
    used = len({line.get_color() for line in ax.lines} & set(COLORS))
    for i, plane in enumerate(["all planes"] if is_round else cuts.planes):
        color: Any = COLORS[(used + i) % len(COLORS)]
        if cuts.is_of_beams:
            number = int(plane.split()[-1]) - 1
            color = COLORS[number] if number < len(COLORS) else colormaps["tab20"](number % 20)
        label = plane if cuts.is_of_beams else ", ".join(filter(None, ("co-polar", plane)))
        ax.plot(angles, np.maximum(cuts.co[i], bottom - 5), color=color, label=label)
    for i, plane in enumerate(cuts.planes):
        if cuts.cross[i].max() > bottom:
            style = {"color": COLORS[(used + i + (not plane)) % len(COLORS)], "linestyle": "--"}
            label = ", ".join(filter(None, ("cross-polar", plane)))
            ax.plot(angles, cuts.cross[i], label=label, linewidth=1.1, **style)
    names = list(dict.fromkeys(bound.name for bound in cuts.bounds))
    for bound in cuts.bounds:
        _draw_bound(ax, angles, bound, names.index(bound.name), (bottom, top))
    if cuts.worst:
        place = np.degrees(cuts.worst[0]), np.clip(cuts.worst[1], bottom, top)
        style = {"color": INK, "fillstyle": "none", "markersize": 9, "clip_on": False}  # type: ignore[dict-item]
        ax.plot(*place, "o", label="worst place", zorder=5, **style)
    ax.set(title=cuts.title, xlabel=cuts.axis, ylabel=cuts.quantity, ylim=(bottom, top))
    # A pattern that is the same on both sides is shown from the axis out.
    is_even = np.allclose(angles, -angles[::-1]) and np.allclose(seen, seen[:, ::-1], atol=0.01)
    is_halved = is_even and cuts.axis.startswith("θ") and not cuts.worst and not cuts.is_of_beams
    is_halved = (
        is_halved and seen[0, len(angles) // 2] > seen[0].max() - 20
    )  # a null needs both sides
    ax.set_xlim(0 if is_halved else angles[0], angles[-1])
    held = np.abs(angles[np.isfinite(cuts.bounds[0].levels[0])]) if cuts.worst else np.zeros(0)
    if len(held) and angles[0] * angles[-1] == 0 and 0 < 25 * held.min() < held.max():
        ax.set_xscale("symlog", linthresh=held.min(), linscale=0.5)
        ticks = np.outer([0.1, 1, 10, 100], [1, 2, 5]).ravel()
        ticks = ticks[(ticks > 0.5 * held.min()) & (ticks <= held.max())] * np.sign(angles.sum())
        ax.set_xticks([0, *ticks], [f"{tick:g}" for tick in (0, *ticks)])


def _scale(panels: Sequence[Cuts]) -> tuple[float, float]:
    """Deep enough for every limit. A goal's own panel goes no further than it must."""
    cuts, top = panels[0], max(float(each.co.max()) for each in panels)
    levels = np.concatenate([b.levels.ravel() for each in panels for b in each.bounds] + [[np.nan]])
    levels = levels[np.isfinite(levels)]
    deepest = float(levels.min(initial=top))
    if not cuts.worst:
        return max(min(top - cuts.depth, deepest - 12), top - 120), top + 0.06 * cuts.depth
    low, high = min(deepest, cuts.worst[1]), max(levels.max(initial=-np.inf), cuts.worst[1])
    if "ratio" in cuts.quantity or "isolation" in cuts.quantity:
        return min(low, 0.0), 2 * high + 1
    top = max(top, high)
    low = max(low, deepest - 30)
    room = float(np.clip(top - low, 1.5, 15))
    return low - room, top + 0.2 * room


def _draw_bound(
    ax: Any, angles: Any, bound: GoalLine, number: int, scale: tuple[float, float]
) -> None:
    kind = "limit" if bound.is_limit else "reached"
    label, color = f"{bound.name}: {kind}" if bound.name else kind, LIMIT if bound.is_limit else INK
    dashes = ("-", "-.", ":", (0, (6, 2)))[number % 4]
    for levels in bound.levels:
        holds = np.pad(np.isfinite(levels), 1)
        is_alone = holds[1:-1] & ~holds[2:] & ~holds[:-2]
        if (holds[1:-1] & ~is_alone).any():
            ax.plot(angles, levels, color=color, linewidth=1.0, linestyle=dashes, label=label)
        if is_alone.any():
            marker = "v" if bound.sign > 0 else "^"
            ax.plot(angles[is_alone], levels[is_alone], marker, color=color, label=label, zorder=4)
            ax.vlines(angles[is_alone], *scale, color=color, linewidth=0.6, alpha=0.5)
        if bound.is_limit and not bound.name and np.nanmax(levels, initial=-np.inf) > -np.inf:
            ax.fill_between(
                angles, levels, scale[bound.sign > 0], color=LIMIT, alpha=0.07, linewidth=0
            )
