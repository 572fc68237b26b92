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


@compiled
def chain_pullback(
    voltages: Array,
    c: Array,
    s: Array,
    counts: Array,
    widens: Array,
    on_c: Array,
    on_s: Array,
    on_overlaps: Array,
) -> None:
    """−λᵀ·dM·V, from the end voltages of V and λ that `Elimination.voltages` gives."""
    frequencies, sections, most = c.shape
    # Views of real and imaginary parts, of which a real result takes the first alone.
    parts = on_c.itemsize // 8
    to_c, to_s, currents = on_c.view(np.float64), on_s.view(np.float64), np.empty((4, most))
    for j in range(sections):
        for f in range(frequencies):
            v = voltages[f]
            for k in range(counts[j]):
                own = -(v[0, 0, j, k] * v[0, 1, j, k] + v[1, 0, j, k] * v[1, 1, j, k])
                across = v[0, 0, j, k] * v[1, 1, j, k] + v[1, 0, j, k] * v[0, 1, j, k]
                to_c[f, j, parts * k + parts - 1], to_s[f, j, parts * k + parts - 1] = (
                    own.imag,
                    across.imag,
                )
                to_c[f, j, parts * k], to_s[f, j, parts * k] = own.real, across.real
            if j == 0:
                continue
            # The narrow side's voltage, times the current into the wide side.
            narrow, wide, end = (j - 1, j, 0) if widens[j - 1] else (j, j - 1, 1)
            for column in range(2):
                for k in range(counts[wide]):
                    into = (
                        c[f, wide, k] * v[end, column, wide, k]
                        - s[f, wide, k] * v[1 - end, column, wide, k]
                    )
                    currents[2 * column, k], currents[2 * column + 1, k] = into.real, into.imag
            for i in range(counts[narrow]):
                a, b = v[1 - end, 1, narrow, i], v[1 - end, 0, narrow, i]
                for k in range(counts[wide]):
                    on_overlaps[j - 1, i, k] += (
                        a.imag * currents[1, k] - a.real * currents[0, k]
                    ) + (b.imag * currents[3, k] - b.real * currents[2, k])


@compiled
def rectangular_overlaps(
    narrow: Array, wide: Array, across: Array, along: Array, m: Array, n: Array
) -> Array:
    """α·α′·P(m, m′)·Q(n, n′) + β·β′·Q(m, m′)·P(n, n′). The first axes hold α and β, or P and Q."""
    found = np.empty((narrow.shape[1], len(m), len(m)))
    for step in range(len(found)):
        for a in range(len(m)):
            p_m, q_m, p_n, q_n = (
                across[0, step, m[a]],
                across[1, step, m[a]],
                along[0, step, n[a]],
                along[1, step, n[a]],
            )
            alpha, beta = narrow[0, step, a], narrow[1, step, a]
            for b in range(len(m)):
                i, j = m[b], n[b]
                found[step, a, b] = (
                    alpha * wide[0, step, b] * p_m[i] * q_n[j]
                    + beta * wide[1, step, b] * q_m[i] * p_n[j]
                )
    return found


@compiled
def rectangular_pullback(
    cotangent: Array, narrow: Array, wide: Array, across: Array, along: Array, m: Array, n: Array
) -> tuple[Array, Array, Array]:
    """The cotangents of `narrow` and `wide`, and of each step's two ratios, whose slopes follow P and Q."""
    on_narrow, on_wide, on_ratios = (
        np.zeros_like(narrow),
        np.zeros_like(wide),
        np.zeros((len(cotangent), 2)),
    )
    for step in range(len(cotangent)):
        for part in range(2):
            for a in range(len(m)):
                x, x_slope = across[part, step, m[a]], across[2 + part, step, m[a]]
                y, y_slope = along[1 - part, step, n[a]], along[3 - part, step, n[a]]
                own, total, first, second = narrow[part, step, a], 0.0, 0.0, 0.0
                for b in range(len(m)):
                    i, j, g = m[b], n[b], cotangent[step, a, b]
                    on_wide[part, step, b] += g * own * x[i] * y[j]
                    g *= wide[part, step, b]
                    total += g * x[i] * y[j]
                    first, second = first + g * x_slope[i] * y[j], second + g * x[i] * y_slope[j]
                on_narrow[part, step, a] = total
                on_ratios[step, 0] += own * first
                on_ratios[step, 1] += own * second
    return on_narrow, on_wide, on_ratios
