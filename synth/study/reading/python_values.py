"""A problem that is given as Python objects, made into what a file would have held."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from synth.errors import InputError
from synth.formats.in_memory import as_source
from synth.formats.text import Source
from synth.schema.table import within

_TABLES = ("layout", "excitation", "start", "taper", "profile", "surface", "rim", "feed", "element")
"""Keys at which a table of numbers stands for { kind = "table", file = ... }."""

_WALLS = {
    "rectangular-horn": "z width height",
    "square-horn": "z width",
    "coaxial-horn": "z radius inner_radius",
}


def as_written(value: Any, path: tuple[str, ...] = (), kind: str = "") -> Any:
    """A copy with plain numbers, text and lists, and a Source for each table of numbers.

    `path` holds the keys above it, and `kind` is that of the nearest horn.
    """
    key = path[-1] if path else ""
    if np.ma.is_masked(value):
        raise InputError("some of its values are masked; remove them, or fill them in")
    if _is_table(value) and (key in _TABLES or key == "coupling"):
        value = {"file": value} | ({} if key == "coupling" else {"kind": "table"})
    if isinstance(value, Mapping) and not _is_table(value):
        return _table(value, path, kind)
    if _is_table(value) and key in ("file", "files"):
        role = path[-2] if path[1:] else ""
        return as_source(value, role, _WALLS.get(kind, "z radius").split())
    if isinstance(value, np.ndarray | np.generic) or _is_a(value, "pandas", "Series"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [as_written(item, path, kind) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float | Source):
        return value
    raise InputError(f"a {type(value).__name__} cannot stand here; give text, a number or a list")


def _table(table: Mapping[Any, Any], path: tuple[str, ...], kind: str) -> dict[str, Any]:
    own, found = str(table.get("kind", "")).strip().lower(), {}
    for key, item in table.items():
        if not isinstance(key, str):
            raise InputError(f"the key {key!r} is not text")
        with within(key):
            below = (*path, *key.strip().lower().split("."))
            found[key] = as_written(item, below, own if own.endswith("horn") else kind)
    if _is_a(table.get("file"), "xarray", "Dataset"):
        stated = table["file"].attrs.get("polarization", "x")
        found.setdefault("polarization", "z" if stated == "theta" else stated)
    return found


def _is_table(value: Any) -> bool:
    kinds = (
        ("pandas", "DataFrame"),
        ("pandas", "Series"),
        ("xarray", "Dataset"),
        ("skrf", "Network"),
    )
    return (isinstance(value, np.ndarray) and value.ndim > 0) or any(
        _is_a(value, *k) for k in kinds
    )


def _is_a(value: Any, module: str, name: str) -> bool:
    """Without importing a library that the user has not."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))
