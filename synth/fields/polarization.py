"""Polarisation components, for the time factor exp(+jωt).

Ludwig-3: E_x = E_θ cos φ − E_φ sin φ and E_y = E_θ sin φ + E_φ cos φ.
Circular: E_rhcp = (E_x + jE_y)/√2 and E_lhcp = (E_x − jE_y)/√2.
"""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from synth.arrays import Array

Polarization: TypeAlias = Literal["x", "y", "rhcp", "lhcp", "theta", "phi"]

_FROM_LUDWIG = {
    "x": np.eye(2),
    "y": np.eye(2)[::-1],
    "rhcp": np.array([[1, 1j], [1, -1j]]) / np.sqrt(2),
    "lhcp": np.array([[1, -1j], [1, 1j]]) / np.sqrt(2),
}


def jones(polarization: Polarization) -> Array:
    """The (x, y) parts of a wave of unit amplitude with this polarisation."""
    return np.asarray(_FROM_LUDWIG[polarization][0].conj())


def from_spherical(polarization: Polarization, phi: Array) -> Array:
    """Unitary matrices, shape (directions, 2, 2), from (E_θ, E_φ) to (co, cross)."""
    if polarization in ("theta", "phi"):
        return np.broadcast_to(np.eye(2)[:: 1 if polarization == "theta" else -1], (len(phi), 2, 2))
    c, s = np.cos(phi), np.sin(phi)
    return np.asarray(_FROM_LUDWIG[polarization] @ np.array([[c, -s], [s, c]]).transpose(2, 0, 1))


def conversion(source: Polarization, target: Polarization, phi: Array) -> Array:
    """Matrices, shape (directions, 2, 2), from one pair of (co, cross) components to another."""
    return np.asarray(from_spherical(target, phi) @ from_spherical(source, phi).conj().mT)


def e_plane(polarization: Polarization) -> float:
    """The azimuth of the E-plane; 0 where the polarisation has none."""
    return np.pi / 2 if polarization == "y" else 0.0
