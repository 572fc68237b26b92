"""Basis functions over a reflector's aperture, and their derivatives by ξ and η."""

from __future__ import annotations

from functools import lru_cache
from math import comb
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from synth.antennas.reflector.nodes import Nodes
from synth.array_types import Array


def _clamped(breaks: Array) -> Any:
    """Every cubic B-spline on these breakpoints, as the columns of one spline."""
    from scipy.interpolate import BSpline

    return BSpline(np.pad(breaks, 3, mode="edge"), np.eye(len(breaks) + 2), 3)


def bicubic(counts: tuple[int, int], nodes: Nodes, order: tuple[int, int]) -> Any:
    """Sparse, with η's index running fastest."""
    from scipy.sparse import csr_array

    values, indices = [], []
    for count, at, times in zip(counts, (nodes.xi, nodes.eta), order, strict=True):
        first = np.clip(((at + 1) / 2 * (count - 3)).astype(int), 0, count - 4)
        indices.append(first[:, None] + np.arange(4))
        values.append(
            np.take_along_axis(_clamped(np.linspace(-1, 1, count - 2))(at, times), indices[-1], 1)
        )
    entries = values[0][:, :, None] * values[1][:, None]
    columns = indices[0][:, :, None] * counts[1] + indices[1][:, None]
    rows = 16 * np.arange(len(nodes.xi) + 1)
    return csr_array(
        (entries.ravel(), columns.ravel(), rows), shape=(len(nodes.xi), counts[0] * counts[1])
    )


def radial_splines(count: int) -> Any:
    """In s = ρ², so that the surface is smooth on the axis, with breakpoints even in ρ."""
    return _clamped(np.linspace(0, 1, count - 2) ** 2)


def radial(spline: Any, nodes: Nodes, order: tuple[int, int]) -> Array:
    """A function of s = ξ² + η², carried on straight beyond s = 1 to fill the bounding box."""
    s = nodes.xi**2 + nodes.eta**2
    within = np.minimum(s, 1.0)
    value, slope, bend = (spline(within, times).T for times in range(3))
    if order == (0, 0):
        return np.asarray((value + slope * (s - within)).T)
    factors = [nodes.xi] * order[0] + [nodes.eta] * order[1]
    if len(factors) == 1:
        return np.asarray((2 * factors[0] * slope).T)
    return np.asarray(
        (4 * factors[0] * factors[1] * bend * (s <= 1 + 1e-9) + 2 * slope * (order != (1, 1))).T
    )


def zernike(highest: int, nodes: Nodes, order: tuple[int, int]) -> Array:
    coefficients = _zernike_coefficients(highest)
    for axis, times in enumerate(order):
        coefficients = polynomial.polyder(coefficients, times, axis=axis)
    degrees = [size - 1 for size in coefficients.shape[:2]]
    terms = polynomial.polyvander2d(nodes.xi, nodes.eta, degrees)
    return np.asarray(terms @ coefficients.reshape(terms.shape[1], -1))


@lru_cache(maxsize=4)
def _zernike_coefficients(highest: int) -> Array:
    """[i, j, term] multiplies ξ^i·η^j. Terms run by n, then by m from −n (sines) to n (cosines)."""
    terms = []
    for n in range(highest + 1):
        for m in range(-n, n + 1, 2):
            term = np.zeros((highest + 1, highest + 1), complex)
            half = (n - abs(m)) // 2
            for k in range(half + 1):
                # This term of R is ρ^(2·power) times ρ^|m|·exp(j|m|φ) = (ξ + jη)^|m|.
                weight, power = (-1) ** k * comb(n - k, k) * comb(n - 2 * k, half - k), half - k
                for i, j in np.ndindex(power + 1, abs(m) + 1):
                    term[2 * (power - i) + abs(m) - j, 2 * i + j] += (
                        weight * comb(power, i) * comb(abs(m), j) * 1j**j
                    )
            terms.append(term.real if m >= 0 else term.imag)
    return np.stack(terms, axis=-1)
