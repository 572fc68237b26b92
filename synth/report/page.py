"""The report: one offline HTML page."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from synth.fields.structures import Structure
from synth.report import curves, geometry, maps, patterns
from synth.report.content import Content, Cuts
from synth.report.style import png, styled


def draw_design(structures: Mapping[str, Structure], cuts: Sequence[Cuts]) -> dict[str, bytes]:
    """PNG pictures by name: each structure under its file's, and "pattern"."""
    with styled():
        pictures = {name: png(geometry.draw(each)) for name, each in structures.items()}
        return pictures | ({"pattern": png(patterns.draw_cuts(cuts))} if cuts else {})


def draw(content: Content) -> dict[str, bytes]:
    """Every picture that the content has the data for."""
    trends = [trend for trend in content.trends if len(trend.frequencies) > 1]
    pictures = draw_design(content.structures, content.cuts)
    with styled():
        if content.maps:
            pictures["map"] = png(maps.draw_maps(content.maps))
        if trends:
            pictures["band"] = png(curves.draw_trends(trends))
        if content.front:
            pictures["front"] = png(curves.draw_front(content.front))
        elif len(content.history):
            pictures["search"] = png(
                curves.draw_convergence(content.history, content.progress_label)
            )
    return pictures


def render(content: Content, pictures: Mapping[str, bytes]) -> str:
    inlined = {name: inline(picture) for name, picture in pictures.items()}
    return template("report.html").render(content=content, pictures=inlined)


def template(name: str) -> Template:
    loader = PackageLoader("synth.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)


def inline(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
