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

    `axes` holds x (into the surface), n and t, shape (9, count). `terms` holds sin β′, cos β′ and
    √2·cos(φ′/2), and then the real and imaginary parts of √2·sin(φ′/2)·E_t·dl and of H_t·dl.
    """
    found = np.empty((3, targets.shape[1]), np.complex128)
    count = rim.shape[1]
    rays, parts = np.empty((5, count)), np.empty((4, count))
    flat, turned = (0, 2) if is_far else (2, 0)
    for i in range(targets.shape[1]):
        # Short loops in real arithmetic, each of which the compiler can run on several points at once.
        x, y, z = targets[0, i], targets[1, i], targets[2, i]
        if is_far:
            for j in range(count):
                rays[0, j], rays[1, j], rays[2, j] = x, y, z
                rays[3, j], rays[4, j] = turn(-k * (x * rim[0, j] + y * rim[1, j] + z * rim[2, j]))
        else:
            for j in range(count):
                dx, dy, dz = x - rim[0, j], y - rim[1, j], z - rim[2, j]
                size = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
                c, s = turn(k / size)
                rays[0, j], rays[1, j], rays[2, j] = dx * size, dy * size, dz * size
                rays[3, j], rays[4, j] = c * size, s * size
        _fringe_currents(rays, axes, terms, parts, -1.0 if is_far else 1.0)
        # E is along the projected tangent for I, and across it for M; H is E turned about the ray.
        xr = xi = yr = yi = zr = zi = 0.0
        for j in range(count):
            x, y, z = rays[0, j], rays[1, j], rays[2, j]
            tx, ty, tz = axes[6, j], axes[7, j], axes[8, j]
            along = x * tx + y * ty + z * tz
            fr, fi, tr, ti = (
                parts[flat, j],
                parts[flat + 1, j],
                parts[turned, j],
                parts[turned + 1, j],
            )
            a, b = tx - along * x, y * tz - z * ty
            xr, xi = xr + (fr * a + tr * b), xi + (fi * a + ti * b)
            a, b = ty - along * y, z * tx - x * tz
            yr, yi = yr + (fr * a + tr * b), yi + (fi * a + ti * b)
            a, b = tz - along * z, x * ty - y * tx
            zr, zi = zr + (fr * a + tr * b), zi + (fi * a + ti * b)
        found[0, i], found[1, i], found[2, i] = complex(xr, xi), complex(yr, yi), complex(zr, zi)
    return found


@compiled
def _fringe_currents(rays: Array, axes: Array, terms: Array, parts: Array, sign: float) -> None:
    """Sets `parts` to I and to sign·M, each times its wave, as real and imaginary parts."""
    for j in range(rays.shape[1]):
        x, y, z = rays[0, j], rays[1, j], rays[2, j]
        inward = x * axes[0, j] + y * axes[1, j] + z * axes[2, j]
        above = x * axes[3, j] + y * axes[4, j] + z * axes[5, j]
        along = x * axes[6, j] + y * axes[7, j] + z * axes[8, j]
        across = inward * inward + above * above + 1e-20
        sine, cosine, b = terms[0, j], terms[1, j], terms[2, j]
        root = math.sqrt(max(1 - sine * inward - cosine * along, 1e-12))
        scale = 1 / (2 * math.pi * (root + b * sine) * root * across * sine)
        bent = cosine * (sine + root * b) * across - along * inward * sine * sine
        parts[0, j] = scale * (terms[5, j] * bent - terms[3, j] * root * across)
        parts[1, j] = scale * (terms[6, j] * bent - terms[4, j] * root * across)
        parts[2, j] = -sign * scale * above * sine * sine
    for j in range(rays.shape[1]):
        c, s, er, ei, dual = rays[3, j], rays[4, j], parts[0, j], parts[1, j], parts[2, j]
        parts[0, j], parts[1, j] = c * er + s * ei, c * ei - s * er
        parts[2, j] = dual * (c * terms[5, j] + s * terms[6, j])
        parts[3, j] = dual * (c * terms[6, j] - s * terms[5, j])
