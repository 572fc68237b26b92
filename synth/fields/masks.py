"""Levels that vary with θ: the shapes that limits and ripple are measured against."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array


class Mask(ABC):
    @abstractmethod
    def level(self, theta: Array) -> Array:
        """dB at each θ, in radians."""

    @property
    def corners(self) -> tuple[float, ...]:
        """Values of θ where the level bends or jumps, which must be sampled."""
        return ()


@dataclass(frozen=True)
class TableMask(Mask):
    """Straight in dB between rows. A repeated θ is a step."""

    theta: tuple[float, ...]
    levels: tuple[float, ...]

    def level(self, theta: Array) -> Array:
        return np.asarray(np.interp(theta, self.theta, self.levels))

    @property
    def corners(self) -> tuple[float, ...]:
        return self.theta


@dataclass(frozen=True)
class CosecantMask(Mask):
    """peak + 20·log10(sin(start − horizon)/sin(θ − horizon)); flat nearer the horizon."""

    start: float
    horizon: float
    peak: float

    def level(self, theta: Array) -> Array:
        first = np.sin(self.start - self.horizon)
        return np.asarray(
            self.peak - 20 * np.log10(np.maximum(np.sin(theta - self.horizon) / first, 1))
        )

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.start,)


@dataclass(frozen=True)
class EnvelopeMask(Mask):
    """at_one_degree − slope·log10(θ in degrees), but not below `floor`."""

    at_one_degree: float
    slope: float
    floor: float

    def level(self, theta: Array) -> Array:
        degrees = np.maximum(np.degrees(theta), 1e-6)
        return np.asarray(
            np.maximum(self.at_one_degree - self.slope * np.log10(degrees), self.floor)
        )
