"""What lenses share: a feed on the axis, and the check of the two as one body."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from synth.antennas import HORNS
from synth.antennas.horn.full_wave import LEAST_ERROR, OpenGuide, in_full_wave
from synth.antennas.horn.guide import Sections
from synth.antennas.lens.field import Source, Turned
from synth.antennas.part import Omission, Span
from synth.antennas.radiators import analytic
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.gaussian import ComplexSource, Gaussian, GaussianBeam, Tapered
from synth.antennas.radiators.solved import FreeStanding
from synth.antennas.radiators.tabulated import Tabulated
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.fields.adjoint import plain
from synth.fields.directions import SPEED_OF_LIGHT, Z_AXIS, frame_about
from synth.fields.near.hull import revolved
from synth.fields.radiation import Radiation
from synth.fields.structures import Body, Outline, Structure
from synth.fields.views import PolarView, View
from synth.optimize.variables import Design
from synth.revolution.outlines import Surroundings, surfaces
from synth.revolution.panels import TooLarge, lay_panels
from synth.schema.quantities import TunableLength, greatest
from synth.schema.table import KeyProblem, OneOf, below, within

FEEDS = OneOf(
    Gaussian,
    GaussianBeam,
    ComplexSource,
    analytic.Cosine,
    analytic.Dipole,
    analytic.Patch,
    analytic.RectangularAperture,
    analytic.CircularAperture,
    Tabulated,
    registry=HORNS,
)

WIDEST = 400.0
"""Wavelengths across."""

UNHELD = 0.005
"""The share of a feed's power in waves too fine for its distance, above which the user is told."""


class Lit(FreeStanding):
    diameter: TunableLength
    feed: Annotated[Any, FEEDS]

    remainder: ClassVar[float] = 1.5
    floor: ClassVar[float] = 0.3

    @abstractmethod
    def outlines(self, span: Span) -> list[Outline]:
        """Its dielectric parts. The antenna must be bound."""

    @abstractmethod
    def feed_place(self) -> Traced:
        """The z of the feed's origin, as built. The antenna must be bound."""

    @abstractmethod
    def half_angle(self) -> Traced:
        """Of the cone in which the feed sees the lens."""

    @abstractmethod
    def clearance(self, span: Span, z: float) -> float:
        """From this point of the axis to the nearest dielectric."""

    @model_validator(mode="after")
    def _polarized_by_its_feed(self) -> Self:
        if "polarization" in self.model_fields_set:
            raise KeyProblem("polarization", "give it to the feed")
        vars(self)["polarization"] = self.feed.polarization
        return self

    @property
    def has_port(self) -> bool:
        return bool(self.feed.has_port)

    @property
    def is_round(self) -> bool:
        return bool(self.feed.is_round and np.array_equal(self.aims[0], Z_AXIS))

    def validate_for(self, span: Span) -> None:
        across = greatest(self.diameter) / span.shortest
        if not 1 <= across <= WIDEST:
            raise KeyProblem(
                "diameter",
                f"the lens is {across:.4g} wavelengths across, and must be from 1 to {WIDEST:g}; "
                "check the unit",
            )
        super().validate_for(span)
        with within("feed"):
            self.feed.require_feeding(span)

    def lacks(self, figure: str, source: str) -> str | None:
        if figure.startswith("phase_center"):
            return "a collimated beam has none"
        is_missing = source == "reflection" and not self.has_port
        return "only a horn feed has a reflection" if is_missing else None

    def assumptions(self, span: Span) -> list[str]:
        is_whole = self.is_solved_whole(span)
        alone = ["a feed that does not scatter what the lens sends back"] * (not is_whole)
        return alone + super().assumptions(span)

    def omissions(self, span: Span) -> list[Omission]:
        found = super().omissions(span)
        if self.is_solved_whole(span):
            return found
        feed = self.emitting({}, np.array([span.high]), span, 1)
        if (unheld := Source(self, feed, span).unheld) > UNHELD:
            message = (
                f"{100 * unheld:.0f} % of the feed's power is in detail that its far field does not "
                "settle so near the lens; move it back, or use a round horn with an outside"
            )
            found.append(Omission(message, is_grave=True))
        elif self.clearance(span, float(self.feed_place())) < 2 * span.wavelength:
            solved = self.radiate({}, np.array([span.low]), span, 1)
            if (ratio := float(solved.radiated[0] / solved.accepted[0])) > 1.02:
                message = (
                    f"so near the lens, a source of fixed strength radiates {100 * (ratio - 1):.0f} % more "
                    "than it is fed, and the gain is that much too high; use a round horn with an outside"
                )
                found.append(Omission(message, is_grave=True))
        return found

    def least_error(self, span: Span) -> float:
        return LEAST_ERROR

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        found = super().error_sources(tolerances, span)
        if tolerances.alignment:
            labels = ["the feed's distance"]
            found["distance"] = ErrorSource("alignment", tolerances.alignment / SIGMAS, labels)
        return found

    def view(self, span: Span) -> View:
        width = min(span.shortest / greatest(self.diameter), 0.5)
        x, y, z = self.aims[0].tolist()
        symmetry = "quadrant" if self.is_round else None
        return PolarView((width,) * 3, axis=(x, y, z), symmetry=symmetry, azimuth_width=0.5)  # type: ignore[arg-type]

    def frequency_step(self, span: Span) -> float:
        """An echo from within the lens, or from it to the feed, goes once round in c/2L."""
        parts = self.bound(self.middle(span)).outlines(span)
        depth = np.ptp(np.concatenate([each.points[:, 1] for each in parts]))
        longest = max(depth * each.index.real for each in parts)
        step = min(0.04 * span.low, SPEED_OF_LIGHT / (8 * longest))
        if self.has_port:
            echo = SPEED_OF_LIGHT / (8 * self.ball(span)[1])
            step = min(step, echo, self.feed.frequency_step(span))
        return float(step)

    def girth(self, span: Span) -> float:
        return greatest(self.diameter)

    def ball(self, span: Span) -> tuple[float, float]:
        behind, ahead = self._ends(span)
        return (ahead + behind) / 2, float(np.hypot(ahead - behind, self.girth(span)) / 2)

    def space(self, span: Span) -> Array:
        rows = [each.points for each in self.bound(self.middle(span)).outlines(span)]
        back = self._ends(span)[0] - self.feed.extent(span) / 2 * (not self.has_port)
        rows += [np.array([[self.feed.girth(span) / 2, back]])]
        return np.asarray(revolved(np.concatenate(rows)) @ frame_about(self.aims[0]))

    def _ends(self, span: Span) -> tuple[float, float]:
        """The z of the feed's back, and of the lens's front."""

        def build() -> tuple[float, float]:
            behind = min(float(plain(end.feed_place())) for end in self.extremes())
            parts = self.bound(self.middle(span)).outlines(span)
            ahead = max(plain(each.points)[:, 1].max() for each in parts)
            return behind - (self.feed.extent(span) if self.has_port else 0.0), ahead

        return self.remember("ends", build)

    def structures(self, span: Span) -> dict[str, Structure]:
        parts = self.feed.structures(span) if self.has_port else {}
        horn = self.feed.body(span).placed(1, self.feed_place()) if self._has_outside else None
        outlines = [*(horn.outlines if horn else ()), *self.outlines(span)]
        return {**parts, "body.csv": Body(outlines, horn and horn.port)}

    def remarks(self, span: Span) -> list[str]:
        what = "aperture" if self.has_port else "phase centre"
        place = f"The feed's {what} is at z = {1e3 * float(self.feed_place()):.2f} mm in body.csv."
        return [] if self._has_outside else [place]

    def emitting(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        own = below(design, "feed")
        if isinstance(self.feed, Tapered) and self.feed.angle is None:
            own["angle"] = self.bound(design).half_angle()
        found: Emitter = self.feed.emitter(own, frequencies, span, level)
        return found

    def fits(self, span: Span) -> bool:
        """Whether the moment method can hold this fixed antenna."""

        def build() -> bool:
            lens = self.perturbed({})
            try:
                if self._has_outside:
                    sections, around = lens._as_one(span, 2)
                    lay_panels(around, span.shortest, 2, int(sections.counts[-1]) // 2)
                else:
                    lay_panels(surfaces(Body(lens.outlines(span), None)), span.shortest, 2)
            except TooLarge:
                return False
            return True

        return self.remember("fits", build)

    def is_solved_whole(self, span: Span) -> bool:
        """Whether a check takes the feed and the lens as one body. The antenna must be fixed."""
        return self._has_outside and self.fits(span)

    def solved_whole(self, frequencies: Array, span: Span, level: int) -> Radiation:
        sections, around = self._as_one(span, level)
        found = OpenGuide(sections, around, frequencies, span.shortest, level, self.polarization)
        found.geometry = self.measures(self.feed.measures({}, span, level))
        return found if np.array_equal(self.aims[0], Z_AXIS) else Turned(found, self.aims[0])

    def described_whole(self, span: Span, level: int) -> str:
        sections, around = self._as_one(span, level)
        return (
            f"The horn and the lens as one body, by {in_full_wave(around, span, level, sections)}."
        )

    def measures(self, of_feed: Mapping[str, Traced]) -> dict[str, Traced]:
        """Its Radiation's geometry. The antenna must be bound."""
        own = {"area": np.pi * self.diameter**2 / 4, "length": -self.feed_place()}
        return own | {f"feed.{name}": value for name, value in of_feed.items()}

    def _as_one(self, span: Span, level: int) -> tuple[Sections, Surroundings]:
        sections, horn = self.feed.solid({}, span, level)
        horn = horn.placed(1, self.feed_place())
        return sections, surfaces(Body([*horn.outlines, *self.outlines(span)], horn.port))

    @property
    def _has_outside(self) -> bool:
        return getattr(self.feed, "outside", None) is not None
