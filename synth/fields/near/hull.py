"""The convex space that holds an antenna's sources."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from synth.array_types import Array

CORNERS = 300
"""Directions in which a cloud's furthest points are kept."""


@dataclass(frozen=True, eq=False)
class Hull:
    """`points` are rows of x, y and z. `low` and `high` are the least and the greatest k.

    If it `is_grounded`, nothing radiates behind its lowest z, and its image in that plane is part of it.
    If it `is_unshaded`, the model lacks the field that would make a shadow behind it.
    """

    points: Array
    low: float
    high: float
    is_grounded: bool = False
    is_unshaded: bool = False

    @property
    def ground(self) -> float:
        return float(self.points[:, 2].min())

    @cached_property
    def corners(self) -> Array:
        image = self.points * [1, 1, -1] + [0, 0, 2 * self.ground]
        return outermost(np.vstack([self.points, image]) if self.is_grounded else self.points)

    @property
    def size(self) -> float:
        """The greatest distance across it."""
        return float(np.linalg.norm(self.corners[:, None] - self.corners, axis=2).max())

    def clearance(self, points: Array) -> Array:
        """How far each point is beyond its nearest face; negative within."""
        faces, found = self._faces, np.full(len(points), -np.inf)
        for part in np.array_split(faces, 1 + len(faces) * len(points) // 4_000_000):
            found = np.maximum(found, (points @ part[:, :3].T + part[:, 3]).max(axis=1))
        return found

    def is_dark(self, points: Array) -> Array:
        return np.asarray(self.is_grounded & (points[:, 2] < self.ground - 1e-9))

    def is_unknown(self, points: Array) -> Array:
        """Whether each is behind the plane of its rim, where a missing shadow leaves a false field."""
        if not self.is_unshaded:
            return np.zeros(len(points), bool)
        flat = np.column_stack([self.points[:, :2], np.ones(len(self.points))])
        normal = np.append(-np.linalg.lstsq(flat, self.points[:, 2])[0][:2], 1)
        return np.asarray(points @ normal < (self.points @ normal).max())

    @cached_property
    def _faces(self) -> Array:
        from scipy.spatial import ConvexHull

        # A point, a line or a sheet has no faces, so each corner is made a small ball.
        padded = outermost(summed(self.corners, 1e-3 / self.high * _spread(60)))
        return np.unique(ConvexHull(padded).equations.round(12), axis=0)


def outermost(points: Array) -> Array:
    """A few of the points, whose hull is very nearly that of all."""
    sides = np.ptp(points, axis=0)
    # Most of a thin shape's corners face along its thin axis, unless it is first made round.
    ways = np.vstack([_spread(CORNERS), _spread(CORNERS) / (sides + 1e-3 * sides.max() + 1e-30)])
    parts = np.array_split(ways, 1 + len(points) // 10_000)
    return np.asarray(points[np.unique(np.concatenate([(w @ points.T).argmax(1) for w in parts]))])


def summed(one: Array, other: Array) -> Array:
    """Each point of one, moved by each of the other."""
    return np.asarray((one[:, None] + other).reshape(-1, 3))


def box(sides: Any) -> Array:
    """The corners of one about the origin."""
    return np.asarray((np.indices((2, 2, 2)).reshape(3, -1).T - 0.5) * sides)


def revolved(rows: Any) -> Array:
    """Rows of ρ and z, turned about z."""
    rho, z = np.reshape(rows, (-1, 2)).T
    kept = outermost(np.column_stack([rho, 0 * z, z]))
    turns = np.exp(2j * np.pi * np.arange(48) / 48) * kept[:, :1]
    return np.stack([turns.real, turns.imag, kept[:, 2:] + 0 * turns.real], axis=2).reshape(-1, 3)


def _spread(count: int) -> Array:
    """Unit vectors spread evenly, and then those along the axes."""
    z, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    ring = np.sqrt(1 - z * z)
    return np.vstack(
        [np.transpose([ring * np.cos(turn), ring * np.sin(turn), z]), *np.eye(3), *-np.eye(3)]
    )
