"""The corrugated horn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from synth import units
from synth.antennas import splines
from synth.antennas.horn.circular import circular_modes
from synth.antennas.horn.cross_section import CrossSection
from synth.antennas.horn.profiles import CURVES, Curve, Ends, Hyperbolic
from synth.antennas.horn.round import RoundHorn
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.directions import SPEED_OF_LIGHT
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.space import Space
from synth.optimize.variables import Real, Variable
from synth.schema.quantities import (
    Length,
    Lengths,
    Quantity,
    Range,
    TunableLength,
    as_array,
    greatest,
    least,
)
from synth.schema.table import KeyProblem, OneOf, Table

MOST_SLOTS = 2000


class Depths(Table):
    """Slot depths as design variables: at the nodes of a spline along the horn, or each by itself."""

    kind: Literal["spline", "each"]
    nodes: Annotated[int, Field(strict=True, ge=2, le=500)] = 6
    min: Length | None = None
    """By default 0.15 wavelengths."""
    max: Length | None = None
    """By default 0.55 wavelengths."""
    values: Lengths | None = None
    """Of a finished design."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min and self.max and self.min > self.max:
            raise KeyProblem("min", "is above max; swap them")
        return self


class CorrugatedHorn(RoundHorn):
    """Slots and teeth under a smooth profile, which runs through the teeth's tips.

    Whatever is left out is taken from the band, as a sound first design.
    """

    kind: Literal["corrugated-horn"]
    input_radius: TunableLength = None
    """By default ka = 3 at the band's centre."""
    aperture_radius: TunableLength = None
    beamwidth: Annotated[Any, Quantity(units.ANGLE, low=0.07, high=1.1)] = None
    """Between the half-power points; it sets the aperture in place of `aperture_radius`."""
    length: TunableLength = None
    """By default that which leaves a phase error of 0.2 wavelengths."""
    profile: Annotated[Any, OneOf(*CURVES)] = Hyperbolic(kind="hyperbolic")
    pitch: Length | None = None
    """By default an eighth of the shortest wavelength. It is made to fit the length."""
    slots: Annotated[int, Field(strict=True, ge=2, le=MOST_SLOTS)] | None = None
    """Their number, in place of `pitch`. It is needed when the length varies."""
    tooth_width: TunableLength = None
    """By default a fifth of the pitch."""
    slot_depth: TunableLength = None
    """By default each slot's own resonant depth, a little over a quarter wavelength."""
    slot_depths: Depths | None = None
    converter_slots: Annotated[int, Field(strict=True, ge=0, le=MOST_SLOTS)] = 6
    """The first slots, whose depth runs from `converter_depth` to the others'."""
    converter_depth: TunableLength = None
    """By default 0.42 wavelengths."""

    columns: ClassVar[tuple[str, ...]] = ("radius",)

    def key_of(self, end: int) -> str:
        return (
            "input_radius",
            "aperture_radius" if self.beamwidth is None else "beamwidth",
            "length",
        )[end]

    def modes(self, sizes: Array, span: Span, level: int) -> tuple[CrossSection, Array]:
        return circular_modes(sizes, span, level)

    def curves(self, span: Span) -> Sequence[tuple[str, Curve, Ends]]:
        wavelength = _center(span)
        throat = self.input_radius
        if throat is None:
            throat = max(3 * wavelength, 2.1 * SPEED_OF_LIGHT / span.low) / (2 * np.pi)
        aperture = self.aperture_radius
        if aperture is None:
            # HE11 falls to half power at ka·sin θ = 2.07, and the phase error widens that a little.
            aperture = 2.12 * wavelength / (2 * np.pi * np.sin(self.beamwidth / 2))
        length = self.length
        if length is None:
            length = max(greatest(aperture) ** 2 / (0.4 * wavelength), 3 * wavelength)
        return [("profile", self.profile, Ends(throat, aperture, length))]

    def validate_for(self, span: Span) -> None:
        if (self.aperture_radius is None) == (self.beamwidth is None):
            raise KeyProblem("aperture_radius", "give either this or beamwidth")
        if self.length is None and isinstance(self.aperture_radius, Range):
            raise KeyProblem("length", "missing; it is needed when the aperture varies")
        if self.slots and self.pitch:
            raise KeyProblem("slots", "give either this or pitch")
        if isinstance(self.length, Range) and not self.slots:
            raise KeyProblem(
                "slots", "missing; when the length varies, give their number in place of pitch"
            )
        if self.slot_depth is not None and self.slot_depths:
            raise KeyProblem("slot_depths", "give either this or slot_depth")
        ends = self.curves(span)[0][2]
        self._require_small(
            np.array([greatest(ends.throat), greatest(ends.aperture)]),
            greatest(ends.length),
            0.0,
            span,
        )
        count = self._count(span)
        if not 2 <= count <= MOST_SLOTS:
            raise KeyProblem("pitch", f"gives {count} slots; there must be 2 to {MOST_SLOTS}")
        pitch = least(ends.length) / count
        if self.tooth_width is not None and greatest(self.tooth_width) >= pitch:
            raise KeyProblem(
                "tooth_width",
                f"must be below the pitch of {units.LENGTH.format(pitch, 9)}, "
                "or the slots would overlap the teeth",
            )
        depths = self.slot_depths
        if depths and depths.values and len(depths.values) != self._depth_count(span):
            raise KeyProblem("slot_depths.values", f"expected {self._depth_count(span)} of them")
        super().validate_for(span)

    def vectors(self, span: Span) -> list[Variable]:
        variables, depths = super().vectors(span), self.slot_depths
        if depths and depths.values is None:
            low, high = depths.min or 0.15 * _center(span), depths.max or 0.55 * _center(span)
            ends, count = self.curves(span)[0][2], self._depth_count(span)
            start = _resonant(
                np.linspace(greatest(ends.throat), greatest(ends.aperture), count), span
            )
            start = self._converted(start, 0.42 * _center(span)) if depths.kind == "each" else start
            low, high = min(low, high), max(low, high)
            variables.append(
                Real("slot_depths.values", low, high, size=count, start=np.clip(start, low, high))
            )
        return variables

    def outline(self, span: Span, samples: int | None = None) -> tuple[Traced, Traced]:
        count, (_, curve, ends) = self._count(span), self.curves(span)[0]
        pitch = ends.length / count
        tips = curve.sizes(ends, count + 1)[1:]
        tooth = pitch / 5 if self.tooth_width is None else self.tooth_width
        floors = tips + self._depths(tips, span)
        # Each period is a slot and then a tooth, so the wall ends on a tooth of the aperture's radius.
        first, last = pitch * np.arange(count), pitch * np.arange(1, count + 1)
        z = anp.ravel(anp.stack([first, last - tooth, last - tooth, last], axis=1))
        radius = anp.ravel(anp.stack([floors, floors, tips, tips], axis=1))
        return anp.concatenate([np.zeros(1), z]), anp.hstack([ends.throat, radius])[:, None]

    def mouth(self, span: Span) -> Traced:
        return anp.array([self.curves(span)[0][2].aperture])

    def default_plan(self, problem: Problem) -> Plan:
        # The first design is near a good one, and random ones are not.
        return [Gradient(starts=4, keep=2, p=(4, 20, 100), penalty=0.05, finish=not self.outside)]

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Any]:
        space = Space(self.variables(span), self.constraints(span))
        near = [
            space.start() + spread * rng.normal(size=space.size)
            for spread in 0.06 * (np.arange(count) > 0)
        ]
        return [space.decode(space.repair(x)) for x in near]

    def _count(self, span: Span) -> int:
        if self.slots:
            return self.slots
        return round(greatest(self.curves(span)[0][2].length) / (self.pitch or span.shortest / 8))

    def _depth_count(self, span: Span) -> int:
        assert self.slot_depths is not None
        return self._count(span) if self.slot_depths.kind == "each" else self.slot_depths.nodes

    def _depths(self, tips: Traced, span: Span) -> Traced:
        if self.slot_depths:
            values = as_array(self.slot_depths.values)
            if self.slot_depths.kind == "each":
                return values
            depths = splines.interpolate(values, np.linspace(0, 1, len(tips)))
        else:
            depths = (
                _resonant(tips, span) if self.slot_depth is None else self.slot_depth + 0 * tips
            )
        return self._converted(
            depths, 0.42 * _center(span) if self.converter_depth is None else self.converter_depth
        )

    def _converted(self, depths: Traced, first: Traced) -> Traced:
        share = (
            np.maximum(1 - np.arange(len(depths)) / self.converter_slots, 0)
            if self.converter_slots
            else 0.0
        )
        return depths + share * (first - depths)


def _center(span: Span) -> float:
    """The wavelength at the band's geometric centre."""
    return float(SPEED_OF_LIGHT / np.sqrt(span.low * span.high))


def _resonant(radius: Traced, span: Span) -> Traced:
    """A fit to the depth at which a radial slot looks like an open circuit."""
    return _center(span) / 4 * anp.exp(1 / (2.114 * (2 * np.pi * radius / _center(span)) ** 1.134))
