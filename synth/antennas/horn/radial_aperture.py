"""Radiation from a circular or annular aperture at z = 0, and its admittance in a flange.

An x-polarised aperture radiates E_θ = E(θ)·cos φ and E_φ = −H(θ)·sin φ, where E and H are its
E- and H-plane patterns.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, matmul, plain, take
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, from_spherical, jones
from synth.fields.quadrature import legendre


def flange_admittance(
    ka: Traced,
    highest: float,
    spectra: Callable[[Traced], Traced],
    edges: Callable[[Traced], tuple[Traced, Traced]],
    walls: Traced,
) -> Traced:
    """Y[m, n] = (1/π) ∫ (κ/w_z·e_m·e_n + w_z/κ·h_m·h_n) w dw, over all plane waves.

    Here κ = ka and w_z = √(κ² − w²). The waves that radiate (w < κ) give the real part. `highest` is
    the largest cut-off wavenumber × a. `edges` gives the factors of the Bessel functions in e and h at
    each wall, whose radii are `walls` × a.
    """

    def integral(w: Traced, of_e: Traced, of_h: Traced) -> Traced:
        both = spectra(w)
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

    panels = 8 * int(highest / 6 + 4)
    t, dt = legendre(16)
    w = 2 * ka + 2 * np.pi * (np.arange(panels)[:, None] + t).ravel()
    decay, weight = anp.sqrt(w**2 - ka**2) / ka, w * np.tile(2 * np.pi * dt, panels)
    susceptance = susceptance + integral(w, weight / decay, -weight * decay)

    # Beyond the last panel the Bessel functions' squares average 1/(πw).
    u, du = legendre(8)
    w = (2 * ka + 2 * np.pi * panels) / u
    decay = (anp.sqrt(w**2 - ka**2) / ka)[:, None, None]
    weight = (w / u * du)[:, None, None] / (np.pi**2 * walls[:, None])
    tail = 0.0
    for part, factor in zip(edges(w), (weight / decay, -weight * decay), strict=True):
        flat = anp.reshape(part, (-1, plain(part).shape[-1]))
        tail = tail + matmul(anp.transpose(anp.reshape(part * factor, anp.shape(flat))), flat)
    return conductance + 1j * (susceptance + tail)


def planes(
    spectra: Traced, cosine: Array, ka: Traced, voltages: Traced, currents: Traced | None
) -> Traced:
    """E(θ) and H(θ), shape (2, frequencies, angles), from the `spectra` at w = ka·sin θ."""
    slant = np.stack([np.ones_like(cosine), cosine])[:, None]
    if currents is None:
        found = _summed(spectra, voltages, 2 * slant * (cosine > -1e-12))
    else:
        found = _summed(spectra, voltages, slant) + _summed(spectra, currents, slant[::-1])
    return (1j / np.sqrt(np.pi) * ka)[:, None] * found


def in_directions(planes: Traced, index: Array, weights: Array) -> Traced:
    """Co- and cross-polar fields from E(θ) and H(θ), with the index and the weights of `cones`."""
    both = take(planes, index)
    e, h = plain(both)
    of_e, of_h = weights[:, :, None]
    return attach(
        e * of_e + h * of_h,
        [both],
        lambda g: [np.array([g[0] * w[0] + g[1] * w[1] for w in (of_e, of_h)])],
    )


def cones(directions: Directions, polarization: Polarization) -> tuple[Directions, Array, Array]:
    """The distinct θ, each direction's place among them, and what E and H add to co and cross."""
    theta, index = np.unique(directions.theta.round(13), return_inverse=True)
    (x, y), phi = jones(polarization), directions.phi
    basis = from_spherical(polarization, phi)
    along, across = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
    weights = np.array([basis[:, :, 0].T * along, basis[:, :, 1].T * across])
    return Directions.from_angles(theta, 0.0), index, weights


def _summed(spectra: Traced, amplitudes: Traced, factor: Array) -> Traced:
    table, own = plain(spectra), plain(amplitudes)

    def times(matrices: Array, vectors: Array) -> Array:
        # Two real columns spare the cost of making the spectra complex.
        columns = np.ascontiguousarray(vectors, complex)[..., None].view(float)
        return np.asarray((matrices @ columns).view(complex)[..., 0])

    return attach(
        times(table, own) * factor,
        [spectra, amplitudes],
        lambda g: [
            lambda: (g * factor)[..., None] * own[:, None],
            lambda: times(table.mT, g * factor).sum(axis=0),
        ],
    )
