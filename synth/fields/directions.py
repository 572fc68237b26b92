"""Directions in space: θ from +z, φ from +x, in radians."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array

T = TypeVar("T")

SPEED_OF_LIGHT = 299_792_458.0
FREE_SPACE_IMPEDANCE = 376.730313412
Z_AXIS = np.array([0.0, 0.0, 1.0])


def wavenumber(frequencies: ArrayLike) -> Array:
    """k = 2πf/c, in rad/m."""
    return np.asarray(np.multiply(frequencies, 2 * np.pi / SPEED_OF_LIGHT))


def unit_vectors(theta: ArrayLike, phi: ArrayLike) -> Array:
    """(sin θ cos φ, sin θ sin φ, cos θ) along a new last axis."""
    t, p = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    return np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], axis=-1)


def from_azimuth_elevation(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    """Unit vectors. Elevation is from the yz-plane towards +x, and azimuth from +z towards +y."""
    return unit_vectors(np.pi / 2 - np.asarray(elevation), azimuth)[..., ::-1]


def spherical_axes(theta: ArrayLike, phi: ArrayLike) -> list[Array]:
    """The unit vectors along θ and along φ."""
    t, p = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    return [unit_vectors(t + np.pi / 2, p), unit_vectors(np.pi / 2, p + np.pi / 2)]


def from_cosines(uv: Array, side: ArrayLike = 1.0) -> Array:
    """Unit vectors from u and v along the last axis; in front, or behind where `side` is −1."""
    w = np.multiply(side, np.sqrt(np.maximum(1 - np.sum(uv**2, axis=-1), 0.0)))
    return np.concatenate([uv, w[..., None]], axis=-1)


def plane_of_points(x: Array, y: Array, z: float) -> Array:
    """Shape (y, x, 3)."""
    return np.stack(np.broadcast_arrays(x, y[:, None], z), axis=2)


def frame_about(axis: Array) -> Array:
    """Rows x′, y′, z′: the frame turned the shortest way from +z onto `axis`."""
    theta, phi = np.arctan2(np.hypot(axis[0], axis[1]), axis[2]), np.arctan2(axis[1], axis[0])
    along, across = spherical_axes(theta, phi)
    c, s = np.cos(phi), np.sin(phi)
    return np.array([c * along - s * across, s * along + c * across, unit_vectors(theta, phi)])


class Directions:
    """A fixed set of unit vectors, shape (count, 3).

    A search asks for the same set thousands of times, so models keep whatever depends on the
    directions alone (matrices, transform plans) in `remember`.
    """

    def __init__(self, vectors: ArrayLike) -> None:
        self.vectors: Array = np.asarray(vectors, dtype=float).reshape(-1, 3)
        self._memory: dict[float | None, dict[str, tuple[Hashable, Any]]] = {None: {}}

    @classmethod
    def from_angles(cls, theta: ArrayLike, phi: ArrayLike) -> Directions:
        return cls(unit_vectors(theta, phi))

    def __len__(self) -> int:
        return len(self.vectors)

    def __reduce__(self) -> tuple[Any, ...]:
        return Directions, (self.vectors,)

    @cached_property
    def theta(self) -> Array:
        x, y, z = self.vectors.T
        return np.asarray(np.arctan2(np.hypot(x, y), z))

    @cached_property
    def phi(self) -> Array:
        return np.asarray(np.arctan2(self.vectors[:, 1], self.vectors[:, 0]))

    @cached_property
    def key(self) -> bytes:
        """The same for the same vectors, in any process."""
        return hashlib.blake2b(self.vectors.tobytes(), digest_size=16).digest()

    def remember(
        self, slot: str, key: Hashable, build: Callable[[], T], k: float | None = None
    ) -> T:
        """The last thing built for `slot`, if it was built for the same `key`.

        A slot with a wavenumber `k` is kept for as many of the latest as a search has.
        """
        if k not in self._memory and len(self._memory) > np.clip(2e6 // (len(self) + 1), 16, 64):
            self._memory.pop(list(self._memory)[1], None)  # the oldest, for None comes first
        slots = self._memory.setdefault(k, {})
        kept = slots.get(slot)
        if kept is None or kept[0] != key:
            slots[slot] = kept = key, build()
        found: T = kept[1]
        return found
