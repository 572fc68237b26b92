"""The TE1n and TM1n modes of a circular guide, in the order TE11, TM11, TE12, TM12, ...

With u = x·r/a for the mode's root x, the x-polarised transverse fields are
TE: (J₁(u)/u·cos φ, −J₁′(u)·sin φ) and TM: (J₁′(u)·cos φ, −J₁(u)/u·sin φ), scaled to ∫|e|² dS = 1.

Their overlaps with the same two forms at any other wavenumber w/a have closed forms: a·h(w) with
the TE form and a·e(w) with the TM form. The step between two guides, the far field and the
aperture's admittance all come from these two spectra.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from math import factorial

import numpy as np
import scipy

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, plain

NEAR_ROOT = 2e-3


@lru_cache(maxsize=64)
def roots(pairs: int, order: int = 1) -> Array:
    """Cut-off wavenumber × radius for the first `pairs` modes of each family."""
    return np.column_stack(
        [scipy.special.jnp_zeros(order, pairs), scipy.special.jn_zeros(order, pairs)]
    ).ravel()


def is_te(pairs: int) -> Array:
    return np.tile([True, False], pairs)


def spectra(w: Traced, pairs: int) -> Traced:
    """e(w) and h(w), shape (2, *w.shape, modes)."""
    at = plain(w)
    (h, h_slope), (e, e_slope) = _te_form(at, pairs), _tm_form(at, pairs)

    def joined(e: Array, h: Array) -> Array:
        both = np.zeros((2, *e.shape))
        both[0], both[1, ..., ::2] = e, h
        return both

    slope = cache(lambda: joined(e_slope(), h_slope()))
    return attach(joined(e, h), [w], lambda g: [np.sum(g * slope(), axis=(0, -1))])


@lru_cache(maxsize=64)
def overlap_constants(pairs: int) -> tuple[Array, Array]:
    """Each mode's factor in the narrower guide and in the wider one; and its series near its root."""
    own = np.where(is_te(pairs), 1 / np.sqrt(roots(pairs) ** 2 - 1), 1.0)
    series = np.stack([_taylor(pairs, family) for family in (0, 1)], axis=-1)
    return np.array([own, 1 / _norms(pairs)]), series.reshape(len(series), -1)


@lru_cache(maxsize=64)
def _norms(pairs: int) -> Array:
    x = roots(pairs)
    te = scipy.special.j1(x) * np.sqrt(x**2 - 1) / x
    return np.asarray(np.sqrt(np.pi / 2) * np.where(is_te(pairs), te, scipy.special.jvp(1, x)))


def _te_form(w: Array, pairs: int) -> tuple[Array, Callable[[], Array]]:
    """h(w) = √(2π)·x²/√(x² − 1)·J₁′(w)/(x² − w²) for the TE modes; it is zero for the TM ones."""
    x = roots(pairs)[::2]
    scale = np.sqrt(2 * np.pi) * x**2 / np.sqrt(x**2 - 1)
    j1, over_w, over_w_slope = _bessel(w)
    value, slope = _quotient(
        w, scipy.special.j0(w) - over_w, lambda: -j1 - over_w_slope(), pairs, 0
    )
    return scale * value, lambda: scale * slope()


def _tm_form(w: Array, pairs: int) -> tuple[Array, Callable[[], Array]]:
    """e(w) = √(2π)·J₁(w)/(w·√(x² − 1)) for TE modes, and √(2π)·w·J₁(w)/(w² − x²) for TM."""
    te = 1 / np.sqrt(roots(pairs)[::2] ** 2 - 1)
    j1, over_w, over_w_slope = _bessel(w)
    value, slope = _quotient(w, j1, lambda: scipy.special.j0(w) - over_w, pairs, 1)
    column = w[..., None]

    def joined(of_te: Array, of_tm: Array) -> Array:
        both = np.empty((*w.shape, 2 * pairs))
        both[..., ::2], both[..., 1::2] = of_te[..., None] * te, -of_tm
        return np.asarray(np.sqrt(2 * np.pi) * both)

    return joined(over_w, column * value), lambda: joined(over_w_slope(), value + column * slope())


def _bessel(w: Array) -> tuple[Array, Array, Callable[[], Array]]:
    """J₁(w), J₁(w)/w, and the derivative of that."""
    j1, small = scipy.special.j1(w), w < 1e-4
    safe = np.where(small, 1.0, w)
    over_w = np.where(small, 0.5 - w**2 / 16, j1 / safe)
    return j1, over_w, lambda: np.where(small, -w / 8, (scipy.special.j0(w) - 2 * over_w) / safe)


def _quotient(
    w: Array, top: Array, top_slope: Callable[[], Array], pairs: int, family: int
) -> tuple[Array, Callable[[], Array]]:
    """top(w)/(x² − w²) and its derivative. Both parts vanish at w = x, so a series serves there."""
    x = roots(pairs)[family::2]
    column = w[..., None]
    gap = column - x
    near = np.nonzero(np.abs(gap) < NEAR_ROOT)
    delta, series = gap[near], _taylor(pairs, family)[:, near[-1]]
    gap[near] = 1.0
    total = column + x
    inverse = -1 / (gap * total)
    value = top[..., None] * inverse
    value[near] = -np.polynomial.polynomial.polyval(delta, series, tensor=False) / total[near]

    def slope() -> Array:
        found = (top_slope()[..., None] + 2 * column * value) * inverse
        derived = series[1:] * np.arange(1, len(series))[:, None]
        rise = np.polynomial.polynomial.polyval(delta, derived, tensor=False)
        found[near] = -(rise + value[near]) / total[near]
        return np.asarray(found)

    return value, slope


@lru_cache(maxsize=128)
def _taylor(pairs: int, family: int) -> Array:
    """Coefficients of top(x + δ)/δ in powers of δ, for top = J₁′ (TE) or J₁ (TM)."""
    x = roots(pairs)[family::2]
    return np.array([scipy.special.jvp(1, x, n + 1 - family) / factorial(n) for n in range(1, 6)])
