"""The exact magnetic field of currents at points near them, with its pullback."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, plain


def near_magnetic(targets: Traced, sources: Traced, elements: Traced, k: Array) -> Traced:
    """H, shape (3, states, targets), of J·dS with the shape (3, states, sources)."""
    from synth.antennas.reflector import kernels

    there, here = (np.ascontiguousarray(plain(points), float) for points in (targets, sources))
    currents = _split(plain(elements))

    def field(to: Array, of: Array, parts: Array) -> Array:
        return np.stack(
            [kernels.magnetic(to, of, *one) for one in zip(parts, k, strict=True)], axis=1
        )

    def moves(to: Array, weights: Array, of: Array, parts: Array) -> Any:
        return sum(
            kernels.moves(to, w, of, j, one) for w, j, one in zip(weights, parts, k, strict=True)
        )

    def pullback(g: Array) -> list[Any]:
        # By reciprocity each adjoint is the same sum with the two surfaces exchanged.
        weights = _split(g)
        return [
            lambda: moves(there, weights, here, currents),
            lambda: moves(here, currents, there, weights),
            lambda: field(here, there, weights),
        ]

    return attach(field(there, here, currents), [targets, sources, elements], pullback)


def _split(vectors: Array) -> Array:
    return np.ascontiguousarray(np.concatenate([vectors.real, vectors.imag]).swapaxes(0, 1))
