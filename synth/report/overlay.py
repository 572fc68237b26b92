"""The page that lays a file's pattern over a design's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from synth.report.content import Overlay
from synth.report.page import inline, template
from synth.report.style import COLORS, panels, png, shared_legend, styled

DEPTH = 55.0
"""dB that are shown."""


def render_overlay(
    title: str,
    headings: Sequence[str],
    rows: Sequence[tuple[Sequence[str], bool]],
    notes: Sequence[str],
    cuts: Sequence[Overlay],
) -> str:
    """Each row comes with whether it is sound."""
    with styled():
        pictures = [inline(png(_draw(cuts[i : i + 12]))) for i in range(0, len(cuts), 12)]
    page = template("overlay.html")
    return page.render(title=title, headings=headings, rows=rows, notes=notes, pictures=pictures)


def _draw(cuts: Sequence[Overlay]) -> Figure:
    figure, axes = panels(len(cuts), 3.6, sharey=True)
    top = max(max(each.design.max(), each.file.max()) for each in cuts)
    for ax, each in zip(axes, cuts, strict=True):
        sides = (each.angles, each.design, "design"), (each.samples, each.file, "file")
        for (angles, levels, name), color in zip(sides, COLORS, strict=False):
            for level, part, dashes in zip(levels, ("co", "cross"), ("-", "--"), strict=True):
                if level.max() > top - DEPTH:
                    style = {"color": color, "linestyle": dashes, "linewidth": 1.1}
                    marker = "." * (name == "file" and len(angles) < 100)
                    ax.plot(
                        np.degrees(angles),
                        level,
                        marker=marker,
                        label=f"{name}, {part}-polar",
                        **style,
                    )
        seen = np.degrees(each.angles[each.design[0] > top - DEPTH + 10])
        ax.set(title=each.title, xlabel=each.axis, ylim=(top - DEPTH, top + 3))
        if len(seen) > 1:
            ax.set_xlim(seen.min(), seen.max())
        if ax.get_subplotspec().is_first_col():
            ax.set_ylabel("realized gain (dBi)")
    shared_legend(figure, 4)
    return figure
