"""A named shape on the ground, as every file of outlines gives it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from synth.formats.text import one_line

# GADM numbers its names from the country down, and the last is the feature's own.
_NAME_KEYS = (
    *("name", "admin", "name_en", "title"),
    *(f"name_{level}" for level in range(5, -1, -1)),
    *("shapename", "name_long", "country", "label", "id"),
)


@dataclass(frozen=True)
class Feature:
    """`shape` is in degrees of longitude and latitude.

    If `is_planar`, its format makes each edge straight in those, even the long way round the Earth.
    """

    name: str
    shape: Any
    number: int = 0
    id: str = ""
    others: tuple[str, ...] = ()
    is_planar: bool = False

    @property
    def names_by_rank(self) -> tuple[tuple[str, ...], ...]:
        return (self.name, self.id or self.name), (str(self.number),), self.others


def features_of(geometry: Any, properties: Mapping[str, Any], number: int) -> list[Feature]:
    """One for each polygon, line or point of a GeoJSON feature or a shapefile's record."""
    texts = {
        str(key).lower(): one_line(str(value))
        for key, value in properties.items()
        if isinstance(value, str | int) and str(value).strip() not in ("", "NA")
    }
    keys = (*_NAME_KEYS, *(key for key in texts if "name" in key))
    name = next((texts[key] for key in keys if key in texts), str(number))
    return [
        Feature(name, part, number, texts.get("id", ""), tuple(texts.values()), True)
        for part in single_parts(geometry)
    ]


def single_parts(geometry: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for each in geometry.geoms for part in single_parts(each)]
    return [] if geometry.is_empty else [geometry]
