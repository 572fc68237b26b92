"""Levels that vary with θ: the shapes that limits and ripple are measured against."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions, frame_about
from synth.fields.earth import EARTH_RADIUS


class Mask(ABC):
    @property
    def axis(self) -> Array:
        """From which its θ is measured."""
        return Z_AXIS

    @abstractmethod
    def at(self, directions: Directions, frequencies: Array) -> Array:
        """dB, shape (frequencies, directions); NaN where it sets no level."""

    def corners(self, frequencies: Array) -> Sequence[float]:
        """Values of θ where the level bends or jumps, which must be sampled."""
        return ()

    def span(self, frequencies: Array) -> tuple[float, float] | None:
        """The range of θ that it brings with it, if it needs no region."""
        return None

    def facing(self, plane: float) -> Mask:
        """With a negative θ opposite this azimuth."""
        return self


@dataclass(frozen=True)
class SteeredMask(Mask):
    """Another, with θ measured from a beam's aim."""

    mask: Mask
    aim: tuple[float, ...]

    @property
    def axis(self) -> Array:
        return np.array(self.aim)

    def at(self, directions: Directions, frequencies: Array) -> Array:
        return self.mask.at(Directions(directions.vectors @ frame_about(self.axis).T), frequencies)

    def corners(self, frequencies: Array) -> Sequence[float]:
        return self.mask.corners(frequencies)

    def span(self, frequencies: Array) -> tuple[float, float]:
        return 0.0, np.pi


class Shape(Mask):
    """A level for every θ, the same at all frequencies."""

    @abstractmethod
    def level(self, theta: Array) -> Array:
        """dB at each θ, in radians."""

    def at(self, directions: Directions, frequencies: Array) -> Array:
        return np.broadcast_to(self.level(directions.theta), (len(frequencies), len(directions)))


@dataclass(frozen=True)
class TableMask(Shape):
    """Straight in dB between rows. A repeated θ is a step."""

    theta: tuple[float, ...]
    levels: tuple[float, ...]
    plane: float = 0.0

    def level(self, theta: Array) -> Array:
        return np.asarray(np.interp(theta, self.theta, self.levels))

    def at(self, directions: Directions, frequencies: Array) -> Array:
        is_behind = (self.theta[0] < 0) & (np.cos(directions.phi - self.plane) < -1e-9)
        levels = self.level(np.where(is_behind, -directions.theta, directions.theta))
        return np.broadcast_to(levels, (len(frequencies), len(directions)))

    def corners(self, frequencies: Array) -> Sequence[float]:
        return [abs(theta) for theta in self.theta]

    def facing(self, plane: float) -> Mask:
        return replace(self, plane=plane)


@dataclass(frozen=True)
class CosecantMask(Shape):
    """peak + 20·log10(sin(start − horizon)/sin(θ − horizon)); flat nearer the horizon."""

    start: float
    horizon: float
    peak: float

    def level(self, theta: Array) -> Array:
        first = np.sin(self.start - self.horizon)
        return np.asarray(
            self.peak - 20 * np.log10(np.maximum(np.sin(theta - self.horizon) / first, 1))
        )

    def corners(self, frequencies: Array) -> Sequence[float]:
        return (self.start,)


@dataclass(frozen=True)
class EnvelopeMask(Shape):
    """at_one_degree − slope·log10(θ in degrees), but not below `floor`."""

    at_one_degree: float
    slope: float
    floor: float

    def level(self, theta: Array) -> Array:
        degrees = np.maximum(np.degrees(theta), 1e-6)
        return np.asarray(
            np.maximum(self.at_one_degree - self.slope * np.log10(degrees), self.floor)
        )


@dataclass(frozen=True)
class IsofluxMask(Shape):
    """at_edge + 20·log10 of the slant range over that at the edge, where the elevation is least.

    θ is from the nadir of a satellite at `height` over a spherical Earth.
    """

    height: float
    elevation: float
    at_edge: float

    @property
    def edge(self) -> float:
        return float(np.arcsin(np.cos(self.elevation) / (1 + self.height / EARTH_RADIUS)))

    def level(self, theta: Array) -> Array:
        ranges = [self._range(each) for each in (np.minimum(theta, self.edge), self.edge)]
        return np.asarray(self.at_edge + 20 * np.log10(ranges[0] / ranges[1]))

    def span(self, frequencies: Array) -> tuple[float, float]:
        return 0.0, self.edge

    def _range(self, theta: Array | float) -> Array:
        orbit = EARTH_RADIUS + self.height
        beside = np.maximum(EARTH_RADIUS**2 - (orbit * np.sin(theta)) ** 2, 0)
        return np.asarray(orbit * np.cos(theta) - np.sqrt(beside))


@dataclass(frozen=True)
class Segment:
    """level − slope·log10 θ − curvature·θ², for θ in degrees from `start` to `stop`."""

    start: float
    stop: float
    level: float
    slope: float = 0.0
    curvature: float = 0.0


class PiecewiseMask(Mask):
    """Where two segments meet, the first holds."""

    @abstractmethod
    def segments(self, frequency: float) -> Sequence[Segment]: ...

    def at(self, directions: Directions, frequencies: Array) -> Array:
        degrees = np.maximum(np.degrees(directions.theta), 1e-12)
        distinct, rows = np.unique(frequencies, return_inverse=True)
        found = np.full((len(distinct), len(degrees)), np.nan)
        for row, frequency in zip(found, distinct, strict=True):
            for each in reversed(self.segments(frequency)):
                inside = (degrees >= each.start - 1e-9) & (degrees <= each.stop + 1e-9)
                x = degrees[inside]
                row[inside] = each.level - each.slope * np.log10(x) - each.curvature * x * x
        return found[rows]

    def corners(self, frequencies: Array) -> Sequence[float]:
        found = (s for f in np.unique(frequencies) for s in self.segments(f) if s.start <= s.stop)
        return sorted(
            {float(np.radians(min(end, 180))) for s in found for end in (s.start, s.stop)}
        )

    def span(self, frequencies: Array) -> tuple[float, float]:
        corners = self.corners(frequencies)
        return corners[0], corners[-1]


@dataclass(frozen=True)
class SegmentedMask(PiecewiseMask):
    given: tuple[Segment, ...]

    def segments(self, frequency: float) -> Sequence[Segment]:
        return self.given
