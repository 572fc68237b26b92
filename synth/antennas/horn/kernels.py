"""Compiled loops over a guide's modes: their lines, and their overlaps at a step."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from synth.array_types import Array
from synth.compiled import compiled

NEAR_CUTOFF = 1e-8
"""|γ/k|² is held at least this large, as a TM mode's admittance is infinite at cut-off."""

DIED_OUT = 3600.0
"""(γh)² beyond which nothing of a mode reaches a section's far end."""


@njit(fastmath=True, inline="always", error_model="numpy")
def _line(k: float, squared: float, te: float) -> tuple[float, float]:
    """ζ and η without loss."""
    gap = squared / k - k
    gap = k * NEAR_CUTOFF if abs(gap) < k * NEAR_CUTOFF else gap
    return (-k if te else gap), (-gap if te else k)


@njit(fastmath=True, inline="always", error_model="numpy")
def _hyperbolic(q: Any) -> tuple[Any, Any]:
    """x·coth x and x·csch x at x = √q: series for cosh − 1 and sinh(x)/x at x/128, then doublings."""
    y = q * 4.0**-7
    d = y * (
        1 / 2 + y * (1 / 24 + y * (1 / 720 + y * (1 / 40320 + y * (1 / 3628800 + y / 479001600))))
    )
    s = 1 + y * (1 / 6 + y * (1 / 120 + y * (1 / 5040 + y * (1 / 362880 + y / 39916800))))
    for _ in range(7):
        s, d = s + s * d, 2 * d * (d + 2)
    if q.real > DIED_OUT:
        return np.sqrt(q), 0 * y
    g = 1 / s
    return (1 + d) * g, g


@compiled
def lines(k: Array, loss: Array, modes: Array, found: Array) -> None:
    """c and s at each k. The rows of `modes` are k_c², 1 for TE, the length, and the two wall integrals."""
    squared, te, length, along, across = modes[0], modes[1], modes[2], modes[3], modes[4]
    for f in range(len(k)):
        c, s, wall, one = found[0, f], found[1, f], loss[f], k[f]
        for i in range(len(squared)):
            zeta, eta = _line(one, squared[i], te[i])
            series = (zeta + wall * along[i]) * length[i]
            near, far = _hyperbolic(series * (eta - wall * across[i] / (one * one)) * length[i])
            inverse = 1 / series
            c[i], s[i] = near * inverse, far * inverse


@compiled
def lines_pullback(
    k: Array, loss: Array, modes: Array, found: Array, cotangent: Array, on_loss: Array
) -> Array:
    """The cotangents of `modes`; those of `loss` are added to `on_loss`."""
    squared, te, length, along, across = modes[0], modes[1], modes[2], modes[3], modes[4]
    pulled = np.zeros(modes.shape)
    for f in range(len(k)):
        wall, one, total = loss[f], k[f], on_loss[f]
        for i in range(len(squared)):
            zeta, eta = _line(one, squared[i], te[i])
            h, c, s = length[i], found[0, f, i], found[1, f, i]
            series, shunt = (zeta + wall * along[i]) * h, (eta - wall * across[i] / (one * one)) * h
            q, near, far = series * shunt, c * series, s * series
            if abs(q.real) + abs(q.imag) < 1e-4:
                of_near, of_far = 1 / 3 - 2 * q / 45, -1 / 6 + 7 * q / 180
            else:
                of_near, of_far = (near - far * far) / (2 * q), far * (1 - near) / (2 * q)
            on_c, on_s = cotangent[0, f, i], cotangent[1, f, i]
            on_shunt = on_c * of_near + on_s * of_far
            on_series = (on_shunt * shunt - on_c * c - on_s * s) / series
            pulled[0, i] += (-on_shunt if te[i] else on_series).real * h / one
            pulled[2, i] += (on_series * series + on_shunt * shunt).real / h
            pulled[3, i] += (on_series * wall).real * h
            pulled[4, i] -= (on_shunt * wall).real * h / (one * one)
            total += h * (on_series * along[i] - on_shunt * across[i] / (one * one))
        on_loss[f] = total
    return pulled


@compiled
def circular_overlaps(
    ratio: Array, x: Array, bessels: Array, scales: Array, taylor: Array, near: float, found: Array
) -> None:
    """X[step, m, n] and, if there is room, its derivative by the ratio. See `circular_modes.spectra`.

    `bessels` holds J₀ and J₁ at w = ratio·x, and `scales` each mode's factor as m and as n.
    """
    for step in range(len(ratio)):
        rho = ratio[step]
        for n in range(len(x)):
            w, j0, j1, is_tm = rho * x[n], bessels[0, step, n], bessels[1, step, n], n % 2
            over, bend = j1 / w, (j0 - 2 * j1 / w) / w
            top, rise = (j1, j0 - over) if is_tm else (j0 - over, -j1 - bend)
            for m in range(len(x)):
                if m % 2 == is_tm:
                    gap, total = w - x[m], w + x[m]
                    if abs(gap) < near:
                        series = change = 0.0
                        for term in range(len(taylor) - 1, -1, -1):
                            series, change = series * gap + taylor[term, m], change * gap + series
                        value = -series / total
                        slope = -(change + value) / total
                    else:
                        inverse = -1 / (gap * total)
                        value = top * inverse
                        slope = (rise + 2 * w * value) * inverse
                    value, slope = (-w * value, -value - w * slope) if is_tm else (value, slope)
                    scale = scales[0, m] * (1.0 if is_tm else x[m] * x[m])
                else:
                    value, slope, scale = over, bend, scales[0, m] * is_tm
                scale *= math.sqrt(2 * math.pi) * scales[1, n]
                found[0, step, m, n] = scale * rho * value
                if len(found) > 1:
                    found[1, step, m, n] = scale * (value + w * slope)
