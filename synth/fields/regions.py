"""Sets of directions that a goal applies to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions, frame_about, unit_vectors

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

    @property
    def parts(self) -> tuple[Region, ...]:
        return (self,)

    @property
    def pieces(self) -> tuple[Region, ...]:
        """Its parts, with those of an outline that lie apart taken singly."""
        return (self,)

    @property
    @abstractmethod
    def has_area(self) -> bool: ...

    @property
    def plane(self) -> float:
        """The azimuth towards which a signed θ is positive."""
        return 0.0

    def cap(self) -> tuple[Array, float]:
        """The axis and the half-angle of a cone that holds it."""
        edge = self.boundary(1e-3)
        middle = edge.min(axis=0) + edge.max(axis=0)
        axis = middle / np.linalg.norm(middle) if np.linalg.norm(middle) > 1e-6 else Z_AXIS
        if self.contains(Directions(-axis))[0]:
            return axis, np.pi
        return axis, float(Directions(edge @ frame_about(axis).T).theta.max())

    def theta_range(self) -> tuple[float, float]:
        theta = Directions(self.boundary(1e-3)).theta
        poles = self.contains(Directions([[0, 0, 1], [0, 0, -1]]))
        return 0.0 if poles[0] else float(theta.min()), np.pi if poles[1] else float(theta.max())


@dataclass(frozen=True)
class Sector(Region):
    """Ranges of θ and of φ, in radians. With no range of φ it goes all the way round."""

    theta: tuple[float, float]
    phi: tuple[float, float] | None = None

    @property
    def has_area(self) -> bool:
        return bool(np.ptp(self.theta) > EDGE and np.ptp(self.phi or (0, 1)) > EDGE)

    @property
    def plane(self) -> float:
        return sum(self.phi or ()) / 2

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


@dataclass(frozen=True)
class Window(Region):
    """Ranges of azimuth and of elevation, in radians: a sector about +x."""

    azimuth: tuple[float, float]
    elevation: tuple[float, float]

    @property
    def has_area(self) -> bool:
        return self._sector.has_area

    @property
    def plane(self) -> float:
        return np.pi / 2 * bool(np.ptp(self.azimuth) and not np.ptp(self.elevation))

    def contains(self, directions: Directions) -> Array:
        return self._sector.contains(Directions(directions.vectors[:, ::-1]))

    def boundary(self, spacing: float) -> Array:
        return self._sector.boundary(spacing)[:, ::-1]

    @property
    def _sector(self) -> Sector:
        return Sector((np.pi / 2 - self.elevation[1], np.pi / 2 - self.elevation[0]), self.azimuth)


@dataclass(frozen=True)
class Ellipse(Region):
    """About the direction `center` (θ, φ), with these half-widths in angle along x′ and y′.

    Those axes are +x and +y carried to the centre, then turned by `rotation`. Zero widths give the
    one direction.
    """

    center: tuple[float, float]
    half_widths: tuple[float, float]
    rotation: float = 0.0

    @property
    def has_area(self) -> bool:
        return min(self.half_widths) > EDGE

    def cap(self) -> tuple[Array, float]:
        return unit_vectors(*self.center), max(self.half_widths)

    def contains(self, directions: Directions) -> Array:
        local = Directions(directions.vectors @ self._frame.T)
        return np.asarray(local.theta <= self._reach(local.phi) + EDGE)

    def boundary(self, spacing: float) -> Array:
        count = 4 * int(np.ceil(np.pi / 2 * max(self.half_widths) / spacing))
        t = np.linspace(0, 2 * np.pi, max(count, 16) if count else 1, endpoint=False)
        x, y = self.half_widths[0] * np.cos(t), self.half_widths[1] * np.sin(t)
        return np.asarray(unit_vectors(np.hypot(x, y), np.arctan2(y, x)) @ self._frame)

    def _reach(self, phi: Array) -> Array:
        a, b = self.half_widths
        return np.asarray(a * b / (np.hypot(b * np.cos(phi), a * np.sin(phi)) + 1e-300))

    @property
    def _frame(self) -> Array:
        c, s = np.cos(self.rotation), np.sin(self.rotation)
        turn = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])
        return np.asarray(turn @ frame_about(unit_vectors(*self.center)))


@dataclass(frozen=True)
class Union(Region):
    members: tuple[Region, ...]

    @property
    def plane(self) -> float:
        return self.members[0].plane

    @property
    def parts(self) -> tuple[Region, ...]:
        return tuple(part for member in self.members for part in member.parts)

    @property
    def pieces(self) -> tuple[Region, ...]:
        return tuple(piece for member in self.members for piece in member.pieces)

    @property
    def has_area(self) -> bool:
        return any(member.has_area for member in self.members)

    def contains(self, directions: Directions) -> Array:
        return np.asarray(np.any([part.contains(directions) for part in self.parts], axis=0))

    def boundary(self, spacing: float) -> Array:
        return np.concatenate([part.boundary(spacing) for part in self.parts])


@dataclass(frozen=True)
class _Signed(Union):
    phi: float

    @property
    def plane(self) -> float:
        return self.phi


def signed_sector(theta: tuple[float, float], phi: tuple[float, float] | None) -> Region:
    """A sector whose θ may be negative: (−θ, φ) is (θ, φ + π)."""
    low, high = theta
    if low >= 0:
        return Sector(theta, phi)
    if phi is None:
        return Sector((max(-high, 0.0), max(-low, high)))
    behind = Sector((max(-high, 0.0), -low), (phi[0] + np.pi, phi[1] + np.pi))
    return _Signed((*[Sector((0.0, high), phi)] * (high > 0), behind), sum(phi) / 2)


def spaced(low: float, high: float, step: float) -> Array:
    """Even samples from `low` to `high`, both included, at most `step` apart."""
    return np.linspace(low, high, int(np.ceil((high - low) / step - 1e-9)) + 1)
