"""The greatest ratio of two Hermitian forms, which is an eigenvalue."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array
from synth.optimize.linear_form import Quotient


def greatest_quotient(quotient: Quotient) -> tuple[Array, float]:
    """The best weights, and a bound in dB.

    Weights that radiate nothing would take it without limit, so some of their own power O is added to the
    denominator G until they keep to the guard g. As O ≤ g·G, each eigenvalue λ of G + μ·O bounds it by
    λ·(1 + μ·g).
    """
    from scipy.linalg import eigh
    from scipy.sparse.linalg import eigsh

    above, below, radiated, own = quotient.forms()
    values, vectors = eigh(below, own + 1e-12 * np.trace(own).real / len(own) * np.eye(len(own)))
    above, bound = vectors.conj().T @ above @ vectors, np.inf
    for loading in np.geomspace(1e-7, 1e3, 61):
        scale = (np.maximum(values, 0) + loading) ** -0.5
        matrix = scale[:, None] * above * scale
        start = np.cos(np.arange(len(matrix))) + 0j
        tops, shapes = eigh(matrix) if len(matrix) < 200 else eigsh(matrix, 1, which="LA", v0=start)
        weights = vectors @ (scale * shapes[:, -1])
        bound = min(bound, tops[-1] * (1 + loading * quotient.guard))
        if np.vdot(weights, (own - 0.99 * quotient.guard * radiated) @ weights).real <= 0:
            break
    return weights, float(10 * np.log10(max(bound, 1e-30)))
