"""A horn's wall as a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.fields.structures import Wall
from synth.formats.table import Column, read_table, write_table
from synth.formats.text import Source
from synth.units import LENGTH

_NAMES = {"radius": ("radius", "r")}


def read_wall(source: Source, sizes: Sequence[str], wavelength: float | None = None) -> Wall:
    """The columns `z` and `sizes`. The wall is moved to begin at z = 0."""
    columns = [Column(_NAMES.get(name, (name,)), LENGTH) for name in ("z", *sizes)]
    rows = read_table(source, columns, wavelength)
    z = rows["z"]
    rows.require(np.diff(z) >= 0, "z falls; list the wall from the throat to the aperture")
    for name in sizes:
        rows.require(rows[name] > 0, f"the {name} must be above zero")
    if "inner_radius" in sizes:
        rows.require(
            rows["inner_radius"] < rows["radius"], "the inner conductor is wider than the outer"
        )
    if z[-1] == z[0]:
        raise source.error("the wall has no length; it needs two rows with different z")
    return Wall(z - z[0], {name: rows[name] for name in sizes})


def write_wall(wall: Wall) -> str:
    return write_table({f"{n}_mm": 1e3 * v for n, v in {"z": wall.z, **wall.sizes}.items()})
