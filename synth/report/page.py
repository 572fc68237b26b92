"""The report: one offline HTML page."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from synth.fields.structures import Structure
from synth.report import curves, geometry, maps, patterns
from synth.report.content import Content, Cuts
from synth.report.overview import draw_overview
from synth.report.style import png, styled

FEWEST_EVALUATIONS = 5
"""Fewer show nothing of a search."""

Attempt: TypeAlias = Callable[[str, Callable[[], bytes]], bytes | None]
"""Makes a named picture, or notes why it cannot."""


def draw_design(
    structures: Mapping[str, Structure], cuts: Sequence[Cuts], attempt: Attempt
) -> dict[str, bytes]:
    """PNG pictures by name: each structure under its file's, and "pattern"."""
    drawings = {name: partial(geometry.draw, each) for name, each in structures.items()}
    return _drawn(
        drawings | ({"pattern": partial(patterns.draw_cuts, cuts)} if cuts else {}), attempt
    )


def draw(content: Content, attempt: Attempt) -> dict[str, bytes]:
    """Every picture that the content has the data for."""
    drawings: dict[str, Callable[[], Figure]] = {}
    if content.maps:
        drawings["map"] = partial(maps.draw_maps, content.maps)
    if content.goal_cuts:
        drawings["goals"] = partial(patterns.draw_goals, content.goal_cuts)
    if content.overview:
        drawings["overview"] = partial(draw_overview, content.overview)
    if trends := [trend for trend in content.trends if len(trend.frequencies) > 1]:
        drawings["band"] = partial(curves.draw_trends, trends)
    if singles := [trend for trend in content.trends if len(trend.frequencies) == 1]:
        drawings["limits"] = partial(curves.draw_gauges, singles)
    if content.front:
        drawings["front"] = partial(curves.draw_front, content.front)
    elif content.history is not None and len(content.history) >= FEWEST_EVALUATIONS:
        drawings["search"] = partial(
            curves.draw_convergence, content.history, content.progress_label
        )
    return draw_design(content.structures, content.cuts, attempt) | _drawn(drawings, attempt)


def _drawn(drawings: Mapping[str, Callable[[], Figure]], attempt: Attempt) -> dict[str, bytes]:
    def picture(name: str) -> bytes:
        with styled():
            return png(drawings[name]())

    found = {name: attempt(f"the picture '{name}'", partial(picture, name)) for name in drawings}
    return {name: each for name, each in found.items() if each}


def render(content: Content, pictures: Mapping[str, bytes]) -> str:
    inlined = {name: inline(picture) for name, picture in pictures.items()}
    return template("report.html").render(content=content, pictures=inlined)


def template(name: str) -> Template:
    loader = PackageLoader("synth.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)


def inline(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
