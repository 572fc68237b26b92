"""Indices that fold many excesses into one number."""

from __future__ import annotations

from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array
from synth.errors import InputError


@overload
def least_pth(excess: ArrayLike, p: float = ..., *, gradient: Literal[False] = ...) -> float: ...
@overload
def least_pth(
    excess: ArrayLike, p: float = ..., *, gradient: Literal[True]
) -> tuple[float, Array]: ...
def least_pth(
    excess: ArrayLike, p: float = 2.0, *, gradient: bool = False
) -> float | tuple[float, Array]:
    """The least-p-th index of Bandler and Charalambous, and with `gradient` its ∂/∂Δ too.

    With H = max Δ, it is H·(Σ (Δ/H)^p)^(1/p) over the positive Δ when H > 0,
    H·(Σ (Δ/H)^−p)^(−1/p) over all Δ when H < 0, and 0 when H = 0. It is negative exactly when
    every Δ is, and tends to H as p grows. No term exceeds 1, so no p overflows.
    """
    delta = _validated(excess, p)
    top = float(delta.max())
    if top == 0 or not np.isfinite(top):
        ties = delta == top
        return (top, ties / max(int(ties.sum()), 1)) if gradient else top
    with np.errstate(under="ignore"):
        ratio = np.maximum(delta, 0) / top if top > 0 else top / delta
        q = p if top > 0 else -p
        total = float(np.sum(ratio**p))
        value = float(top * total ** (1 / q))
        if not gradient:
            return value
        slope = np.where(ratio > 0, ratio ** abs(q - 1), 0.0)
        return value, slope * total ** (1 / q - 1)


@overload
def power_penalty(
    excess: ArrayLike, p: float = ..., *, weights: ArrayLike = ..., gradient: Literal[False] = ...
) -> float: ...
@overload
def power_penalty(
    excess: ArrayLike, p: float = ..., *, weights: ArrayLike = ..., gradient: Literal[True]
) -> tuple[float, Array]: ...
def power_penalty(
    excess: ArrayLike, p: float = 2.0, *, weights: ArrayLike = 1.0, gradient: bool = False
) -> float | tuple[float, Array]:
    """Σ w·max(Δ, 0)^p, which is zero when all limits hold; with `gradient` its ∂/∂Δ too."""
    over = np.maximum(_validated(excess, p), 0)
    w = np.asarray(weights, dtype=float)
    with np.errstate(over="ignore", under="ignore"):
        value = float(np.sum(w * over**p))
        return (value, np.where(over > 0, w * p * over ** (p - 1), 0.0)) if gradient else value


def shifted_least_pth(excess: Array, p: float, margin: float) -> tuple[float, Array]:
    """A smooth stand-in for max Δ, and its gradient: ξ + margin, where U_p(Δ − ξ) = margin.

    The shift ξ follows the design, so the index U_p always stays `margin` clear of its kink.
    """
    top = float(excess.max())
    excess, shift = excess - top, -margin
    near = excess > shift
    for _ in range(50):
        # U_p is convex and falls with ξ, so Newton's steps rise to the root without passing it.
        value, slope = least_pth(excess[near] - shift, p, gradient=True)
        step = (value - margin) / float(slope.sum())
        shift += step
        if step <= 1e-13 * (margin + abs(shift)):
            break
    full = np.zeros(excess.shape)
    full[near] = slope / slope.sum()
    return top + shift + margin, full


def _validated(excess: ArrayLike, p: float) -> Array:
    delta = np.asarray(excess, dtype=float)
    if not p >= 1:
        raise InputError(f"p must be 1 or more, not {p}")
    if delta.size == 0:
        raise InputError("the index needs at least one excess")
    return delta
