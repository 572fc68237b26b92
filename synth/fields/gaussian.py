"""How well a beam along +z couples to a fundamental Gaussian beam."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain, power
from synth.fields.directions import wavenumber
from synth.fields.pattern import Pattern
from synth.fields.regions import Sector


def gaussian_coupling(pattern: Pattern, waist: float | None) -> Traced:
    """|∫E·G* dΩ|²/(∫|G|² dΩ·4π·P), the share of the radiated power P that lies in the beam G.

    G = cos θ·exp(−(k·w₀·sin θ/2)² + jk·z₀·cos θ) is co-polar, with the waist w₀ at z₀. Those not given
    are the best for each state. At that maximum they need no gradient of their own.
    """
    view = pattern.sampling.view
    directions, weights = pattern.sampling.quadrature(Sector((0.0, min(view.reach, np.pi / 2))))
    field = pattern.field(directions)[0] * weights
    theta, ring = np.unique(directions.theta.round(12), return_inverse=True)
    area = np.bincount(ring, weights)
    beams = []
    for k, row in zip(wavenumber(pattern.radiation.frequencies), plain(field), strict=True):
        rings = np.bincount(ring, row.real) + 1j * np.bincount(ring, row.imag)
        beams.append(
            _best_beam(theta, area, rings, view.width, None if waist is None else k * waist)[ring]
        )
    return power(anp.sum(field * np.conj(beams), axis=1)) / (4 * np.pi * pattern.port("radiated"))


def _best_beam(theta: Array, area: Array, rings: Array, width: float, kw: float | None) -> Array:
    """G at each θ, at unit norm. It is sought in ln(k·w₀) and in z₀ over the confocal distance."""
    from scipy.optimize import minimize

    def beam(size: Array, place: Array) -> Array:
        k_waist = np.exp(size) if kw is None else kw + 0 * size
        shape = np.cos(theta) * np.exp(
            -((k_waist * np.sin(theta) / 2) ** 2) + 0.5j * place * k_waist**2 * (np.cos(theta) - 1)
        )
        return np.asarray(shape / np.sqrt(np.abs(shape) ** 2 @ area + 1e-300)[..., None])

    sizes, places = np.meshgrid(
        np.log(np.geomspace(0.1, 1.5, 16) * np.pi / width), np.linspace(-6, 3, 19)
    )
    best = np.abs(beam(sizes.reshape(-1, 1), places.reshape(-1, 1)).conj() @ rings).argmax()
    scale = np.abs(rings).sum() / np.sqrt(area.sum())
    found = minimize(
        lambda x: -abs(beam(x[:1], x[1:]).conj() @ rings) / scale,
        [sizes.flat[best], places.flat[best]],
        method="BFGS",
        jac="3-point",
        options={"gtol": 1e-7},
    )
    return beam(found.x[:1], found.x[1:])
