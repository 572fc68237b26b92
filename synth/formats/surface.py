"""A reflector's surface and rim as tables."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array
from synth.fields.structures import Sheet, Surface
from synth.formats.headings import Column
from synth.formats.table import read_table, write_table
from synth.formats.text import Source
from synth.formats.ticra import read_sfc, read_ticra_rim
from synth.units import LENGTH

CLOSE = 0.1
"""Points within this share of their mean spacing are one, measured again."""

# A grid is often left blank outside the rim.
_HEIGHT = Column(
    ("z", "height", "sag"),
    LENGTH,
    special=lambda cell: np.nan if cell.lower() in ("", "nan") else None,
)


def read_surface(
    source: Source, wavelength: float | None = None, unit: float | None = None
) -> Surface:
    """A .sfc in this `unit`, or a table of x, y and z on a grid or scattered, in any order."""
    if source.suffix == ".sfc":
        return read_sfc(source, unit)
    rows = read_table(source, [*(Column((axis,), LENGTH) for axis in "xy"), _HEIGHT], wavelength)
    (x, column), (y, row) = (np.unique(rows[axis].round(9), return_inverse=True) for axis in "xy")
    _, first, same = np.unique(column * len(y) + row, return_index=True, return_inverse=True)
    rows.require(
        np.abs(rows["z"] - rows["z"][first][same]) < 1e-9,
        "an earlier row has this x and y with another z; a table holds one face of one surface",
    )
    if min(len(x), len(y)) < 4 or len(first) < 16:
        raise source.error("a surface needs 16 points or more, with 4 values of x and 4 of y")
    is_crowded = any(np.diff(a).min() < CLOSE * np.ptp(a) / len(a) / 10 for a in (x, y))
    if len(x) * len(y) > len(first) or is_crowded:
        return _gridded(source, np.column_stack([rows["x"], rows["y"]])[first], rows["z"][first])
    z = np.empty((len(x), len(y)))
    z[column, row] = rows["z"]
    return Surface(x, y, z)


def _gridded(source: Source, points: Array, z: Array) -> Surface:
    """By the cubic spline through scattered points, which is exact for a paraboloid."""
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import ConvexHull, QhullError

    try:
        step = np.sqrt(ConvexHull(points).volume / len(points))
        count = int(np.clip(2 * np.sqrt(len(points)), 20, 160))
        x, y = np.linspace(points.min(axis=0) - step, points.max(axis=0) + step, count).T
        nodes = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
        # The paraboloid comes off first, as nearby points may be too few lines to fix one.
        terms, at_nodes = (
            np.column_stack([p[:, 0] ** 0, p, p**2, p.prod(axis=1)]) for p in (points, nodes)
        )
        fit = np.linalg.lstsq(terms, z)[0]
        places, left = _merged(points / step, z - terms @ fit)
        near = None if len(places) <= 4000 else 80
        rest = RBFInterpolator(places, left, neighbors=near, kernel="cubic")
        heights = rest(nodes / step) + at_nodes @ fit
    except (QhullError, np.linalg.LinAlgError):
        raise source.error("the points lie along lines, and do not cover the surface") from None
    return Surface(x, y, heights.reshape(count, count), points=points)


def _merged(points: Array, z: Array) -> tuple[Array, Array]:
    """Each cluster as its mean. A spline through all of it would turn its noise into steep slopes."""
    from scipy.spatial import KDTree

    tree, owner = KDTree(points), np.full(len(points), -1)
    for i in range(len(points)):
        if owner[i] < 0:
            near = np.array(tree.query_ball_point(points[i], CLOSE))
            owner[near[owner[near] < 0]] = i
    owner = np.unique(owner, return_inverse=True)[1]
    *place, height = (np.bincount(owner, each) / np.bincount(owner) for each in (*points.T, z))
    return np.column_stack(place), height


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
