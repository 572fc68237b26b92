"""The report: one offline HTML page."""

from __future__ import annotations

import base64
from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from synth.report.content import Content


def render(content: Content, pictures: Mapping[str, bytes]) -> str:
    inlined = {name: inline(picture) for name, picture in pictures.items()}
    return template("report.html").render(content=content, pictures=inlined)


def template(name: str) -> Template:
    loader = PackageLoader("synth.report", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)


def inline(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
