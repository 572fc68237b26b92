"""Patterns as maps: over u and v, or as contours on the ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from synth.report.content import PatternMap
from synth.report.style import panels, shared_legend

RANGE = 50.0
_EDGES = ("#e11d48", "#f59e0b", "#d946ef", "#22d3ee")


def draw_maps(maps: Sequence[PatternMap]) -> Figure:
    if maps[0].worst:
        return _on_the_ground(maps)
    figure, axes = panels(len(maps), 5.2 if len(maps) == 1 else 4.4, columns=2)
    figure.set_layout_engine("compressed")
    top = max(float(np.nanmax(each.level)) for each in maps)
    for ax, each in zip(axes, maps, strict=True):
        image = ax.pcolormesh(
            each.x, each.y, each.level, vmin=top - RANGE, vmax=top, rasterized=True
        )
        ax.set(title=each.title, xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ", aspect="equal")
        ax.grid(False)
        _outline(ax, each)
        for (name, points), marker in zip(each.marks.items(), "o+.", strict=False):
            style: Any = {"markersize": 8, "fillstyle": "none", "linestyle": "", "color": "#f43f5e"}
            ax.plot(*points.T, marker=marker, label=name, scalex=False, scaley=False, **style)
    figure.colorbar(image, ax=axes, label="realized gain (dBi)", shrink=0.9)
    shared_legend(figure, 2)
    return figure


def _on_the_ground(maps: Sequence[PatternMap]) -> Figure:
    """East is to the right and north is up, as on any map."""
    stretch = 1 / max(np.cos(np.radians(maps[0].y.mean())), 0.3)
    tall = stretch * np.ptp(maps[0].y) / np.ptp(maps[0].x)
    columns = 1 if tall < 0.8 else 2
    figure, axes = panels(len(maps), min(8.4 / min(columns, len(maps)) * tall + 0.9, 7), columns)
    for ax, each in zip(axes, maps, strict=True):
        assert each.worst is not None
        longitude, latitude, least = each.worst
        levels = np.floor(least) + np.array([-30, -20, -10, -6, -3, -1, 0, 1, 2, 3, 4, 6, 10, 20])
        ax.contourf(
            each.x,
            each.y,
            each.level,
            levels,
            colors=colormaps["YlGnBu"](np.linspace(0, 0.8, 13)),
            alpha=0.6,
        )
        lines = ax.contour(
            each.x, each.y, each.level, levels, colors="#374151", linewidths=0.5, linestyles="-"
        )
        if each.coasts is not None:
            ax.plot(*each.coasts.T, color="#6b7280", linewidth=0.7)
        ax.clabel(lines, fmt="%g", fontsize=7.5)
        _outline(ax, each)
        ax.plot(
            longitude,
            latitude,
            "*",
            color="#111827",
            markersize=12,
            markeredgecolor="white",
            label="weakest station",
        )
        ax.set(title=f"{each.title}: {each.quantity}, at least {least:.2f}", aspect=stretch)
        ax.set(xlabel="longitude (deg east)", ylabel="latitude (deg north)")
        ax.set(xlim=each.x[[0, -1]], ylim=each.y[[0, -1]])
        ax.xaxis.set_major_formatter(lambda value, _: f"{(value + 180) % 360 - 180:g}")
    shared_legend(figure, 3)
    return figure


def _outline(ax: Any, each: PatternMap) -> None:
    for number, outline in enumerate(each.outlines):
        style = {
            "color": _EDGES[number % len(_EDGES)],
            "linestyle": "--" if outline.sign > 0 else "-",
        }
        for piece in outline.pieces:
            ax.plot(
                *piece.T,
                marker="+" if len(piece) <= 2 else "",
                linewidth=1.2,
                label=outline.label,
                **style,
            )
