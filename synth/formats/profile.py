"""A horn's wall as a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.fields.structures import Wall
from synth.formats.headings import Column
from synth.formats.table import read_table, write_table
from synth.formats.text import Source
from synth.units import LENGTH

_BORE = ("inner", "inside", "id", "bore")
_OUTER = {"radius": ("outer_radius", "outside_radius"), "diameter": ("outer_diameter", "od")}
_DIAMETERS = ("diameter", "dia", "diam", "d", "ø")
_COAXIAL = Column(
    ("radius", "r", "rho", "ρ", "wall_radius", *_OUTER["radius"]),
    LENGTH,
    scaled=dict.fromkeys((*_DIAMETERS, *_OUTER["diameter"]), 0.5),
)
WALL = {
    "z": Column(("z", "axial", "axial_distance", "distance"), LENGTH),
    # With no inner conductor, inner and outer are the two faces of the metal.
    "radius": Column(
        (*_COAXIAL.names, "inner_radius", "inside_radius"),
        LENGTH,
        scaled={
            **_COAXIAL.scaled,
            **dict.fromkeys(("inner_diameter", "inside_diameter", "id", "bore"), 0.5),
        },
        unless=dict.fromkeys((*_OUTER["radius"], *_OUTER["diameter"]), _BORE),
    ),
    "inner_radius": Column(("inner_radius",), LENGTH, scaled={"inner_diameter": 0.5}),
    "width": Column(("width", "w"), LENGTH, scaled={"half_width": 2.0}),
    "height": Column(("height", "h"), LENGTH, scaled={"half_height": 2.0}),
}


def read_wall(source: Source, sizes: Sequence[str], wavelength: float | None = None) -> Wall:
    """The columns `z` and `sizes`. The wall is moved to begin at z = 0."""
    known = WALL | ({"radius": _COAXIAL} if "inner_radius" in sizes else {})
    columns = [known.get(name) or Column((name,), LENGTH) for name in ("z", *sizes)]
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
