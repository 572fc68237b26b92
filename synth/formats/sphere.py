"""From the angles that a file uses to the project's one grid."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.fields.directions import FREE_SPACE_IMPEDANCE
from synth.fields.tabulated import PatternTable
from synth.formats.text import Source

VOLTS_TO_GAIN = np.sqrt(4 * np.pi / (2 * FREE_SPACE_IMPEDANCE))
"""r·E in peak volts, times this, over √watts, is a field whose |E|² is gain."""


def on_grid(
    source: Source,
    theta: Array,
    phi: Array,
    values: Array,
    frequencies: Array | None,
    is_gain: bool,
) -> PatternTable:
    """Samples at (θ, φ) in degrees, with `values` (2, sets, samples) as E_θ and E_φ.

    Negative θ is folded over, and repeated seams are merged. The result must be a whole grid.
    """
    theta = (theta + 180) % 360 - 180
    theta = np.where(theta == -180, 180.0, theta)
    behind = theta < -1e-9
    # A cut through a pole serves both of its half-planes, where the unit vectors are reversed.
    pole = (np.abs(np.sin(np.radians(theta))) < 1e-9) & behind.any()
    values = np.concatenate([-values[..., pole], np.where(behind, -values, values)], axis=-1)
    phi = np.append(phi[pole] + 180, phi + 180 * behind)
    theta = np.abs(np.append(theta[pole], theta))
    rows, row = np.unique(theta.round(4), return_inverse=True)
    columns, column = np.unique(phi.round(4) % 360, return_inverse=True)
    if len(columns) < 4 or np.ptp(np.diff(columns, append=columns[0] + 360)) > 2e-3:
        raise source.error(
            "the cuts do not go evenly all the way round in φ; at least 4 half-planes are needed"
        )
    if len(rows) < 4 or rows[0] > 1e-3 or np.ptp(np.diff(rows)) > 2e-3:
        raise source.error("θ must run evenly from 0, in at least 4 steps")
    if len(np.unique(row * len(columns) + column)) < len(rows) * len(columns):
        raise source.error("some directions of the grid are missing")
    grid = np.zeros((*values.shape[:2], len(rows), len(columns)), complex)
    grid[..., row, column] = values
    if not np.abs(grid).max(axis=(0, 2, 3)).all():
        raise source.error("the field is zero everywhere")
    return PatternTable(np.radians(rows), np.radians(columns), grid, frequencies, is_gain)
