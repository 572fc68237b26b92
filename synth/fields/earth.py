"""A spherical Earth seen from a geostationary satellite."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array
from synth.fields.directions import unit_vectors

EARTH_RADIUS = 6_378_137.0
ORBIT_RADIUS = 42_164_170.0


@dataclass(frozen=True)
class Satellite:
    """Angles are in radians, east and north. The antenna's z points at `aim`, x north and y east."""

    longitude: float
    aim: tuple[float, float]

    @cached_property
    def position(self) -> Array:
        return ORBIT_RADIUS * unit_vectors(np.pi / 2, self.longitude)

    @cached_property
    def frame(self) -> Array:
        z = _ground(*self.aim) - self.position
        z /= np.linalg.norm(z)
        x = np.array([0.0, 0.0, 1.0]) - z[2] * z
        x /= np.linalg.norm(x)
        return np.array([x, np.cross(z, x), z])

    def sees(self, longitude: ArrayLike, latitude: ArrayLike) -> Array:
        cosine = np.cos(latitude) * np.cos(np.subtract(longitude, self.longitude))
        return np.asarray(cosine >= EARTH_RADIUS / ORBIT_RADIUS - 1e-12)

    def directions(self, longitude: ArrayLike, latitude: ArrayLike) -> Array:
        """Unit vectors towards places on the ground, in the antenna's frame."""
        rays = (_ground(longitude, latitude) - self.position) @ self.frame.T
        return np.asarray(rays / np.linalg.norm(rays, axis=-1, keepdims=True))

    def places(self, vectors: Array) -> Array:
        """Where rays meet the ground: longitude (within π of the satellite's) and latitude, or NaN."""
        rays = vectors @ self.frame
        along = -rays @ self.position
        squared = along**2 - ORBIT_RADIUS**2 + EARTH_RADIUS**2
        distance = np.where((squared >= 0) & (along > 0), along - np.sqrt(np.abs(squared)), np.nan)
        x, y, z = np.moveaxis(self.position + distance[..., None] * rays, -1, 0)
        east = np.angle((x + 1j * y) * np.exp(-1j * self.longitude))
        return np.stack([self.longitude + east, np.arctan2(z, np.hypot(x, y))], axis=-1)

    def horizon(self) -> Array:
        """Just inside the edge of what is seen, shape (points, 2)."""
        angle = np.arcsin(EARTH_RADIUS / ORBIT_RADIUS) * (1 - 1e-6)
        level = Satellite(self.longitude, (self.longitude, 0.0))
        return level.places(unit_vectors(angle, np.radians(np.arange(0, 360, 0.25))))


def _ground(longitude: ArrayLike, latitude: ArrayLike) -> Array:
    return EARTH_RADIUS * unit_vectors(np.pi / 2 - np.asarray(latitude), longitude)
