"""What a flat port's magnetic current drives on the other panels, and its gradient by their curves.

M = M_t·sin φ·t̂ − M_φ·cos φ·φ̂ has the functions of J, and P̃ and Q̃ are formed from it alike. With ρ̃ its
radius and Δz the height above it,
B = −π/2 ∬ [Δz·(f₂·Q·Q̃ − f₀·P·P̃) + V·(P̃·(ρf₀ − ρ̃f₁) + Q̃·(ρ̃f₁ − ρf₂))] du dũ.
"""

from __future__ import annotations

import math

import numpy as np

from synth.array_types import Array
from synth.compiled import compiled
from synth.revolution.pairs import Sampled, current, pull_point, seen_from
from synth.revolution.rings import slopes


@compiled
def fill(s: Sampled, ports: int) -> Array:
    """A row for every panel's functions, and a column for the port's."""
    count, size = len(s.lengths), s.functions.shape[3]
    found = np.zeros((count * size, ports * size), np.complex128)
    sums = np.zeros((3, size), np.complex128)
    for one in range(ports, count):
        for other in range(ports):
            for i in range(s.nodes):
                rho, z = s.points[one, i, 0], s.points[one, i, 1]
                slot, nodes = seen_from(s, rho, z, other)
                sums.fill(0.0)
                for j in range(nodes):
                    radius, rise = s.points[slot, j, 0], z - s.points[slot, j, 1]
                    f0, f1, f2, _ = slopes(
                        (rho - radius) ** 2 + rise**2, rho * radius, s.rules, False
                    )
                    for n in range(size):
                        a = s.functions[slot // count, j, 0, n] * s.points[slot, j, 2]
                        b = s.functions[slot // count, j, 1, n] * radius
                        p, q = s.points[slot, j, 5] * (a - b), s.points[slot, j, 5] * (a + b)
                        sums[0, n] -= rise * p * f0
                        sums[1, n] += rise * q * f2
                        sums[2, n] += p * (rho * f0 - radius * f1) + q * (radius * f1 - rho * f2)
                weight = -math.pi / 2 * s.points[one, i, 5]
                for m in range(size):
                    a, b = weight * s.functions[0, i, 0, m], weight * s.functions[0, i, 1, m] * rho
                    p, q = a * s.points[one, i, 2] - b, a * s.points[one, i, 2] + b
                    v = a * s.points[one, i, 3]
                    for n in range(size):
                        part = p * sums[0, n] + q * sums[1, n] + v * sums[2, n]
                        found[one * size + m, other * size + n] += part
    return found


@compiled
def pull(s: Sampled, electric: Array, magnetic: Array) -> Array:
    """The gradient of Re(xᵀ·B·y), for these currents' coefficients by panel."""
    gradient, count = np.zeros(s.curves.shape), len(s.lengths)
    for one in range(len(magnetic), count):
        for i in range(s.nodes):
            rho, z = s.points[one, i, 0], s.points[one, i, 1]
            a, b, _ = current(s, 0, i, electric, one)
            p, q = a * s.points[one, i, 2] - rho * b, a * s.points[one, i, 2] + rho * b
            v = a * s.points[one, i, 3]
            by_rho = by_z = by_along = by_up = 0.0
            for other in range(len(magnetic)):
                slot, nodes = seen_from(s, rho, z, other)
                for j in range(nodes):
                    radius, rise = s.points[slot, j, 0], z - s.points[slot, j, 1]
                    weight = -math.pi / 2 * s.points[one, i, 5] * s.points[slot, j, 5]
                    e, f, _ = current(s, slot // count, j, magnetic, other)
                    e, f = weight * e, weight * f
                    r, t = (
                        e * s.points[slot, j, 2] - radius * f,
                        e * s.points[slot, j, 2] + radius * f,
                    )
                    gap = (rho - radius) ** 2 + rise**2
                    f0, f1, f2, _ = slopes(gap, rho * radius, s.rules, False)
                    h0, h1, h2, h3 = slopes(gap, rho * radius, s.rules, True)
                    c0, c1, c2 = (
                        r * (rho * v - rise * p),
                        radius * v * (t - r),
                        t * (rise * q - rho * v),
                    )
                    same = (c0 * h0 + c1 * h1 + c2 * h2).real
                    turned = (c0 * h1 + c1 * (h0 + h2) / 2 + c2 * (h1 + h3) / 2).real
                    low, high = rho * f0 - radius * f1, radius * f1 - rho * f2
                    by_r, by_t = v * low - rise * f0 * p, v * high + rise * f2 * q
                    by_rise = rise * same + (f2 * q * t - f0 * p * r).real
                    by_rho += rho * same - radius * turned
                    by_rho += (v * (r * f0 - t * f2) + b * rise * (f2 * t + f0 * r)).real
                    by_z += by_rise
                    by_along += (a * rise * (f2 * t - f0 * r)).real
                    by_up += (a * (r * low + t * high)).real
                    by_radius = (v * f1 * (t - r) + f * (by_t - by_r)).real
                    by_radius += radius * same - rho * turned
                    four = by_radius, -by_rise, (e * (by_t + by_r)).real, 0.0
                    pull_point(gradient, other, s.points[slot, j, 4], four)
            pull_point(gradient, one, s.points[one, i, 4], (by_rho, by_z, by_along, by_up))
    return gradient
