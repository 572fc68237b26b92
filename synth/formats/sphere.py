"""From the angles that a file uses to the project's one grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.fields.polarization import from_spherical
from synth.fields.tabulated import PatternTable
from synth.formats.charts import resampled
from synth.formats.continuity import mend_poles
from synth.formats.samples import Samples
from synth.formats.text import Source


def on_grid(source: Source, sets: Sequence[Samples], is_symmetric: bool = False) -> PatternTable:
    """Negative θ is folded over, and repeated seams are merged. The result must be a whole grid.

    If it `is_symmetric` about the xz- and yz-planes, one quadrant of cuts is enough.
    """
    first = sets[0]
    if any(each.field is None for each in sets):
        raise source.error(
            "holds no phase, and a complex field is needed; export both components with their phase"
        )
    if not all(
        np.array_equal(s.theta, first.theta) and np.array_equal(s.phi, first.phi) for s in sets
    ):
        raise source.error("its sets differ in their angles; the file may be cut short")
    theta, phi, values = (
        first.theta,
        first.phi,
        np.stack([np.asarray(each.field) for each in sets], axis=1),
    )
    if first.reach is not None:
        theta, phi, values = resampled(source, sets)
    if is_symmetric:
        theta, phi, values = _mirrored(source, theta, phi, values)
    rows, columns, grid = gridded(source, theta, phi, values)
    if not np.abs(grid).max(axis=(0, 2, 3)).all():
        raise source.error("the field is zero everywhere")
    mend_poles(source, rows, columns, grid)
    known = [each.frequency for each in sets]
    return PatternTable(
        rows,
        columns,
        grid,
        None if None in known else np.array(known),
        first.scale != "volts",
        first.is_scale_assumed,
    )


def gridded(source: Source, theta: Array, phi: Array, values: Array) -> tuple[Array, Array, Array]:
    """θ and φ in radians, and `values` (components, sets, samples) on their grid. Real ones are sizes."""
    theta = (theta + 180) % 360 - 180
    theta = np.where(theta == -180, 180.0, theta)
    behind = theta < -1e-6
    # A cut through a pole serves both of its half-planes, where the unit vectors are reversed.
    pole = (np.abs(np.sin(np.radians(theta))) < 1e-7) & behind.any()
    sign = -1 if np.iscomplexobj(values) else 1
    values = np.concatenate([sign * values[..., pole], np.where(behind, sign, 1) * values], axis=-1)
    phi = np.append(phi[pole] + 180, phi + 180 * behind)
    (rows, row), (columns, column) = (
        _levels(np.abs(np.append(theta[pole], theta))),
        _levels((phi + 1e-4) % 360 - 1e-4),
    )
    if len(columns) < 4 or np.ptp(np.diff(columns, append=columns[0] + 360)) > 0.021:
        is_quadrant = len(columns) > 1 and np.isin([0, 90], columns.round(3) % 180).all()
        raise source.error(
            "the cuts do not go evenly all the way round in φ, in at least 4 half-planes"
            + '; for a symmetric antenna, give symmetry = "quadrant" (to convert, --symmetry quadrant)'
            * bool(is_quadrant and (columns % 180).max() < 90.001)
        )
    if len(rows) < 4 or rows[0] > 1e-3 or np.ptp(np.diff(rows)) > 0.05 * rows[1]:
        raise source.error("θ must run evenly from 0, in at least 4 steps")
    size = len(rows) * len(columns)
    if len(row) < size or not np.bincount(row * len(columns) + column, minlength=size).all():
        raise source.error("some directions of the grid are missing")
    grid = np.zeros((*values.shape[:2], len(rows), len(columns)), complex)
    grid[..., row, column] = values
    apart = np.abs(grid[..., row, column] - values).max(axis=(0, 1)) * (rows[row] % 180 > 1e-3)
    if apart.max() > 0.1 * np.abs(grid).max():
        worst = apart.argmax()
        source.warn(
            f"it gives θ = {rows[row[worst]]:g}°, φ = {columns[column[worst]]:g}° twice, with fields "
            f"that differ by {100 * apart.max() / np.abs(grid).max():.0f} % of the peak; the later is used"
        )
    even = columns[0] + np.arange(len(columns)) * 360 / len(columns)
    return np.radians(np.linspace(0, rows[-1], len(rows))), np.radians(even), grid


def _levels(angles: Array) -> tuple[Array, Array]:
    """The distinct angles, with those that differ only by rounding as one, and each one's place."""
    distinct, index = np.unique(angles, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > 1e-4
    return distinct[is_new], (np.cumsum(is_new) - 1)[index]


def _ludwig(phi: Array, values: Array) -> Array:
    return np.asarray(np.einsum("dij,jsd->isd", from_spherical("x", np.radians(phi)), values))


def _mirrored(
    source: Source, theta: Array, phi: Array, values: Array
) -> tuple[Array, Array, Array]:
    if np.any(np.abs((phi + 135) % 360 - 180) > 45.001):
        raise source.error(
            "has cuts outside φ = 0 to 90°, so it is not one quadrant; remove the symmetry"
        )
    x, y = np.sum(np.abs(_ludwig(phi, values)) ** 2, axis=(1, 2))
    if min(x, y) > 0.3 * max(x, y):
        raise source.error("only a pattern polarised along x or y is symmetric in both planes")
    flip = np.array([1, -1])[:, None, None] * (1 if x > y else -1)
    return (
        np.tile(theta, 4),
        np.concatenate([-phi, 180 - phi, 180 + phi, phi]),
        np.concatenate([flip * values, -flip * values, -values, values], axis=-1),
    )
