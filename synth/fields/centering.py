"""A sampled far field's phase centre, about which it varies least from one sample to the next.

A source at x gains exp(+jk·r̂·x). That factor can turn far faster than the pattern does, so it is taken
out before interpolating and put back after.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array

MOST_PAIRS = 4000


def phase_offset(vectors: Array, field: Array, first: Array, second: Array) -> Array:
    """The k·x that maximises Re Σ E₁·E₂*·exp(−jk·x·(r̂₁ − r̂₂)) over pairs of neighbouring samples.

    `vectors` has the shape (samples, 3), and the Cartesian `field` (3, samples). Zero if none helps.
    """
    products = np.sum(field[:, first] * field[:, second].conj(), axis=0)
    if not products.any():
        return np.zeros(3)
    # Pairs are drawn at even steps of their weight, so that few of them stand for all.
    total = np.cumsum(np.abs(products))
    drawn = np.searchsorted(total, (np.arange(MOST_PAIRS) + 0.5) * total[-1] / MOST_PAIRS)
    chosen, weights = np.unique(drawn, return_counts=True)
    if len(products) <= MOST_PAIRS:
        chosen, weights = np.arange(len(products)), np.abs(products)
    turns = weights / weights.sum() * np.exp(1j * np.angle(products[chosen]))
    steps = vectors[first[chosen]] - vectors[second[chosen]]
    curvature = steps.T @ (np.abs(turns)[:, None] * steps)
    inverse, size = np.linalg.pinv(curvature, rcond=1e-5), np.sqrt(np.trace(curvature)) + 1e-30
    # A step of over half a turn hides the way to the maximum, so several starts are climbed.
    offsets = np.vstack([np.zeros(3), *(s * np.eye(3) / size for s in (2, -2, 4, -4))])
    for _ in range(25):
        offsets = offsets + (turns * np.exp(-1j * offsets @ steps.T)).imag @ steps @ inverse
    roughness = 1 - (turns * np.exp(-1j * offsets @ steps.T)).real.sum(axis=1)
    best = int(np.argmin(roughness + 0.02 * size * np.linalg.norm(offsets, axis=1)))
    return offsets[best] if roughness[best] < 0.9 * (1 - turns.real.sum()) - 1e-9 else np.zeros(3)
