"""Quadratic phases that spread an aperture's beam over a coverage: generic starts for shaping."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from synth.array_types import Array


def defocused_paths(
    points: Array, illumination: Array, coverage: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """Endless path lengths L(x); the aperture phase −kL sends each point's ray along ∇L.

    ∇L is the linear map that carries the spread of the power over the aperture onto the spread of
    the coverage. The first two diverge and converge, and the next two are saddles. Later ones repeat
    these at random strengths, with random cubic terms.
    """
    share = illumination / illumination.sum()
    offsets = points - share @ points
    values, axes = np.linalg.eigh(offsets.T @ (share[:, None] * offsets))
    flat = values > 1e-2 * values.max()
    axes, size = axes[:, flat], np.sqrt(values[flat])
    scaled = offsets @ axes / size
    middle = coverage.mean(axis=0)
    spread = (coverage - middle) @ axes * size
    strengths, turn = np.linalg.eigh(spread.T @ spread / len(spread))
    strengths, along = np.sqrt(np.maximum(strengths, 0.0)), scaled @ turn
    alternating = (-1.0) ** np.arange(len(strengths))
    patterns = [1.0, -1.0] + ([alternating, -alternating] if len(strengths) > 1 else [])
    tilt = points @ middle
    for signs in patterns:
        yield tilt + along**2 @ (signs * strengths) / 2
    while True:
        for signs in patterns:
            factors = signs * strengths * rng.uniform(0.6, 1.3, len(strengths))
            cubic = (along @ rng.normal(size=(len(strengths), 3))) ** 3 @ np.full(
                3, 0.01 * strengths.max(initial=0.0)
            )
            yield tilt + along**2 @ factors / 2 + cubic
