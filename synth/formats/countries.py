"""Countries by name, from Natural Earth's outlines at 1:110 million, which are in the public domain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from synth.errors import InputError, suggest
from synth.formats.features import Feature
from synth.formats.geojson import read_geojson
from synth.formats.text import Source
from synth.units import tidy


@cache
def world() -> list[Feature]:
    """A feature for each polygon."""
    return read_geojson(Source.read(Path(__file__).with_name("natural_earth.geojson")))


def countries(names: Sequence[str], is_mainland: bool) -> list[Any]:
    """The polygons of each name, three-letter code or continent; or only each country's largest."""
    found: list[Feature] = []
    for name in names:
        own = [each for each in world() if tidy(name) == tidy(each.name)]
        own = own or [each for each in world() if tidy(name) in map(tidy, each.others)]
        if not own:
            known = dict.fromkeys(each.name for each in world())
            raise InputError(
                f"no country '{name}' is known, and the smallest have no outline; {suggest(name, known)}"
            )
        found += own
    if is_mainland:
        found = list({f.number: f for f in sorted(found, key=lambda f: f.shape.area)}.values())
    return [each.shape for each in found]
