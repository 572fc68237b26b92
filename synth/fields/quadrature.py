"""Gauss-Legendre rules."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Directions


@lru_cache(maxsize=256)
def legendre(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. The arrays are shared: do not change them."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def gauss(low: float, high: float, count: float) -> tuple[Array, Array]:
    """Nodes and weights on [low, high], with 12 more nodes than the oscillation needs."""
    nodes, weights = legendre(int(np.ceil(count)) + 12)
    return low + (high - low) * nodes, (high - low) * weights


@lru_cache(maxsize=8)
def sphere(kd: int, front_only: bool = False) -> tuple[Directions, Array]:
    """Directions, and weights that average the power of a source kd/k across over the sphere."""
    theta, along = gauss(0.0, np.pi / 2, 0.5 * kd + 4)
    if not front_only:
        theta, along = np.append(theta, np.pi - theta), np.append(along, along)
    counts = 4 * np.ceil((kd * np.sin(theta) + 4 * kd ** (1 / 3) + 8) / 4).astype(int)
    phi = np.concatenate([(np.arange(count) + 0.5) * 2 * np.pi / count for count in counts])
    weights = np.repeat(along * np.sin(theta) / counts / 2, counts)
    return Directions.from_angles(np.repeat(theta, counts), phi), weights
