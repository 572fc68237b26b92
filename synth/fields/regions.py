"""Sets of directions that a goal applies to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.arrays import Array
from synth.fields.directions import Directions, unit_vectors

EDGE = 1e-9
"""Radians by which a direction may lie outside a region and still count as on its edge."""


class Region(ABC):
    """A closed set of directions."""

    @abstractmethod
    def contains(self, directions: Directions) -> Array:
        """True for each direction inside or on the edge."""

    @abstractmethod
    def boundary(self, spacing: float) -> Array:
        """Unit vectors in order along the edge, corners included, at most `spacing` rad apart."""


@dataclass(frozen=True)
class Sector(Region):
    """Ranges of θ and of φ, in radians. With no range of φ it goes all the way round."""

    theta: tuple[float, float]
    phi: tuple[float, float] | None = None

    def contains(self, directions: Directions) -> Array:
        theta = directions.theta
        inside = (theta >= self.theta[0] - EDGE) & (theta <= self.theta[1] + EDGE)
        if self.phi is None:
            return inside
        turned = (directions.phi - self.phi[0] + EDGE) % (2 * np.pi)
        return inside & ((turned <= self.phi[1] - self.phi[0] + 2 * EDGE) | (np.sin(theta) < EDGE))

    def boundary(self, spacing: float) -> Array:
        low, high = self.phi or (0.0, 2 * np.pi)
        parts = [
            unit_vectors(theta, spaced(low, high, spacing / max(np.sin(theta), EDGE)))
            for theta in dict.fromkeys(self.theta)
        ]
        parts += [
            unit_vectors(spaced(*self.theta, spacing), p) for p in dict.fromkeys(self.phi or ())
        ]
        return np.concatenate(parts)


def spaced(low: float, high: float, step: float) -> Array:
    """Even samples from `low` to `high`, both included, at most `step` apart."""
    return np.linspace(low, high, int(np.ceil((high - low) / step - 1e-9)) + 1)
