"""GeoJSON outlines, in degrees of longitude and latitude."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from synth.formats.text import Source, one_line

_NAME_KEYS = ("name", "admin", "name_en", "title", "id")


def read_geojson(source: Source) -> list[tuple[str, Any]]:
    """Each feature's name and its shapes."""
    try:
        root = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise source.error("not valid JSON: it is nested too deeply") from None
    if not isinstance(root, dict) or not isinstance(root.get("features", []), list):
        raise source.error("not GeoJSON: expected a FeatureCollection, a Feature or a geometry")
    found = []
    for number, feature in enumerate(root.get("features", [root]), start=1):
        try:
            geometry = feature.get("geometry") if "geometry" in feature else feature
            if geometry is None:
                continue
            properties = {"id": feature.get("id")} | (feature.get("properties") or {})
            named = {key.lower(): value for key, value in properties.items() if value is not None}
            name = next((str(named[key]) for key in _NAME_KEYS if key in named), str(number))
            with np.errstate(invalid="ignore"):
                parts = _single_parts(shapely.force_2d(shape(geometry)))
            if not np.all(np.abs(shapely.get_coordinates(parts)) <= 720):
                raise ValueError("its coordinates are not degrees of longitude and latitude")
        except (
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            OverflowError,
            shapely.errors.ShapelyError,
        ) as error:
            raise source.error(
                f"feature {number} is not sound GeoJSON ({one_line(str(error))[:120]})"
            ) from None
        found += [(name, part) for part in parts]
    if not found:
        raise source.error("holds no outline or point")
    return found


def _single_parts(geometry: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for each in geometry.geoms for part in _single_parts(each)]
    return [] if geometry.is_empty else [geometry]


def write_geojson(features: Sequence[tuple[dict[str, Any], Any]]) -> str:
    """From each feature's properties and its shape."""
    listed = [
        {"type": "Feature", "properties": properties, "geometry": mapping(each)}
        for properties, each in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}) + "\n"
