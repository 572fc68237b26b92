"""The page that sets runs side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from synth.array_types import Array
from synth.report.page import inline, template
from synth.report.style import COLORS, panels, png, shared_legend, styled


@dataclass(frozen=True)
class Trace:
    """One run's evaluations, with the figure NaN where a limit was broken."""

    evaluations: Array
    seconds: Array
    values: Array


@dataclass(frozen=True)
class Group:
    """Runs that differ only in their seed. `cells` is their row, and begins with study and plan."""

    cells: Sequence[str]
    label: str
    sign: int
    traces: Sequence[Trace]


def render_comparison(headings: Sequence[str], groups: Sequence[Group]) -> str:
    labels = dict.fromkeys(
        group.label for group in groups if any(len(t.values) for t in group.traces)
    )
    with styled():
        pictures = [inline(png(_draw([g for g in groups if g.label == label]))) for label in labels]
    return template("comparison.html").render(headings=headings, groups=groups, pictures=pictures)


def spread(group: Group, axis: str, at: Array) -> Array:
    """The worst, median and best of the runs' best so far; NaN while too few are within the limits."""
    rows = []
    for trace in group.traces:
        order = np.argsort(getattr(trace, axis), kind="stable")
        best = np.minimum.accumulate(
            np.append(np.inf, np.nan_to_num(group.sign * trace.values[order], nan=np.inf))
        )
        rows.append(best[np.searchsorted(getattr(trace, axis)[order], at, side="right")])
    ranked = np.sort(rows, axis=0)[[-1, len(rows) // 2, 0]]
    return np.where(np.isinf(ranked), np.nan, group.sign * ranked)


def _draw(groups: Sequence[Group]) -> Figure:
    figure, axes = panels(2, 4.0, sharey=True)
    for ax, axis in zip(axes, ("evaluations", "seconds"), strict=True):
        for number, group in enumerate(groups):
            last = max(getattr(trace, axis).max(initial=1e-3) for trace in group.traces)
            at = np.geomspace(1 if axis == "evaluations" else min(0.1, last / 10), last, 400)
            worst, median, best = spread(group, axis, at)
            color = COLORS[number % len(COLORS)]
            ax.fill_between(at, worst, best, color=color, alpha=0.15, linewidth=0)
            ax.plot(at, median, color=color, label=f"{group.cells[0]}: {group.cells[1]}")
        if not any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
            ax.set(xlim=(1, 10), title="too few runs came within the limits")
        ax.set(xscale="log", xlabel=axis)
        # The usual labels are mathematical text, which is off so that users' text stays text.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
    axes[0].set_ylabel(groups[0].label.replace("_", " "))
    shared_legend(figure, 3)
    return figure
