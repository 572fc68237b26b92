"""Fields over a plane: near a design, at a focus, or in an aperture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from synth.report.content import FieldMap
from synth.report.style import INK, LIMIT, panels, shared_legend


def draw_fields(maps: Sequence[FieldMap]) -> Figure:
    figure, axes = panels(len(maps), 4.6 if len(maps) == 1 else 4.0, columns=2)
    figure.set_layout_engine("compressed")
    for ax, each in zip(axes, maps, strict=True):
        _map(ax, each)
    return figure


def draw_beside(maps: Sequence[FieldMap]) -> Figure:
    """Two maps on one grid, above the cuts through their middle."""
    figure, axes = panels(4, 3.3, columns=2, height_ratios=(1.35, 1))
    for ax, each in zip(axes, maps, strict=False):
        _map(ax, each)
        axes[2].plot(1e3 * each.x, each.values[len(each.y) // 2], label=each.title)
        axes[3].plot(1e3 * each.y, each.values[:, len(each.x) // 2], label=each.title)
    for ax, name in zip(axes[2:], maps[0].axes, strict=True):
        low, high = maps[0].limits
        ax.set(xlabel=f"{name} (mm)", ylabel=maps[0].quantity, ylim=(low, high + 1))
    shared_legend(figure, 2)
    return figure


def _map(ax: Any, each: FieldMap) -> None:
    low, high = each.limits
    image = ax.pcolormesh(
        1e3 * each.x,
        1e3 * each.y,
        np.maximum(each.values, low),
        norm=(LogNorm if each.is_logarithmic else Normalize)(low, high),
        cmap=each.colors,
        rasterized=True,
    )
    if each.outline is not None:
        ax.plot(*1e3 * each.outline.T, color=LIMIT, linewidth=1.2, scalex=False, scaley=False)
    if each.ceiling and np.nanmin(each.values) < each.ceiling < np.nanmax(each.values):
        ax.contour(
            1e3 * each.x, 1e3 * each.y, each.values, [each.ceiling], colors="white", linewidths=1
        )
    if each.worst is not None:
        ax.plot(*1e3 * each.worst, "o", markersize=9, markerfacecolor="none", color=INK)
    is_squat = 0.25 < np.ptp(each.x) / np.ptp(each.y) < 4
    ax.set(title=each.title, aspect="equal" if is_squat else "auto")
    ax.set(xlabel=f"{each.axes[0]} (mm)", ylabel=f"{each.axes[1]} (mm)")
    ax.grid(False)
    bar = ax.figure.colorbar(image, ax=ax, label=each.quantity, shrink=0.9, format="%g")
    if each.ceiling and low < each.ceiling < high:
        bar.ax.axhline(each.ceiling, color="white", linewidth=1.5)
        bar.set_label(f"{each.quantity}\nthe limit is white")
