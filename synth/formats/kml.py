"""KML placemarks, in degrees of longitude and latitude."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from synth.arrays import Array
from synth.formats.text import Source, one_line
from synth.formats.xml import read_xml


def read_kml(source: Source) -> list[tuple[str, Any]]:
    found = []
    for number, mark in enumerate(read_xml(source).iter("placemark"), start=1):
        name = one_line(mark.findtext("name") or str(number))
        try:
            for shape in mark.iter():
                rings = (
                    [_coordinates(each.text or "") for each in shape.iter("coordinates")]
                    if shape.tag in ("polygon", "point", "linestring")
                    else []
                )
                if shape.tag == "polygon":
                    found.append((name, shapely.Polygon(rings[0], rings[1:])))
                elif rings:
                    found.append(
                        (
                            name,
                            shapely.Point(rings[0][0])
                            if shape.tag == "point"
                            else shapely.LineString(rings[0]),
                        )
                    )
        except (ValueError, LookupError, shapely.errors.ShapelyError):
            raise source.error(
                f"placemark '{name}' needs coordinates as longitude,latitude"
            ) from None
    if not found:
        raise source.error("holds no outline or point")
    return found


def _coordinates(text: str) -> Array:
    points = np.array([word.split(",")[:2] for word in text.replace(", ", ",").split()], float)
    if points.shape[1:] != (2,) or not np.all(np.abs(points) <= [360, 90]):
        raise ValueError(text)
    return points
