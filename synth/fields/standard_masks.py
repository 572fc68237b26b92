"""Envelopes of gain off the axis, as standards state them. Angles are in degrees, and levels in dBi."""

from __future__ import annotations

from dataclasses import dataclass
from math import log10, sqrt

from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.masks import PiecewiseMask, Segment

KU_BAND = (11.7e9, 12.2e9), (14.0e9, 14.5e9)
KA_BAND = (24.75e9, 25.25e9), (27.5e9, 30.0e9)
"""As 47 CFR 25.103 and 25.209 have them."""

S672_SKIRTS = {20.0: 2.58, 25.0: 2.88, 30.0: 3.16}
"""By the level of the near sidelobes: the half-beamwidths at which the main beam meets it."""


@dataclass(frozen=True)
class EarthStationMask(PiecewiseMask):
    diameter: float

    def across(self, frequency: float) -> float:
        """D/λ."""
        return self.diameter * frequency / SPEED_OF_LIGHT


class S465(EarthStationMask):
    """Recommendation ITU-R S.465-6."""

    def segments(self, frequency: float) -> list[Segment]:
        return [Segment(self.first(frequency), 48, 32, 25), Segment(48, 180, -10)]

    def first(self, frequency: float) -> float:
        across = self.across(frequency)
        return max(1, 100 / across) if across >= 50 else max(2, 114 * across**-1.09)


class S580(S465):
    """Recommendation ITU-R S.580-6, which goes on as S.465 does."""

    def segments(self, frequency: float) -> list[Segment]:
        near = [Segment(self.first(frequency), 20, 29, 25), Segment(20, 26.3, -3.5)]
        return [*near, Segment(26.3, 48, 32, 25), Segment(48, 180, -10)]


class S1428(EarthStationMask):
    """Recommendation ITU-R S.1428-1, from the end of its main beam."""

    def segments(self, frequency: float) -> list[Segment]:
        across = self.across(frequency)
        if across > 100:
            peak, bend = 20 * log10(across) + 8.4, 15.85 * across**-0.6
            shelf = 15 * log10(across) - 1
            rest = [Segment(bend, 10, 29, 25), Segment(10, 34.1, 34, 30), Segment(34.1, 80, -12)]
            rest += [Segment(80, 120, -7), Segment(120, 180, -12)]
        else:
            peak, bend = 20 * log10(across) + 7.7, 95 / across
            shelf = 29 - 25 * log10(bend)
            rest = [Segment(bend, 33.1, 29, 25), Segment(33.1, 80, -9)]
            back = [Segment(80, 120, -4), Segment(120, 180, -9)]
            rest += back if across > 25 else [Segment(80, 180, -5)]
        return [Segment(20 / across * sqrt(peak - shelf), bend, shelf), *rest]


@dataclass(frozen=True)
class S672(PiecewiseMask):
    """Recommendation ITU-R S.672-4, Annex 1: a satellite's single round beam."""

    gain: float
    beamwidth: float
    sidelobes: float

    def segments(self, frequency: float) -> list[Segment]:
        half, near = self.beamwidth / 2, self.gain - self.sidelobes
        skirt, last = S672_SKIRTS[self.sidelobes] * half, half * 10 ** ((near + 20) / 25)
        return [
            Segment(half, skirt, self.gain, curvature=3 / half**2),
            Segment(skirt, 6.32 * half, near),
            Segment(6.32 * half, last, near + 20 + 25 * log10(half), 25),
            Segment(max(last, 6.32 * half), 180, 0),
        ]


@dataclass(frozen=True)
class FCC25209(PiecewiseMask):
    """47 CFR 25.209(a), in the plane that is tangent to the geostationary arc or the one across it."""

    is_tangent: bool

    def segments(self, frequency: float) -> list[Segment]:
        is_ku, is_ka = (any(a <= frequency <= b for a, b in band) for band in (KU_BAND, KA_BAND))
        knee, floor = (19.1, 0) if is_ku or is_ka else (48, -10)
        if self.is_tangent:
            near = [Segment(2 if is_ka else 1.5, 7, 29, 25), Segment(7, 9.2, 8)]
            return [*near, Segment(9.2, knee, 32, 25), Segment(knee, 180, floor)]
        if is_ka:
            near = [Segment(3.5, 7, 32, 25), Segment(7, 9.2, 10.9)]
            return [*near, Segment(9.2, knee, 35, 25), Segment(knee, 180, 3)]
        return [Segment(3, knee, 32, 25), Segment(knee, 180, floor)]
