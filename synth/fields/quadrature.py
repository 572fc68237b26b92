"""Gauss-Legendre rules."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from synth.arrays import Array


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
