"""Polarisation components, for the time factor exp(+jωt).

Ludwig-3: E_x = E_θ cos φ − E_φ sin φ and E_y = E_θ sin φ + E_φ cos φ.
Slant: E_±45 = (E_x ± E_y)/√2.
Circular: E_rhcp = (E_x + jE_y)/√2 and E_lhcp = (E_x − jE_y)/√2.
"""

from __future__ import annotations

from typing import Literal, TypeAlias, cast, get_args

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, plain
from synth.fields.directions import Directions

Polarization: TypeAlias = Literal["x", "y", "rhcp", "lhcp", "+45", "-45", "theta", "phi"]

_FROM_LUDWIG = {
    "x": np.eye(2),
    "y": np.eye(2)[::-1],
    "+45": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "-45": np.array([[1, -1], [1, 1]]) / np.sqrt(2),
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
    return {"y": np.pi / 2, "+45": np.pi / 4, "-45": 3 * np.pi / 4}.get(polarization, 0.0)


def azimuth_of(plane: str | float, e: float) -> float:
    """Of the plane "e" or "h", where the E-plane is at `e`; or of one that is given as its azimuth."""
    return {"e": e, "h": (e + np.pi / 2) % np.pi}[plane] if isinstance(plane, str) else plane


def is_linear(polarization: Polarization) -> bool:
    """Whether it has an E-plane."""
    return polarization in ("x", "y", "+45", "-45")


def orthogonal(polarization: Polarization) -> Polarization:
    """The one whose co- and cross-polar parts are these, exchanged."""
    every = get_args(Polarization)
    return cast(Polarization, every[every.index(polarization) ^ 1])


def reflected(polarization: Polarization) -> Polarization:
    """A mirror reverses the hand of a circular wave."""
    flipped: dict[Polarization, Polarization] = {"rhcp": "lhcp", "lhcp": "rhcp"}
    return flipped.get(polarization, polarization)


def receivers(polarization: Polarization, directions: Directions) -> Array:
    """Shape (2, 3, directions): a Cartesian field dotted with these gives (co, cross)."""

    def build() -> Array:
        (x, y, z), c, s = directions.vectors.T, np.cos(directions.phi), np.sin(directions.phi)
        along, across = np.array([z * c, z * s, -np.hypot(x, y)]), np.array([-s, c, 0 * s])
        if polarization in ("theta", "phi"):
            return np.array([along, across] if polarization == "theta" else [across, along])
        ludwig = np.array([along * c - across * s, along * s + across * c])
        return np.tensordot(_FROM_LUDWIG[polarization], ludwig, 1)

    return directions.remember("receivers", polarization, build)


def received(field: Traced, polarization: Polarization, directions: Directions) -> Traced:
    """A Cartesian field of shape (3, states, directions), as its co- and cross-polar parts."""
    basis, parts = receivers(polarization, directions)[:, :, None], plain(field)
    return attach(
        basis[:, 0] * parts[0] + basis[:, 1] * parts[1] + basis[:, 2] * parts[2],
        [field],
        lambda g: [basis[0] * g[0] + basis[1] * g[1]],
    )


def ludwig_x(u: Traced, v: Traced, w: Traced) -> Traced:
    """The Cartesian parts of Ludwig's x-like unit vector, in the direction (u, v, w)."""
    # Behind the aperture 1 + w is better had from u and v; straight behind, φ is taken as 0.
    x, y, z = np.broadcast_arrays(plain(u), plain(v), plain(w))
    back = z < 0
    x = x + 1e-12 * (back & (x == 0) & (y == 0))
    below = np.where(back, x * x + y * y, 1 + z)
    bend = np.where(back, 1 - z, 1.0) / below

    def pullback(g: Array) -> list[Array]:
        on_bend = -x * (g[0] * x + g[1] * y)
        sideways = -2 * back * bend / below * on_bend
        return [
            sideways * x - bend * (2 * g[0] * x + g[1] * y) - g[2],
            sideways * y - bend * g[1] * x,
            -on_bend * np.where(back, 1.0, bend) / below,
        ]

    return attach(np.array([1 - x * x * bend, -x * y * bend, -x]), [u, v, w], pullback)
