"""A polar cut beside the pattern in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from synth.report.content import Overview
from synth.report.style import WIDTH

_TOWARDS = np.array([0.5, -0.75, 0.43])
_RIGHT = np.cross([0, 0, 1], _TOWARDS) / np.hypot(*_TOWARDS[:2])
_EYE = np.array([_RIGHT, np.cross(_TOWARDS, _RIGHT), _TOWARDS])


def draw_overview(view: Overview) -> Figure:
    figure = Figure(figsize=(WIDTH, 4.4))
    _polar(figure.add_subplot(1, 2, 1, projection="polar"), view)
    _solid(figure.add_subplot(1, 2, 2), view)
    return figure


def _polar(ax: Any, view: Overview) -> None:
    """A narrow cone is spread over a quarter turn, or it would be a sliver."""
    reach, top = view.angles[-1], view.cuts.max()
    stretch = max(np.pi / 4 / reach, 1.0)
    floor = view.floor if view.cone is None else view.floor - 30
    for name, levels in zip(view.planes, view.cuts, strict=True):
        ax.plot(stretch * view.angles, np.maximum(levels, floor), label=name, linewidth=1.1)
    ax.set(theta_zero_location="N", theta_direction=-1, ylim=(floor, top + 1), title=view.title)
    ticks = np.linspace(-reach, reach, 5) if reach < np.pi else np.radians(np.arange(-150, 181, 30))
    ax.set_xticks(stretch * ticks, [f"{tick:.3g}°" for tick in np.degrees(ticks)])
    ax.set_xlim(-stretch * reach, stretch * reach)
    ax.set_yticks(np.arange(np.ceil(floor / 10), top / 10) * 10)
    ax.tick_params(labelsize=8)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=2)


def _solid(ax: Any, view: Overview) -> None:
    """Facets are painted from the back to the front, which is far quicker than Matplotlib's 3-D axes."""
    seen = view.points @ _EYE.T

    def corners(grid: Any) -> Any:
        return np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)

    facets, levels = corners(seen).reshape(-1, 4, 3), corners(view.levels).mean(axis=2).ravel()
    order = np.argsort(facets[..., 2].mean(axis=1))
    faces = PolyCollection(
        facets[order, :, :2], array=levels[order], edgecolors="face", linewidths=0.2
    )
    faces.set_clim(view.floor, view.levels.max())
    ax.add_collection(faces)
    if view.cone is None:
        for name, end in zip("xyz", 1.15 * _EYE[:2].T, strict=True):
            ax.plot(*np.outer(end, [0, 1]), color="#6b7280", linewidth=0.8, zorder=0)
            ax.annotate(name, 1.05 * end, ha="center", va="center")
    ax.autoscale_view()
    within = "" if view.cone is None else f", within {np.degrees(np.arcsin(view.cone)):.2g}°"
    ax.set(aspect="equal", title=f"the co-polar pattern{within}")
    ax.axis("off")
    ax.figure.colorbar(faces, ax=ax, label="realized gain (dBi)", shrink=0.75)
