"""Files of outlines and stations, by their extension."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import shapely

from synth.arrays import Array
from synth.errors import SynthWarning
from synth.formats.geojson import read_geojson
from synth.formats.gxt import read_gxt
from synth.formats.numbers import Lines, parse_numbers
from synth.formats.text import Source, one_line
from synth.formats.xml import read_xml

SUFFIXES = (".geojson", ".json", ".kml", ".gxt")


def read_outlines(source: Source) -> list[tuple[str, Any]]:
    """Each shape, in degrees of longitude and latitude, with its name."""
    return {".kml": _read_kml, ".gxt": read_gxt}.get(source.suffix, read_geojson)(source)


def read_stations(source: Source) -> Array:
    """The (u, v) of TICRA's .sta."""
    lines, rows = Lines(source), []
    first = parse_numbers(" ".join(lines.peek().split()[:1]))
    lines.take("the number of stations")
    while first and first[0]:
        for _ in range(lines.count(first[0], "the number of stations")):
            lines.peek()
            row = parse_numbers(" ".join(lines.take("a station").split()[:4]))
            if row is None or len(row) != 4 or np.hypot(row[0], row[1]) > 1:
                raise lines.error("expected a station's u, v, goal and weight")
            rows.append(row)
        first = parse_numbers(" ".join(lines.take("").split()[:1])) if lines.peek() else None
    if not rows:
        raise lines.error("expected the number of stations")
    if np.ptp(rows, axis=0)[2:].any():
        warnings.warn(
            f"{source.name}: the stations' own goals and weights differ, and are not used",
            SynthWarning,
            stacklevel=2,
        )
    return np.array(rows)[:, :2]


def _read_kml(source: Source) -> list[tuple[str, Any]]:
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
