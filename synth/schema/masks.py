"""Masks as problem files write them."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, PrivateAttr, model_validator

from synth import units
from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields import standard_masks
from synth.fields.masks import (
    CosecantMask,
    EnvelopeMask,
    IsofluxMask,
    Mask,
    Segment,
    SegmentedMask,
    Shape,
    TableMask,
)
from synth.formats.masks import read_mask
from synth.schema.attachments import File
from synth.schema.directions import SignedThetas
from synth.schema.quantities import Length, Level, Levels, Quantity, Theta, Thetas
from synth.schema.table import KeyProblem, OneOf, Table


class MaskTable(Table):
    @abstractmethod
    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        """For an antenna of this size, at these frequencies."""

    @property
    def is_standard(self) -> bool:
        """Whether it is a standard's ceiling on the gain."""
        return False


class ShapeTable(MaskTable):
    @abstractmethod
    def mask(self) -> Shape: ...

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        return self.mask()


class Tabulated(ShapeTable):
    """Straight in dB between rows, and flat beyond the ends. A repeated angle is a step."""

    kind: Literal["table"]
    theta: SignedThetas | None = None
    """Negative angles lie across the axis from the plane of the goal's region."""
    level: Levels | None = None
    file: File | None = None
    """In place of those two: a table with theta_deg and level_dB."""
    _mask: TableMask = PrivateAttr()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        theta, level = self.theta, self.level
        if (theta is None, level is None) != (bool(self.file),) * 2:
            raise KeyProblem("theta", "give theta and level, or a file")
        if self.file:
            self._mask = read_mask(self.file)
            return self
        assert theta is not None and level is not None
        if len(theta) != len(level):
            raise KeyProblem("level", f"has {len(level)} values for {len(theta)} angles")
        if np.any(np.diff(theta) < 0):
            raise KeyProblem("theta", "the angles must rise")
        self._mask = TableMask(theta, level)
        return self

    def mask(self) -> Shape:
        return self._mask


class CosecantSquared(ShapeTable):
    """`level` at θ = `start`, falling as the cosecant squared of the angle from `horizon`."""

    kind: Literal["cosecant-squared"]
    start: Theta
    horizon: Theta = np.pi / 2
    level: Level = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(np.sin(self.start - self.horizon)) < 1e-6:
            raise KeyProblem("start", "lies on the horizon, where the cosecant is infinite")
        return self

    def mask(self) -> Shape:
        return CosecantMask(self.start, self.horizon, self.level)


class SegmentTable(Table):
    """level − slope·log10(θ in degrees) over a range of θ."""

    theta: Thetas
    """From and to."""
    level: Level
    slope: Level = 0.0

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if len(self.theta) != 2 or self.theta[0] >= self.theta[1]:
            raise KeyProblem("theta", "expected two rising angles")
        if self.slope and not self.theta[0]:
            raise KeyProblem("theta", "a segment with a slope cannot begin on the axis")
        return self


class Envelope(ShapeTable):
    """level − slope·log10(θ in degrees), and never below `floor`."""

    kind: Literal["envelope"]
    level: Level = 29.0
    slope: Level = 25.0
    floor: Level = -10.0
    segments: tuple[SegmentTable, ...] = ()
    """In place of those three. They bring their own angles, and set no limit between them."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.segments and (others := sorted(self.model_fields_set - {"kind", "segments"})):
            raise KeyProblem(others[0], "does not go with segments; give it in each of them")
        if any(a.theta[1] > b.theta[0] + 1e-12 for a, b in pairwise(self.segments)):
            raise KeyProblem("segments", "they overlap; list them from the axis outwards")
        return self

    def mask(self) -> Shape:
        return EnvelopeMask(self.level, self.slope, self.floor)

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        given = [(*np.degrees(s.theta).tolist(), s.level, s.slope) for s in self.segments]
        return SegmentedMask(tuple(Segment(*each) for each in given)) if given else self.mask()


class Isoflux(ShapeTable):
    """The gain that puts the same flux on all the ground that a satellite serves. +z is the nadir."""

    kind: Literal["isoflux"]
    height: Annotated[float, Quantity(units.LENGTH, low=1.0)]
    """Of the orbit, above the ground."""
    elevation: Annotated[float, Quantity(units.ANGLE, low=0, high=np.radians(89))]
    """The least at which the satellite is used."""
    level: Level = 0.0
    """At that edge of the coverage."""

    def mask(self) -> Shape:
        return IsofluxMask(self.height, self.elevation, self.level)


class _Standard(MaskTable):
    @property
    def is_standard(self) -> bool:
        return True


class EarthStation(_Standard):
    diameter: Length | None = None
    """D; by default the antenna's own."""


class S465(EarthStation):
    """Recommendation ITU-R S.465-6. Its first angle depends on D/λ."""

    kind: Literal["itu-s465"]

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        return _sized(standard_masks.S465(self.diameter or diameter), frequencies, 5)


class S580(EarthStation):
    """Recommendation ITU-R S.580-6, and S.465-6 beyond 26.3°. Its first angle depends on D/λ."""

    kind: Literal["itu-s580"]

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        mask = _sized(standard_masks.S580(self.diameter or diameter), frequencies, 5)
        if (across := mask.across(frequencies.min())) < 50:
            warnings.warn(
                f"ITU-R S.580 is for antennas of 50 wavelengths or more, and this has {across:.3g}; "
                "its mask is begun where that of S.465 begins",
                SynthWarning,
                stacklevel=2,
            )
        return mask


class S1428(EarthStation):
    """Recommendation ITU-R S.1428-1, from the end of its main beam. It depends on D/λ."""

    kind: Literal["itu-s1428"]

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        return _sized(standard_masks.S1428(self.diameter or diameter), frequencies, 20)


def _sized(
    mask: standard_masks.EarthStationMask, frequencies: Array, least: float
) -> standard_masks.EarthStationMask:
    if (across := mask.across(frequencies.min())) < least:
        raise InputError(
            f"this mask is for antennas of {least} wavelengths or more, and this has {across:.3g}"
        )
    return mask


class S672(_Standard):
    """Recommendation ITU-R S.672-4, Annex 1, for a satellite's single round beam."""

    kind: Literal["itu-s672"]
    gain: Annotated[float, Quantity(units.LEVEL, above=0, high=100)]
    """The beam's peak."""
    beamwidth: Annotated[float, Quantity(units.ANGLE, above=0, high=np.pi / 4)]
    """Its full width at 3 dB."""
    sidelobes: Level
    """20, 25 or 30 dB below the peak."""

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        if abs(self.sidelobes) not in standard_masks.S672_SKIRTS:
            raise KeyProblem("sidelobes", "must be 20, 25 or 30 dB")
        return standard_masks.S672(
            self.gain, float(np.degrees(self.beamwidth)), abs(self.sidelobes)
        )


class FCC25209(_Standard):
    """47 CFR 25.209(a), with the table that holds at each frequency."""

    kind: Literal["fcc-25.209"]
    arc: Literal["tangent", "perpendicular"] = "tangent"
    """Which plane's envelope, by how it lies to the geostationary arc."""

    def mask_for(self, diameter: float, frequencies: Array) -> Mask:
        return standard_masks.FCC25209(self.arc == "tangent")


def _unbroken(shape: ShapeTable) -> ShapeTable:
    if getattr(shape, "segments", ()):
        raise KeyProblem("segments", "a shape needs a level at every angle; use a table")
    return shape


_SHAPES = Tabulated, CosecantSquared, Envelope, Isoflux
Shaped: TypeAlias = Annotated[Any, OneOf(*_SHAPES), AfterValidator(_unbroken)]
MASKS = OneOf(*_SHAPES, S465, S580, S1428, S672, FCC25209)
