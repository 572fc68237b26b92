"""KML placemarks, in degrees of longitude and latitude."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from synth.array_types import Array
from synth.formats.archive import members
from synth.formats.features import Feature
from synth.formats.text import Source, one_line
from synth.formats.xml import read_xml


def read_kml(source: Source) -> list[Feature]:
    found = []
    for number, mark in enumerate(read_xml(source).iter("placemark"), start=1):
        name = one_line(mark.findtext("name") or str(number))
        others = [each.text for each in mark.iter() if each.tag in ("simpledata", "value")]
        try:
            found += [
                Feature(name, shape, number, others=tuple(map(one_line, filter(None, others))))
                for shape in _shapes(mark)
            ]
        except (ValueError, LookupError, shapely.errors.ShapelyError):
            raise source.error(
                f"placemark '{name}' needs coordinates as longitude,latitude"
            ) from None
    return found


def read_kmz(source: Source) -> list[Feature]:
    return [feature for each in members(source, ".kml").values() for feature in read_kml(each)]


def _shapes(element: Any) -> Iterator[Any]:
    """A ring that stands alone encloses an area, as a polygon's outer one does."""
    for child in element:
        if child.tag not in ("polygon", "linearring", "linestring", "point"):
            yield from _shapes(child)
            continue
        # The outer boundary may stand after the inner ones.
        parts = sorted(child, key=lambda part: part.tag != "outerboundaryis")
        rings = [_coordinates(c.text or "") for part in parts for c in part.iter("coordinates")]
        if child.tag == "point":
            yield shapely.Point(rings[0][0])
        elif child.tag == "linestring":
            yield shapely.LineString(rings[0])
        else:
            yield shapely.Polygon(rings[0], rings[1:])


def _coordinates(text: str) -> Array:
    points = np.array([word.split(",")[:2] for word in text.replace(", ", ",").split()], float)
    if points.shape[1:] != (2,) or not np.all(np.abs(points) <= [360, 90]):
        raise ValueError(text)
    return points
