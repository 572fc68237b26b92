"""Radiation from a circular aperture at z = 0, and its admittance in a flange.

An x-polarised aperture radiates E_θ = E(θ)·cos φ and E_φ = −H(θ)·sin φ, where E and H are its
E- and H-plane patterns.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from synth.antennas.horn import circular_modes as modes
from synth.arrays import Array, Traced
from synth.fields.adjoint import anp, is_traced, matmul, plain
from synth.fields.quadrature import legendre


def flange_admittance(ka: Traced, pairs: int) -> Traced:
    """Y[frequency, m, n] = (1/π) ∫ (κ/w_z·e_m·e_n + w_z/κ·h_m·h_n) w dw, over all plane waves.

    Here κ = ka and w_z = √(κ² − w²). The waves that radiate (w < κ) give the real part.
    """
    if is_traced(ka):
        return anp.stack([_admittance(one, pairs) for one in ka])
    return np.stack([_remembered(float(one), pairs) for one in ka])


@lru_cache(maxsize=512)
def _remembered(ka: float, pairs: int) -> Array:
    return np.asarray(_admittance(ka, pairs))


def _admittance(ka: Traced, pairs: int) -> Traced:
    def integral(w: Traced, of_e: Traced, of_h: Traced) -> Traced:
        both = modes.spectra(w, pairs)
        weighted = both * anp.stack([of_e, of_h])[..., None]
        return anp.sum(matmul(anp.swapaxes(weighted, 1, 2), both), axis=0) / np.pi

    # w = κ·sin t and w = κ·cosh t take away the singularity at w = κ.
    t, dt = legendre(8 * int(plain(ka) / 4 + 3))
    sine, cosine = np.sin(np.pi / 2 * t), np.cos(np.pi / 2 * t)
    weight = ka**2 * sine * np.pi / 2 * dt
    conductance = integral(ka * sine, weight, weight * cosine**2)
    span = np.arccosh(2.0)
    weight = ka**2 * np.cosh(span * t) * span * dt
    susceptance = integral(ka * np.cosh(span * t), weight, -weight * np.sinh(span * t) ** 2)

    x, te = modes.roots(pairs), modes.is_te(pairs)
    panels = 4 * pairs + 24
    t, dt = legendre(16)
    w = 2 * ka + 2 * np.pi * (np.arange(panels)[:, None] + t).ravel()
    decay, weight = anp.sqrt(w**2 - ka**2) / ka, w * np.tile(2 * np.pi * dt, panels)
    susceptance = susceptance + integral(w, weight / decay, -weight * decay)

    # Beyond the last panel the Bessel functions' squares average 1/(πw).
    u, du = legendre(8)
    w = (2 * ka + 2 * np.pi * panels) / u
    decay, weight = anp.sqrt(w**2 - ka**2) / ka, 2 / np.pi * w / u * du
    column, root = w[:, None], np.sqrt(x**2 - 1)
    e = te / (root * column) + ~te * column / (column**2 - x**2)
    h = te * x**2 / root / (x**2 - column**2)
    tail = matmul(e.T * (weight / decay), e) - matmul(h.T * (weight * decay), h)
    return conductance + 1j * (susceptance + tail)


def planes(
    spectra: Traced, cosine: Array, ka: Traced, voltages: Traced, currents: Traced | None
) -> Traced:
    """E(θ) and H(θ), shape (2, frequencies, angles), from the `spectra` at w = ka·sin θ.

    In a flange (no `currents`) the aperture's electric field radiates, doubled by its image, into
    the front half-space. Without one, its electric and magnetic fields radiate together.
    """
    scale = (1j / np.sqrt(np.pi) * ka)[:, None]
    ones = np.ones_like(cosine)
    electric = _summed(spectra, voltages) * np.stack([ones, cosine])[:, None]
    if currents is None:
        return 2 * scale * electric * (cosine > -1e-12)
    return scale * (electric + _summed(spectra, currents) * np.stack([cosine, ones])[:, None])


def _summed(spectra: Traced, amplitudes: Traced) -> Traced:
    # Two real columns spare the cost of making the spectra complex.
    parts = matmul(spectra, anp.stack([anp.real(amplitudes), anp.imag(amplitudes)], axis=-1))
    return parts[..., 0] + 1j * parts[..., 1]
