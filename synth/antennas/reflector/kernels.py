"""Compiled sums over pairs of points, for fields that no fast transform gives.

Points have the shape (3, count). A complex vector is given as its real and imaginary parts, shape
(6, count), which lets the compiler work on several pairs at once.
"""

from __future__ import annotations

import math

import numpy as np

from synth.array_types import Array
from synth.compiled import compiled, turn


@compiled
def magnetic(targets: Array, sources: Array, currents: Array, k: float) -> Array:
    """H = Σ G·J×d, with d from source to target and G = (jk + 1/R)·exp(−jkR)/4πR²."""
    found = np.empty((3, targets.shape[1]), np.complex128)
    count = sources.shape[1]
    far, real, imaginary = np.empty(count), np.empty(count), np.empty(count)
    sx, sy, sz = sources[0], sources[1], sources[2]
    for i in range(targets.shape[1]):
        x, y, z = targets[0, i], targets[1, i], targets[2, i]
        # Three short loops keep the processor busier than one long chain does.
        for j in range(count):
            far[j] = math.sqrt((x - sx[j]) ** 2 + (y - sy[j]) ** 2 + (z - sz[j]) ** 2)
        for j in range(count):
            near = 1 / far[j]
            c, s = turn(k * far[j])
            real[j], imaginary[j] = (
                near * near * (near * c + k * s),
                near * near * (k * c - near * s),
            )
        xr = xi = yr = yi = zr = zi = 0.0
        for j in range(count):
            dx, dy, dz, gr, gi = x - sx[j], y - sy[j], z - sz[j], real[j], imaginary[j]
            a, b = (
                currents[1, j] * dz - currents[2, j] * dy,
                currents[4, j] * dz - currents[5, j] * dy,
            )
            xr, xi = xr + (gr * a - gi * b), xi + (gr * b + gi * a)
            a, b = (
                currents[2, j] * dx - currents[0, j] * dz,
                currents[5, j] * dx - currents[3, j] * dz,
            )
            yr, yi = yr + (gr * a - gi * b), yi + (gr * b + gi * a)
            a, b = (
                currents[0, j] * dy - currents[1, j] * dx,
                currents[3, j] * dy - currents[4, j] * dx,
            )
            zr, zi = zr + (gr * a - gi * b), zi + (gr * b + gi * a)
        found[0, i], found[1, i], found[2, i] = complex(xr, xi), complex(yr, yi), complex(zr, zi)
    return found / (4 * math.pi)


@compiled
def moves(targets: Array, weights: Array, sources: Array, currents: Array, k: float) -> Array:
    """The gradient of Re Σ weights·H by the targets' places."""
    found = np.empty((3, targets.shape[1]))
    for i in range(targets.shape[1]):
        x, y, z = targets[0, i], targets[1, i], targets[2, i]
        gx = complex(weights[0, i], weights[3, i])
        gy = complex(weights[1, i], weights[4, i])
        gz = complex(weights[2, i], weights[5, i])
        sx = sy = sz = 0.0
        for j in range(sources.shape[1]):
            dx, dy, dz = x - sources[0, j], y - sources[1, j], z - sources[2, j]
            squared = dx * dx + dy * dy + dz * dz
            near = 1 / math.sqrt(squared)
            c, s = turn(k * squared * near)
            jx, jy = (
                complex(currents[0, j], currents[3, j]),
                complex(currents[1, j], currents[4, j]),
            )
            jz, wave = (
                complex(currents[2, j], currents[5, j]),
                complex(c * near * near, -s * near * near),
            )
            wx, wy, wz = gy * jz - gz * jy, gz * jx - gx * jz, gx * jy - gy * jx
            green = wave * complex(near, k)
            slope = wave * complex(near * (k * k - 3 * near * near), -3 * k * near * near)
            along = slope.real * (dx * wx.real + dy * wy.real + dz * wz.real)
            along -= slope.imag * (dx * wx.imag + dy * wy.imag + dz * wz.imag)
            sx += (green * wx).real + along * dx
            sy += (green * wy).real + along * dy
            sz += (green * wz).real + along * dz
        found[0, i], found[1, i], found[2, i] = sx, sy, sz
    return found / (4 * math.pi)


@compiled
def fringe(targets: Array, is_far: bool, rim: Array, axes: Array, terms: Array, k: float) -> Array:
    """E in far directions, or H at points, from Michaeli's fringe currents I and M along a rim.

    `axes[j]` has the rows x (into the surface), n and t. `terms[j]` holds sin β′, cos β′, √2·cos(φ′/2),
    √2·sin(φ′/2)·E_t·dl and H_t·dl of the incident ray.
    """
    found = np.zeros((3, targets.shape[1]), np.complex128)
    for i in range(targets.shape[1]):
        for j in range(rim.shape[1]):
            x, y, z = targets[0, i], targets[1, i], targets[2, i]
            if is_far:
                path, size = -(x * rim[0, j] + y * rim[1, j] + z * rim[2, j]), 1.0
            else:
                x, y, z = x - rim[0, j], y - rim[1, j], z - rim[2, j]
                path = math.sqrt(x * x + y * y + z * z)
                size = 1 / path
                x, y, z = x * size, y * size, z * size
            tx, ty, tz = axes[j, 2, 0], axes[j, 2, 1], axes[j, 2, 2]
            inward = x * axes[j, 0, 0] + y * axes[j, 0, 1] + z * axes[j, 0, 2]
            above = x * axes[j, 1, 0] + y * axes[j, 1, 1] + z * axes[j, 1, 2]
            along = x * tx + y * ty + z * tz
            across = inward * inward + above * above + 1e-20
            sine, cosine, b = terms[j, 0].real, terms[j, 1].real, terms[j, 2].real
            a = math.sqrt(max(1 - sine * inward - cosine * along, 1e-12)) / sine
            c, s = turn(k * path)
            scale = complex(c, -s) * (size / (2 * math.pi * sine * (a + b)))
            bent = (cosine / sine * (1 + a * b) - along * inward / across) / a
            electric = scale * (terms[j, 4] * bent - terms[j, 3] * (1 / sine))
            dual = scale * terms[j, 4] * (-above / (across * a))
            # E is along the projected tangent for I, and across it for M; H is E turned about the ray.
            flat, turned = (electric, -dual) if is_far else (dual, electric)
            found[0, i] += flat * (tx - along * x) + turned * (y * tz - z * ty)
            found[1, i] += flat * (ty - along * y) + turned * (z * tx - x * tz)
            found[2, i] += flat * (tz - along * z) + turned * (x * ty - y * tx)
    return found
