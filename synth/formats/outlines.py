"""Files of outlines and places on the ground, by their extension."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from synth.errors import suggest
from synth.formats.features import Feature
from synth.formats.geojson import read_geojson
from synth.formats.gxt import read_gxt
from synth.formats.kml import read_kml, read_kmz
from synth.formats.shapefile import SIDECARS, read_shapefile, read_zipped
from synth.formats.sites import read_sites
from synth.formats.text import Source
from synth.units import tidy

SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".gxt", ".shp", ".zip")

_READERS: dict[str, Callable[[Source], list[Feature]]] = {
    ".kml": read_kml,
    ".kmz": read_kmz,
    ".gxt": read_gxt,
    ".zip": read_zipped,
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xlsx"), read_sites),
}


def sidecars(source: Source) -> list[str]:
    """The names of the files beside a shapefile that belong to it."""
    path = Path(source.name)
    names = (path.stem + case(suffix) for suffix in SIDECARS for case in (str.lower, str.upper))
    found = {n.lower(): n for n in names if source.suffix == ".shp" and path.with_name(n).is_file()}
    return list(found.values())


def read_features(source: Source, beside: Sequence[Source] | None = None) -> list[Feature]:
    """`beside` holds the `sidecars`, if they have been read already."""
    if source.suffix == ".shp":
        if beside is None:
            beside = [Source.read(Path(source.name).with_name(n)) for n in sidecars(source)]
        found = read_shapefile(source, beside)
    elif source.suffix in (".geojson", ".json") or source.content.lstrip()[:1] == b"{":
        found = read_geojson(source)
    elif source.suffix in _READERS:
        found = _READERS[source.suffix](source)
    else:
        raise source.error(
            "a region is read from GeoJSON, KML, KMZ, a shapefile (.shp or .zip), .gxt, .sta, or a "
            "table of longitude and latitude (.csv or .xlsx)"
        )
    if not found:
        raise source.error("holds no outline or point")
    return found


def read_outlines(source: Source) -> list[tuple[str, Any]]:
    """Each shape, in degrees of longitude and latitude, with its name."""
    return [(feature.name, feature.shape) for feature in read_features(source)]


def named(source: Source, features: Sequence[Feature], name: str) -> list[Feature]:
    """Those that have this name; or else this number, or any other text, such as their country."""
    wanted = tidy(name)
    for rank in range(3):
        if found := [f for f in features if wanted in map(tidy, f.names_by_rank[rank])]:
            return found
    known = dict.fromkeys(feature.name for feature in features)
    raise source.error(f"has no feature '{name}'; {suggest(name, known)}")
