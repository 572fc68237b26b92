"""From a wall to the uniform sections that mode matching needs."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from synth.arrays import Array, Traced
from synth.fields.adjoint import anp

LONGEST = 0.4
"""Wavelengths. At half a guide wavelength a section's admittances are infinite."""

SHORTEST = 1e-6
"""Wavelengths. A step at the very end of a wall gets a section this long."""

STEEPNESS = 3.0
"""A change of radius needs this many times as many steps as the same change of z."""

CORNER = 0.1
"""A row where the wall turns by more than this many radians is kept as a node."""


def lengths(z: Traced, wavelength: float) -> Traced:
    """One section for each node, reaching halfway to its neighbours. A repeated z is a step."""
    gaps = anp.concatenate([np.zeros(1), z[1:] - z[:-1], np.zeros(1)])
    return anp.maximum((gaps[1:] + gaps[:-1]) / 2, SHORTEST * wavelength)


def nodes(z: Array, size: Array, step: float, wavelength: float) -> Array:
    """Where to put nodes on a wall that is straight between rows, as fractional row numbers.

    They lie about `step` apart, closer where the wall is steep, and on every corner.
    """
    run, rise = np.diff(z), np.diff(size)
    cost = np.where(rise == 0, 0.0, (run + STEEPNESS * np.abs(rise)) / step)
    cost = np.where(run == 0, 1.0, np.maximum(cost, run / (LONGEST * wavelength)))
    sharp = np.abs(np.diff(np.arctan2(rise, run))) > CORNER
    keep = np.flatnonzero([True, *(sharp | (run[1:] == 0) | (run[:-1] == 0)), True])
    total = np.append(0.0, np.cumsum(cost))
    marks = [
        np.linspace(total[a], total[b], max(int(np.ceil(total[b] - total[a] - 1e-9)), 1) + 1)[1:]
        for a, b in pairwise(keep)
    ]
    return np.asarray(np.interp(np.concatenate([[0.0], *marks]), total, np.arange(len(z))))


def at_rows(values: Traced, rows: Array) -> Traced:
    """Linear interpolation at fractional row numbers."""
    below = np.minimum(rows.astype(int), len(values) - 2)
    return values[below] + (rows - below) * (values[below + 1] - values[below])
