"""A reflector's surface and rim as tables."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.fields.structures import Sheet, Surface
from synth.formats.table import Column, read_table, write_table
from synth.formats.text import Source
from synth.formats.ticra import read_sfc, read_ticra_rim
from synth.units import LENGTH


def read_surface(
    source: Source, wavelength: float | None = None, unit: float | None = None
) -> Surface:
    """A .sfc in this `unit`, or a table of x, y and z at every point of a grid, in any order."""
    if source.suffix == ".sfc":
        return read_sfc(source, unit)
    rows = read_table(source, [Column((axis,), LENGTH) for axis in "xyz"], wavelength)
    (x, column), (y, row) = (np.unique(rows[axis].round(9), return_inverse=True) for axis in "xy")
    if min(len(x), len(y)) < 4:
        raise source.error("the grid needs at least 4 values of x and 4 of y")
    if not len(x) * len(y) == len(row) == len(np.unique(column * len(y) + row)):
        raise source.error(
            f"{len(row):,} points do not fill a grid of {len(x):,} values of x by {len(y):,} of y"
        )
    z = np.empty((len(x), len(y)))
    z[column, row] = rows["z"]
    return Surface(x, y, z)


def read_rim(source: Source, wavelength: float | None = None, unit: float | None = None) -> Array:
    """Shape (points, 2), in order round the rim."""
    if source.suffix == ".rim":
        return read_ticra_rim(source, unit)
    rows = read_table(source, [Column((axis,), LENGTH) for axis in "xy"], wavelength)
    return np.column_stack([rows["x"], rows["y"]])


def write_surface(surface: Surface) -> str:
    x, y = np.meshgrid(surface.x, surface.y, indexing="ij")
    return write_table(
        {
            f"{a}_mm": 1e3 * values.ravel()
            for a, values in zip("xyz", (x, y, surface.z), strict=True)
        }
    )


def write_sheet(sheet: Sheet) -> str:
    """The centre, then ring after ring; the last is the rim."""
    points = sheet.points.reshape(3, -1)[:, sheet.points.shape[2] - 1 :]
    return write_table(
        {f"{axis}_mm": 1e3 * values for axis, values in zip("xyz", points, strict=True)}
    )
