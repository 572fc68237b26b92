"""The report: one offline HTML page."""

from __future__ import annotations

import base64

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from synth.report import curves, geometry, maps, patterns
from synth.report.content import Content
from synth.report.style import png, styled


def render(content: Content) -> str:
    trends = [trend for trend in content.trends if len(trend.frequencies) > 1]
    with styled():
        pictures = {
            "geometry": {name: _inline(geometry.draw(s)) for name, s in content.structures.items()},
            "cuts": content.cuts and _inline(patterns.draw_cuts(content.cuts)),
            "maps": content.maps and _inline(maps.draw_maps(content.maps)),
            "trends": trends and _inline(curves.draw_trends(trends)),
            "convergence": len(content.history) > 0
            and _inline(curves.draw_convergence(content.history, content.progress_label)),
        }
    pages = Environment(
        loader=PackageLoader("synth.report", "."), autoescape=True, undefined=StrictUndefined
    )
    return pages.get_template("report.html").render(content=content, pictures=pictures)


def _inline(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(png(figure)).decode()
