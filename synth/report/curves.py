"""Figures against frequency, and the search's progress."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from synth.optimize.convergence import plot_convergence
from synth.report.content import Front, Trend
from synth.report.style import LIMIT, panels, shared_legend

if TYPE_CHECKING:
    import pandas as pd


def draw_trends(trends: Sequence[Trend]) -> Figure:
    figure, axes = panels(len(trends), 2.7)
    for ax, trend in zip(axes, trends, strict=True):
        x, y = (np.insert(a, list(trend.gaps), np.nan) for a in (trend.frequencies, trend.values))
        ax.plot(x / 1e9, y, marker="o", markersize=2.5)
        worst = np.argmax(trend.sign * trend.values)
        place = trend.frequencies[worst] / 1e9, trend.values[worst]
        ax.plot(*place, "o", color="#111827", fillstyle="none", markersize=9)
        if trend.limit is not None:
            ax.axhline(trend.limit, color=LIMIT, linewidth=1.0)
        ax.margins(y=0.15)
        low, high = ax.get_ylim()
        if high - low < 0.02:
            low, high = low - 0.01, high + 0.01
        if trend.limit is not None:
            ax.axhspan(trend.limit, high if trend.sign > 0 else low, color=LIMIT, alpha=0.07)
        ax.set(title=trend.label, xlabel="frequency (GHz)", ylim=(low, high))
        ax.locator_params(axis="x", nbins=5)
    return figure


def draw_gauges(limits: Sequence[Trend]) -> Figure:
    """Each limit of one frequency, on a line with its figure."""
    figure, axes = panels(len(limits), 1.0, columns=2)
    for ax, each in zip(axes, limits, strict=True):
        assert each.limit is not None
        value = float(each.values[0])
        room = max(2 * abs(value - each.limit), 0.05 * abs(each.limit), 1e-3)
        ax.axvspan(each.limit, each.limit + each.sign * room, color=LIMIT, alpha=0.07)
        ax.axvline(each.limit, color=LIMIT, linewidth=1.0)
        ax.plot(value, 0, "o")
        ax.set(title=each.label, xlim=(each.limit - room, each.limit + room), yticks=[])
        ax.spines["left"].set_visible(False)
    return figure


def draw_front(front: Front) -> Figure:
    """A panel for each pair of objectives."""
    pairs = list(combinations(range(len(front.labels)), 2))
    figure, axes = panels(len(pairs), 3.8)
    for ax, (j, i) in zip(axes, pairs, strict=True):
        x, y = front.values[:, i], front.values[:, j]
        ax.plot(x, y, "o-" if len(pairs) == 1 else "o", zorder=3)
        ax.plot(x[front.chosen], y[front.chosen], "o", markersize=13, fillstyle="none", color=LIMIT)
        for number, place in enumerate(zip(x, y, strict=True), start=1):
            ax.annotate(str(number), place, xytext=(0, 9), textcoords="offset points", ha="center")
        ax.margins(0.06, 0.2)
        ax.set(
            xlabel=front.labels[i], ylabel=front.labels[j], xlim=ax.get_xlim(), ylim=ax.get_ylim()
        )
        ax.scatter(
            front.searched[:, i],
            front.searched[:, j],
            s=6,
            color="#9ca3af",
            alpha=0.4,
            linewidths=0,
        )
    return figure


def draw_convergence(history: pd.DataFrame, label: str) -> Figure:
    figure, (ax,) = panels(1, 3.2)
    plot_convergence(ax, history, label)
    shared_legend(figure)
    return figure
