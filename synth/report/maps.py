"""Patterns as maps: over u and v, or as contours on the ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.report.content import PatternMap
from synth.report.style import panels, shared_legend

RANGE = 50.0
_EDGES = ("#e11d48", "#f59e0b", "#d946ef", "#22d3ee")


def draw_maps(maps: Sequence[PatternMap]) -> Figure:
    figure, axes = panels(len(maps), 5.2 if len(maps) == 1 else 4.4, columns=2)
    top = max(float(np.nanmax(each.level)) for each in maps)
    for ax, each in zip(axes, maps, strict=True):
        image = ax.pcolormesh(
            each.x, each.y, each.level, vmin=top - RANGE, vmax=top, rasterized=True
        )
        ax.set(title=each.title, xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ", aspect="equal")
        ax.grid(False)
        _outline(ax, each)
    figure.colorbar(image, ax=axes, label="realized gain (dBi)", shrink=0.9)
    shared_legend(figure, 2)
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
