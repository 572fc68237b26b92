"""Each waveguide mode as a transmission line. Admittances are relative to free space.

A line has the series impedance Z′ and the shunt admittance Y′ for each metre. Here it is given by
ζ = jZ′ and η = Y′/j, which are real without loss; γ² = ζη and the mode's admittance is Y = jγ/ζ.
"""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain
from synth.fields.directions import FREE_SPACE_IMPEDANCE

NEAR_CUTOFF = 1e-8
"""|γ/k|² is held at least this large, as a TM mode's admittance is infinite at cut-off."""


def lossless(k: Traced, cutoff: Traced, is_te: Array) -> tuple[Traced, Traced]:
    """(ζ, η) for modes with the cut-off wavenumbers `cutoff`."""
    squared = cutoff**2
    zeta, eta = (squared * ~is_te) / k - k, k - (squared * is_te) / k
    ratio = plain(squared) / k**2
    close = (ratio > 1 - NEAR_CUTOFF) & (ratio < 1 + NEAR_CUTOFF)
    if close.any():
        nudge = close * k * (1 + NEAR_CUTOFF - ratio)
        zeta, eta = zeta + nudge * ~is_te, eta - nudge * is_te
    return zeta, eta


def surface_impedance(k: Traced, conductivity: Traced) -> Traced:
    """Of a good conductor, over that of free space."""
    return (1 + 1j) * anp.sqrt(k / (2 * FREE_SPACE_IMPEDANCE * conductivity))


def admittance_over_j(zeta: Traced, eta: Traced) -> Traced:
    """Y/j = γ/ζ of a lossless guide, for the wave that travels or decays towards +z."""
    squared = zeta * eta
    return anp.sqrt(anp.abs(squared)) * np.where(plain(squared) > 0, 1, 1j) / zeta


def section(zeta: Traced, eta: Traced, length: Traced) -> tuple[Traced, Traced]:
    """Y·coth(γh)/j and Y·csch(γh)/j. A section must be shorter than half a guide wavelength."""
    series = zeta * length
    argument = series * eta * length
    q = plain(argument)
    f, g = functions = _hyperbolic(q)

    def slopes() -> tuple[Array, Array]:
        small = np.abs(q) < 1e-4
        twice = 2 * np.where(small, 1.0, q)
        return (
            np.where(small, 1 / 3 - 2 * q / 45, (f - g * g) / twice),
            np.where(small, -1 / 6 + 7 * q / 180, g * (1 - f) / twice),
        )

    both = attach(
        functions,
        [argument],
        lambda w: [sum(a * b for a, b in zip(w, slopes(), strict=True))],
    )
    both = both / series
    return both[0], both[1]


def _hyperbolic(q: Array) -> Array:
    """x·coth x and x·csch x at x = √q, without overflow however strongly the mode decays."""
    x = np.sqrt(q if np.iscomplexobj(q) else np.abs(q)).ravel()
    f, g = both = np.empty((2, q.size), q.dtype)
    with np.errstate(under="ignore"):
        # Rounding in 1 − e^(−2x) scales both alike, as a minute change of length would.
        decay = np.exp(-x)
        np.multiply(decay, decay, out=f)
        np.divide(x, 1 - f, out=g)
        f += 1
        f *= g
        g *= 2 * decay
    if not np.iscomplexobj(q):
        travels = np.flatnonzero(q < 0)
        phase = x[travels]
        g[travels] = ratio = phase / np.sin(phase)
        f[travels] = ratio * np.cos(phase)
    return both.reshape(2, *q.shape)
