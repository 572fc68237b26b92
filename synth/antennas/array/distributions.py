"""Classical aperture distributions. A sidelobe level is positive dB below the peak."""

from __future__ import annotations

import numpy as np
import scipy

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain

BAYLISS_LEVELS = (15.0, 40.0)
# Bayliss's A and first four zeros, for sidelobes of 15, 20, ... 40 dB.
_BAYLISS = np.array(
    [
        [1.0079, 1.5124, 2.2561, 3.1693, 4.1264],
        [1.2247, 1.6962, 2.3698, 3.2473, 4.1854],
        [1.4355, 1.8826, 2.4943, 3.3351, 4.2527],
        [1.6413, 2.0708, 2.6275, 3.4314, 4.3276],
        [1.8431, 2.2602, 2.7675, 3.5352, 4.4093],
        [2.0415, 2.4504, 2.9123, 3.6452, 4.4973],
    ]
)
_BESIDE = 1e-7
"""The patterns are sampled this far from points at which they are 0/0."""


def chebyshev(count: int, level: Traced) -> Traced:
    """Dolph's weights: the inverse transform of T_{N−1}(x₀·cos ψ/2), with all sidelobes equal."""
    if count == 1:
        return np.ones(1)
    psi = 2 * np.pi * np.arange(count) / count
    x = anp.cosh(anp.arccosh(10 ** (level / 20)) / (count - 1)) * np.cos(psi / 2)
    previous, pattern = np.ones(count), x
    for _ in range(count - 2):
        previous, pattern = pattern, 2 * x * pattern - previous
    return anp.dot(np.cos(np.outer(np.arange(count) - (count - 1) / 2, psi)), pattern) / count


def binomial(count: int) -> Array:
    n = np.arange(count)
    logarithm = -scipy.special.gammaln(n + 1) - scipy.special.gammaln(count - n)
    return np.asarray(np.exp(logarithm - logarithm.max()))


def taylor_line(x: Array, level: Traced, nbar: int) -> Traced:
    """At x from −½ to ½ across the aperture. The first nbar − 1 sidelobes are nearly equal."""
    n = np.arange(1.0, nbar)
    at = n + _BESIDE
    samples = np.sinc(at) * _moved_zeros(at, n, _taylor_zeros(level, nbar, nbar))
    return 1 + 2 * anp.dot(np.cos(2 * np.pi * np.outer(x, n)), samples)


def taylor_circular(radius: Array, level: Traced, nbar: int) -> Traced:
    """At `radius` from 0 to 1."""
    *inner, last = scipy.special.jn_zeros(1, nbar) / np.pi
    zeros = np.array(inner)
    at = zeros + _BESIDE
    samples = (
        2
        * scipy.special.j1(np.pi * at)
        / (np.pi * at)
        * _moved_zeros(at, zeros, _taylor_zeros(level, nbar, last))
    )
    return 1 + anp.dot(
        scipy.special.j0(np.pi * np.outer(radius, zeros)),
        samples / scipy.special.j0(np.pi * zeros) ** 2,
    )


def bayliss(x: Array, level: Traced, nbar: int) -> Traced:
    """A difference pattern's odd distribution, at x from −½ to ½. `nbar` is at least 5."""
    fit = np.polyfit(np.linspace(-1, 1, 6), _BAYLISS, 4)
    t = (level - np.mean(BAYLISS_LEVELS)) / 12.5
    found = sum(row * t**power for power, row in enumerate(fit[::-1]) if power) + fit[-1]
    a, n = found[0], np.arange(1.0, nbar)
    zeros = (
        (nbar + 0.5)
        * anp.concatenate([found[1:], anp.sqrt(a**2 + n[4:] ** 2)])
        / anp.sqrt(a**2 + nbar**2)
    )
    half = np.arange(nbar) + 0.5
    at = half + _BESIDE
    samples = at * np.cos(np.pi * at) / (1 - 4 * at**2) * _moved_zeros(at, half[1:], zeros)
    return anp.dot(np.sin(2 * np.pi * np.outer(x, half)), samples)


def woodward_lawson(along: Array, wavelength: float, wanted: Array, cosines: Array) -> Array:
    """The sum of uniform beams towards each of `cosines`, with the amplitudes `wanted`."""
    return np.asarray(np.exp(-2j * np.pi / wavelength * np.outer(along, cosines)) @ wanted)


def hansen_woodyard(along: Traced, wavelength: float) -> Traced:
    """End-fire phases towards +`along`, with 2.92 rad more lag over the array's length."""
    count = len(plain(along))
    extra = 2.92 * np.arange(count) / count
    return anp.exp(-1j * (2 * np.pi / wavelength * along + extra))


def _taylor_zeros(level: Traced, nbar: int, last: float) -> Traced:
    a = anp.arccosh(10 ** (level / 20)) / np.pi
    return last * anp.sqrt((a**2 + (np.arange(1, nbar) - 0.5) ** 2) / (a**2 + (nbar - 0.5) ** 2))


def _moved_zeros(u: Array, old: Array, new: Traced) -> Traced:
    """The factor that moves a pattern's zeros from `old` to `new`."""
    column = u[:, None] ** 2
    return anp.prod((1 - column / new**2) / (1 - column / old**2), axis=1)
