"""Drawings of what gets built."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from synth.fields.structures import Structure, Wall
from synth.report.style import COLORS, METAL, panels


def draw(structure: Structure) -> Figure:
    return _DRAWINGS[type(structure)](structure)


def _wall(wall: Wall) -> Figure:
    outer = {name: size for name, size in wall.sizes.items() if name != "inner_radius"}
    z = 1e3 * wall.z
    figure, axes = panels(len(outer), 3.6, columns=2)
    for ax, (name, size) in zip(axes, outer.items(), strict=True):
        half = 1e3 * size / (1 if name == "radius" else 2)
        # The metal's thickness is only for the eye.
        outside = np.maximum.accumulate(half) + 0.08 * half.max()
        for side in (1, -1):
            ax.fill_between(z, side * half, side * outside, color=METAL, alpha=0.55, linewidth=0)
            ax.plot(z, side * half, color=COLORS[0], linewidth=1.4 if len(z) < 2000 else 0.8)
        if "inner_radius" in wall.sizes:
            inner = 1e3 * wall.sizes["inner_radius"]
            ax.fill_between(z, -inner, inner, facecolor=METAL, edgecolor=COLORS[0])
        ax.axhline(0, color="#6b7280", linewidth=0.7, linestyle="-.")
        ax.set(xlabel="z from the throat (mm)", aspect="equal")
        ax.set_ylabel("radius (mm)" if name == "radius" else f"half {name} (mm)")
    return figure


_DRAWINGS: dict[type, Callable[[Any], Figure]] = {Wall: _wall}
