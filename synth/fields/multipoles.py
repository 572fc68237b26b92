"""From a far field to the near field, by spherical waves.

Each Cartesian part of H obeys the scalar wave equation. If far away it is Σ c·Y_nm·exp(−jkr)/r, then
at any r outside the source it is that with each term times ρ_n = kr·exp(jkr)·h_n⁽²⁾(kr)/j^(n+1).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import attach, cross, is_traced, plain
from synth.fields.directions import Directions

CHUNK = 3_000_000


class Harmonics:
    """Spherical harmonics to degree n and order m, and a grid on which they are orthonormal."""

    def __init__(self, degree: int, order: int) -> None:
        self.degree, self.order = degree, order
        self.orders = np.r_[0 : order + 1, -order:0]
        # An even count keeps the grid off the horizon.
        cosine, self.weights = np.polynomial.legendre.leggauss(degree + 4 + degree % 2)
        phi = np.arange(2 * order + 2) * np.pi / (order + 1)
        self.directions = Directions.from_angles(np.arccos(cosine)[:, None], phi)
        self.front = Directions(self.directions.vectors[len(self.directions) // 2 :])
        self._legendre, self._turns = (
            self.legendre(np.arccos(cosine)),
            np.exp(1j * np.outer(self.orders, phi)),
        )

    def legendre(self, theta: Array) -> Array:
        from scipy.special import sph_legendre_p_all

        return np.asarray(sph_legendre_p_all(self.degree, self.order, theta)[0])

    def analyze(self, values: Array) -> Array:
        """(..., directions) to (..., degrees, orders)."""
        rings = values.reshape(*values.shape[:-1], len(self.weights), -1) @ self._turns.conj().T
        return np.asarray(np.einsum("...tm,nmt->...nm", rings, self._legendre * self._shares))

    def analyze_transposed(self, coefficients: Array) -> Array:
        return np.asarray(
            self.synthesize(coefficients.conj()).conj()
            * np.repeat(self._shares, self._turns.shape[1])
        )

    def synthesize(self, coefficients: Array) -> Array:
        rings = np.einsum("...nm,nmt->...tm", coefficients, self._legendre)
        return np.asarray(rings @ self._turns).reshape(*coefficients.shape[:-2], -1)

    @property
    def _shares(self) -> Array:
        return np.asarray(self.weights * np.pi / (self.order + 1))


_harmonics = lru_cache(maxsize=8)(Harmonics)


def near_field(
    far: Callable[[Directions], Traced],
    k: Array,
    radius: float,
    points: Traced,
    *,
    is_round: bool,
    is_flanged: bool,
) -> Traced:
    """H, shape (3, states, points), of a source within `radius` of the origin.

    `far` gives its Cartesian E, shape (3, states, directions). `is_round` says that the source has
    azimuthal order 1. One that `is_flanged` lies in the plane z = 0, and lights only z > 0.
    """
    size, at = float(k.max()) * radius, plain(points)
    if np.linalg.norm(at, axis=0).min() < radius:
        raise InputError(
            f"the reflector comes within {1e3 * radius:.4g} mm of the feed, which is its radius"
        )
    # One degree and one order are kept free for the gradient.
    degree = int(size + 3 * size ** (1 / 3)) + 4
    waves = _harmonics(degree, 3 if is_round else degree)
    kept = (np.arange(degree + 1)[:, None] < degree) & (np.abs(waves.orders) < waves.order)
    directions = waves.front if is_flanged else waves.directions
    sampled = cross(directions.vectors.T[:, None], far(directions))
    image = np.array([1.0, 1.0, -1.0])[:, None, None]

    def mirrored(values: Array) -> Array:
        rings = values.reshape(*values.shape[:2], len(waves.weights) // 2, -1)
        return np.asarray(image * rings[:, :, ::-1].reshape(values.shape))

    whole = (
        np.concatenate([mirrored(plain(sampled)), plain(sampled)], axis=2)
        if is_flanged
        else plain(sampled)
    )
    coefficients, lit = waves.analyze(whole) * kept, (at[2] > 0) | (not is_flanged)

    def pieces() -> Iterator[tuple[slice, Array, Array]]:
        step = CHUNK // kept.size
        for where in (slice(first, first + step) for first in range(0, at.shape[1], step)):
            x, y, z = at[:, where]
            turns = np.exp(1j * np.outer(waves.orders, np.arctan2(y, x))) * lit[where]
            angular = waves.legendre(np.arctan2(np.hypot(x, y), z)) * turns
            for one in np.unique(k):
                radial = outgoing(degree, one, np.sqrt(x * x + y * y + z * z))
                yield where, k == one, (angular * radial[:, None]).reshape(kept.size, -1)

    stored = list(pieces()) if is_traced(sampled, points) else None

    def summed(terms: Array) -> Array:
        flat = terms.reshape(len(terms), len(k), -1)
        found = np.empty((*flat.shape[:2], at.shape[1]), complex)
        for where, states, basis in stored or pieces():
            rows = flat[:, states].reshape(-1, kept.size)
            found[:, states, where] = (rows @ basis).reshape(len(terms), -1, basis.shape[1])
        return found

    def pullback(g: Array) -> list[Any]:
        def on_field() -> Array:
            terms = np.zeros((3, len(k), kept.size), complex)
            for where, states, basis in stored or ():
                terms[:, states] += (
                    g[:, states, where].reshape(-1, basis.shape[1]) @ basis.T
                ).reshape(3, -1, kept.size)
            back = waves.analyze_transposed(terms.reshape(coefficients.shape) * kept)
            return (
                back[..., len(directions) :] + mirrored(back[..., : len(directions)])
                if is_flanged
                else back
            )

        def on_points() -> Array:
            # ∂H/∂x is a wave too, whose far field is −jk·r̂ₓ times H's.
            slopes = (
                -1j
                * k[:, None]
                * waves.synthesize(coefficients)
                * waves.directions.vectors.T[:, None, None]
            )
            found = summed(waves.analyze(slopes.reshape(9, len(k), -1)))
            return np.asarray(np.sum(found.reshape(3, *g.shape) * g, axis=(1, 2)))

        return [on_field, on_points]

    return attach(summed(coefficients), [sampled, points], pullback)


def outgoing(degree: int, k: float, r: Array) -> Array:
    """ρ_n·exp(−jkr)/r for each degree."""
    found: list[Array] = [np.exp(-1j * k * r) / r]
    found.append(found[0] * (1 + 1 / (1j * k * r)))
    for n in range(1, degree):
        found.append((2 * n + 1) / (1j * k * r) * found[-1] + found[-2])
    return np.array(found)
