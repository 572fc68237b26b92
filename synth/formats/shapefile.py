"""ESRI shapefiles in degrees of longitude and latitude, plain or zipped."""

from __future__ import annotations

import codecs
import io
import warnings
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from synth.formats.archive import members
from synth.formats.features import Feature
from synth.formats.geojson import geographic
from synth.formats.text import Source, one_line

SIDECARS = (".dbf", ".shx", ".prj", ".cpg")


def read_shapefile(source: Source, beside: Sequence[Source]) -> list[Feature]:
    import shapefile

    parts = {each.suffix: each for each in (source, *beside)}
    if ".prj" in parts and parts[".prj"].text.lstrip().upper().startswith("PROJ"):
        raise source.error(
            "its coordinates are projected; save it in longitude and latitude (WGS 84, EPSG:4326)"
        )
    if ".dbf" not in parts:
        source.warn("no .dbf lies beside it, so its features go by their numbers")
    files = {s[1:]: io.BytesIO(parts[s].content) for s in (".shp", ".shx", ".dbf") if s in parts}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Latin-1 keeps every byte, for the true code page to be found from them all.
            reader = shapefile.Reader(**files, encoding="latin-1")
            shapes = [s.__geo_interface__ if s.points else None for s in reader.iterShapes()]
            records: list[Any] = [{}] * len(shapes)
            if "dbf" in files:
                rows = (reader.record(i) for i in range(len(shapes)))
                records = [None if row is None else row.as_dict() for row in rows]
    except Exception as error:
        raise source.error(f"not a readable shapefile ({one_line(str(error))[:120]})") from None
    texts = list({v: 0 for row in records if row for v in row.values() if isinstance(v, str)})
    raw = "\n".join(one.replace("\n", " ").replace("\0", "") for one in texts).encode("latin-1")
    true = dict(zip(texts, _decoded(source, raw, parts.get(".cpg")).split("\n"), strict=False))
    return [
        feature
        for number, (shape, row) in enumerate(zip(shapes, records, strict=True), start=1)
        if shape and row is not None
        for feature in geographic(
            source, shape, {k: true.get(v, v) for k, v in row.items()}, number
        )
    ]


def read_zipped(source: Source) -> list[Feature]:
    """The one layer in the archive, or the one that its path names."""
    files = {PurePosixPath(n): each for n, each in members(source, ".shp", *SIDECARS).items()}
    layers = source.chosen({p.stem: p for p in files if p.suffix.lower() == ".shp"}, "layer")
    if len(layers) != 1:
        raise source.error(
            f"holds the layers {', '.join(layers)}; name one, like "
            f'"{source.file_name}#{next(iter(layers))}"'
            if layers
            else "holds no shapefile (.shp)"
        )
    (path,) = layers.values()
    own = [each for p, each in files.items() if p.with_suffix("") == path.with_suffix("")]
    return read_shapefile(files[path], own)


def _decoded(source: Source, raw: bytes, stated: Source | None) -> str:
    name = stated.text.strip().lower().removeprefix("ansi ") if stated else ""
    try:
        return raw.decode(codecs.lookup(f"cp{name}" if name.isdigit() else name).name)
    except (LookupError, ValueError):
        return Source(source.name, raw).prose
