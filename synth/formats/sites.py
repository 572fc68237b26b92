"""Places on the ground as a table, with a row for each."""

from __future__ import annotations

import re

import numpy as np

from synth.formats.features import Feature
from synth.formats.headings import Column
from synth.formats.table import read_table
from synth.formats.text import Source, one_line
from synth.units import ANGLE, Dimension, tidy

_SEXAGESIMAL = re.compile(
    r"([nsew-]?) ?(\d+\.?\d*) ?[°d: ]? ?(?:(\d+\.?\d*) ?['′’: ] ?)?"
    r"(?:(\d+\.?\d*) ?(?:\"|''|′′)?)?? ?([nsew]?)"
)


def _coordinate(names: tuple[str, ...], positive: str, negative: str) -> Column:
    """In degrees, with its hemisphere in the heading, in the cell, or as a sign."""
    degree = ANGLE.units["deg"]
    units = ANGLE.units | dict.fromkeys(("", "dd", "decimal/degrees"), degree)
    for word, sign in ((positive, 1), (negative, -1)):
        for side in (word, word[0]):
            units |= {f"{u}{side}": sign * degree for u in ("", "°/", "deg/", "degrees/")}

    def special(cell: str) -> float | None:
        found = _SEXAGESIMAL.fullmatch(tidy(cell))
        if not found or not re.search(r"[nsew'′’:]", found[0]):
            return None
        side = found[1] + found[5]
        if side not in ("", "-", positive[0], negative[0]):
            return None
        size = sum(float(part or 0) / 60**i for i, part in enumerate(found.groups()[1:4]))
        return size * (-degree if side in ("-", negative[0]) else degree)

    return Column(names, Dimension("an angle", "30 deg", "deg", units), special=special)


SITES = [
    _coordinate(("longitude", "lon", "long", "lng", "x"), "east", "west"),
    _coordinate(("latitude", "lat", "y"), "north", "south"),
]
_NAME = Column(("name", "site", "city", "station", "place", "id"), None, required=False)


def read_sites(source: Source) -> list[Feature]:
    import shapely

    rows = read_table(source, [*SITES, _NAME])
    points = np.degrees([rows["longitude"], rows["latitude"]]).T
    for labels in rows.labels.values():
        sides = np.array([tidy(label) for label in labels])
        for axis, (ahead, behind) in enumerate((("east", "west"), ("north", "south"))):
            if np.isin(sides, (ahead, ahead[0], behind, behind[0])).all():
                sign = np.where(np.isin(sides, (behind, behind[0])), -1, 1)
                points[:, axis] = sign * np.abs(points[:, axis])
    rows.require(np.all(np.abs(points) <= [360, 90], axis=1), "this is no place on the Earth")
    names = rows.columns.get("name", [""] * len(points))
    return [
        Feature(one_line(name) or str(number), shapely.Point(point), number)
        for number, (name, point) in enumerate(zip(names, points, strict=True), start=1)
    ]
