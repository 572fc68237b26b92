"""Files of outlines, by their extension."""

from __future__ import annotations

from typing import Any

from synth.formats.geojson import read_geojson
from synth.formats.gxt import read_gxt
from synth.formats.kml import read_kml
from synth.formats.text import Source

SUFFIXES = (".geojson", ".json", ".kml", ".gxt")


def read_outlines(source: Source) -> list[tuple[str, Any]]:
    """Each shape, in degrees of longitude and latitude, with its name."""
    return {".kml": read_kml, ".gxt": read_gxt}.get(source.suffix, read_geojson)(source)
