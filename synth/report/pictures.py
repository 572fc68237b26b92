"""The report's pictures."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from synth.report import curves, fields, geometry, maps, patterns
from synth.report.content import Plots
from synth.report.overview import draw_overview
from synth.report.style import png, styled

FEWEST_EVALUATIONS = 5
"""Fewer show nothing of a search."""


def drawings(plots: Plots) -> dict[str, Callable[[], bytes]]:
    """What makes each PNG picture that there are data for. A structure's goes by the name of its file."""
    found: dict[str, Callable[[], Figure]] = {
        name: partial(geometry.draw, each) for name, each in plots.structures.items()
    }
    if plots.cuts:
        found["pattern"] = partial(patterns.draw_cuts, plots.cuts)
    if plots.maps:
        found["map"] = partial(maps.draw_maps, plots.maps)
    if plots.near:
        found["near"] = partial(fields.draw_fields, plots.near)
    if plots.focal:
        found["focal"] = partial(fields.draw_beside, plots.focal)
    if plots.goal_cuts:
        found["goals"] = partial(patterns.draw_goals, plots.goal_cuts)
    if plots.overview:
        found["overview"] = partial(draw_overview, plots.overview)
    if trends := [trend for trend in plots.trends if len(trend.frequencies) > 1]:
        found["band"] = partial(curves.draw_trends, trends)
    if singles := [trend for trend in plots.trends if len(trend.frequencies) == 1]:
        found["limits"] = partial(curves.draw_gauges, singles)
    if plots.front:
        found["front"] = partial(curves.draw_front, plots.front)
    elif plots.history is not None and len(plots.history) >= FEWEST_EVALUATIONS:
        found["search"] = partial(curves.draw_convergence, plots.history, plots.progress_label)
    return {name: partial(_picture, draw) for name, draw in found.items()}


def _picture(draw: Callable[[], Figure]) -> bytes:
    with styled():
        return png(draw())
