"""The shape-preserving cubic spline (PCHIP) through evenly spaced values.

Between two nodes the curve stays within their values. So bounds on the nodes hold along the whole
curve, it rises wherever they rise, and it can turn from flat to steep in one interval.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, plain


def interpolate(values: Traced, t: Array) -> Traced:
    """The curve at each t from 0 to 1. Its slope at an end is that of the end interval."""
    y = plain(values)
    rise = np.diff(y)
    before, after = np.append(rise[0], rise), np.append(rise, rise[-1])
    # A node's slope is the harmonic mean of its two intervals', or zero at a turn.
    total = before + after
    steady = (before * after >= 0) & (np.abs(total) > 1e-9 * np.abs(y).max())
    share = np.where(steady, after / np.where(steady, total, 1.0), 0.0)
    on_before, on_after = 2 * share**2, 2 * steady * (1 - share) ** 2

    # The slopes are homogeneous in the rises, so the curve is its own Jacobian times the values.
    nodes = np.eye(len(y))
    rises = np.diff(nodes, axis=0)
    slopes = on_before[:, None] * np.vstack([rises[:1], rises])
    slopes += on_after[:, None] * np.vstack([rises, rises[-1:]])
    i = np.minimum((t * len(rise)).astype(int), len(rise) - 1)
    s = t * len(rise) - i
    weights = np.array([s * s * (3 - 2 * s), s * (1 - s) ** 2, s * s * (s - 1)])
    slope = slopes @ y
    curve = y[i] + weights[0] * rise[i] + weights[1] * slope[i] + weights[2] * slope[i + 1]

    def pullback(g: Array) -> list[Array]:
        def gathered(index: Array, weight: Array) -> Array:
            return np.bincount(index, g * weight, len(y))

        direct = gathered(i, 1 - weights[0]) + gathered(i + 1, weights[0])
        return [direct + (gathered(i, weights[1]) + gathered(i + 1, weights[2])) @ slopes]

    return attach(curve, [values], pullback)
