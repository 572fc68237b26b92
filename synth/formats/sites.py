"""Places on the ground as a table, with a row for each."""

from __future__ import annotations

import numpy as np

from synth.formats.features import Feature
from synth.formats.headings import Column
from synth.formats.table import read_table
from synth.formats.text import Source, one_line
from synth.units import ANGLE, Dimension

_DEGREES = Dimension("an angle", "30 deg", "deg", ANGLE.units | {"": ANGLE.units["deg"]})
SITES = [
    Column(("longitude", "lon", "long", "lng", "longitude_east"), _DEGREES),
    Column(("latitude", "lat", "latitude_north"), _DEGREES),
]
_NAME = Column(("name", "site", "city", "station", "place", "id"), None, required=False)


def read_sites(source: Source) -> list[Feature]:
    import shapely

    rows = read_table(source, [*SITES, _NAME])
    points = np.degrees([rows["longitude"], rows["latitude"]]).T
    rows.require(np.all(np.abs(points) <= [360, 90], axis=1), "this is no place on the Earth")
    names = rows.columns.get("name", [""] * len(points))
    return [
        Feature(one_line(name) or str(number), shapely.Point(point), number)
        for number, (name, point) in enumerate(zip(names, points, strict=True), start=1)
    ]
