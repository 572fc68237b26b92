"""Smooth functions on the sphere, between the points of their grid."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain


class SphereGrid:
    """Smooth functions on the sphere, shape (..., θ, φ), interpolated by local cubics.

    They are zero beyond the last θ. Values and directions may both carry gradients.
    """

    def __init__(self, values: Traced, last_theta: float, first_phi: float = 0.0) -> None:
        self._values, self._last, self._first_phi = values, last_theta, first_phi

    def __call__(self, vectors: Traced) -> Traced:
        from scipy.sparse import csr_array

        *lead, rows, columns = plain(self._values).shape
        u, v, w = anp.transpose(vectors)
        u = u + 1e-9 * (
            np.hypot(plain(u), plain(v)) < 1e-9
        )  # off the pole, where φ has no gradient
        theta, phi = anp.arctan2(anp.sqrt(u * u + v * v), w), anp.arctan2(v, u)
        row = theta * ((rows - 1) / self._last)
        column = (phi - self._first_phi) * (columns / (2 * np.pi))
        i = np.clip(np.floor(plain(row)).astype(int) - 1, 0, rows - 4)
        j = np.floor(plain(column)).astype(int) - 1
        (down, down_slope), (across, across_slope) = (
            _cubic(plain(row) - i),
            _cubic(plain(column) - j),
        )
        four = np.arange(4)
        index = (i[:, None] + four)[:, :, None] * columns + (j[:, None] + four)[:, None] % columns
        lit = (plain(theta) <= self._last + 1e-9)[:, None, None]

        def weights(a: Array, b: Array) -> Any:
            entries = (lit * a[:, :, None] * b[:, None]).ravel(), index.ravel()
            return csr_array((*entries, 16 * np.arange(len(i) + 1)), shape=(len(i), rows * columns))

        table, matrix = plain(self._values).reshape(-1, rows * columns).T, weights(down, across)

        def pullback(g: Array) -> list[Any]:
            flat = g.reshape(-1, len(i)).T
            return [
                lambda: (matrix.T @ flat).T.reshape(*lead, rows, columns),
                lambda: np.sum(flat * (weights(down_slope, across) @ table), axis=1),
                lambda: np.sum(flat * (weights(down, across_slope) @ table), axis=1),
            ]

        return attach((matrix @ table).T.reshape(*lead, -1), [self._values, row, column], pullback)


def _cubic(x: Array) -> tuple[Array, Array]:
    """Lagrange's weights on the nodes 0 to 3, and their derivatives."""
    coefficients = np.linalg.inv(np.vander(np.arange(4.0), increasing=True))
    powers = np.vander(x, 4, increasing=True)
    return powers @ coefficients, (powers[:, :3] * [1, 2, 3]) @ coefficients[1:]


def upsampled(values: Array, least: int = 72) -> Array:
    """At least `least` samples in φ, by Fourier interpolation, which is exact for a few cuts."""
    from scipy.signal import resample

    count = values.shape[-1]
    return (
        values
        if count >= least
        else np.asarray(resample(values, count * -(-least // count), axis=-1))
    )
