"""GeoJSON outlines, in degrees of longitude and latitude."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from synth.fields.date_line import cut
from synth.formats.features import Feature, features_of
from synth.formats.text import Source, one_line

_FAULTS = (
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    OverflowError,
    shapely.errors.ShapelyError,
)


def read_geojson(source: Source) -> list[Feature]:
    try:
        root = json.loads(source.prose)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise source.error("not valid JSON: it is nested too deeply") from None
    if not isinstance(root, dict) or not isinstance(root.get("features", []), list):
        raise source.error("not GeoJSON: expected a FeatureCollection, a Feature or a geometry")
    found = []
    for number, feature in enumerate(root.get("features", [root]), start=1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise source.error(f"feature {number} is not sound GeoJSON")
        if (geometry := feature.get("geometry", feature)) is not None:
            properties = {"id": feature.get("id")} | (feature.get("properties") or {})
            found += geographic(source, geometry, properties, number)
    return found


def geographic(
    source: Source, geometry: Any, properties: Mapping[str, Any], number: int
) -> list[Feature]:
    """From a GeoJSON geometry."""
    try:
        with np.errstate(invalid="ignore"):
            found = shapely.force_2d(shape(geometry))
        if not np.all(np.abs(shapely.get_coordinates(found)) <= 720):
            raise ValueError("its coordinates are not degrees of longitude and latitude")
    except _FAULTS as error:
        kind = "geometry" if source.suffix == ".shp" else "GeoJSON"
        raise source.error(
            f"feature {number} is not sound {kind} ({one_line(str(error))[:120]})"
        ) from None
    return features_of(found, properties, number)


def write_geojson(features: Sequence[tuple[dict[str, Any], Any]]) -> str:
    """From each feature's properties and its shape, which may run past ±180° of longitude.

    As RFC 7946 asks, shapes are cut at the date line, and outer rings run anticlockwise.
    """
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": mapping(shapely.orient_polygons(cut(each))),
        }
        for properties, each in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}) + "\n"
