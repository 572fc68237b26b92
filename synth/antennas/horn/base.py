"""What all horns share: from a wall and a cross-section to a solved guide."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np

from synth import units
from synth.antennas.horn import staircase
from synth.antennas.horn.cross_section import CrossSection
from synth.antennas.horn.cutoffs import require_propagation
from synth.antennas.horn.dimensions import Dimensions
from synth.antennas.horn.guide import Aperture, Guide, Sections
from synth.antennas.horn.omissions import of_a_free_aperture, of_an_unstated_flange
from synth.antennas.horn.plan import plan_for
from synth.antennas.horn.profiles import Curve, Ends, Spline
from synth.antennas.part import Omission, Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.solved import Solved, SolvedEmitter
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.errors import InputError, beside
from synth.fields.adjoint import anp
from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.near.hull import box, revolved
from synth.fields.radiation import Radiation
from synth.fields.structures import Structure, Wall
from synth.fields.views import PolarView, View
from synth.optimize.goals import AtMost, Goal
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.space import Space
from synth.optimize.variables import Design, LinearConstraint, Variable
from synth.schema.quantities import Quantity, greatest, least
from synth.schema.table import KeyProblem, within
from synth.units import LENGTH

LONGEST = 200.0
"""Wavelengths."""

STEPS = 8
"""Steps in a wavelength at level 0."""


class Horn(Solved):
    """A horn is an antenna of its own, an array's element or a reflector's feed."""

    aperture: Aperture = "flange"
    """In an infinite flange, free of one, or matched (a closed guide, with no pattern)."""
    conductivity: Annotated[Any, Quantity(units.CONDUCTIVITY, low=1e3, tunable=True)] = None
    """Of the wall; a perfect conductor if left out."""

    levels: ClassVar[int] = 4
    remainder: ClassVar[float] = 1.7
    floor: ClassVar[float] = 0.6  # too few steps and too few modes err in opposite senses
    is_horn: ClassVar[bool] = True

    columns: ClassVar[tuple[str, ...]]
    """The names of the cross-section's sizes."""
    half: ClassVar[float] = 1.0
    """A size times this is the wall's distance from the axis."""
    widest: ClassVar[float] = 15.0
    """The largest size, in wavelengths."""
    growth: ClassVar[float] = 2.0
    """Each level has this many times the steps, and the decaying modes along each axis."""

    @abstractmethod
    def outline(self, span: Span, samples: int | None = None) -> tuple[Traced, Traced]:
        """The wall's z and its sizes, shape (rows, columns). The horn must be bound.

        Smooth curves give `samples` rows; or with None, the rows to be built.
        """

    @abstractmethod
    def modes(self, sizes: Array, span: Span, level: int) -> tuple[CrossSection, Array]:
        """The modes of sections with these sizes, and how many each keeps."""

    def curves(self, span: Span) -> Sequence[tuple[str, Curve, Ends]]:
        """Each smooth profile, with its key and its ends."""
        return ()

    def mouth(self, span: Span) -> Traced:
        """The aperture's sizes, carrying no gradient unless they vary."""
        return self.outline(span, 2)[1][-1]

    def key_of(self, end: int) -> str:
        """The key that sets the throat (0), the aperture (1) or the length (2)."""
        return "profile"

    @property
    def is_smooth(self) -> bool:
        """Whether the wall is its curves, with no steps."""
        return False

    @property
    def is_dark_behind(self) -> bool:
        return self.aperture == "flange"

    def is_resonant(self, span: Span) -> bool:
        """Only a wall that narrows somewhere can trap a mode. The horn must be fixed."""
        return (
            bool(np.any(np.diff(self.outline(span)[1], axis=0) < 0))
            or "inner_radius" in self.columns
        )

    def lacks(self, figure: str, source: str) -> str | None:
        closed = self.aperture == "matched" and source in ("pattern", "sphere")
        return 'a "matched" horn is a closed guide with no pattern' if closed else None

    def require_radiating(self, span: Span) -> None:
        if reason := self.lacks("gain", "pattern"):
            raise InputError(reason)

    def validate_for(self, span: Span) -> None:
        for key, curve, ends in self.curves(span):
            self._require_small(
                np.array([greatest(ends.throat), greatest(ends.aperture)]),
                greatest(ends.length),
                curve.widest(ends),
                span,
            )
            with within(key):
                curve.check(ends)
        walls = self._walls(span)
        for z, sizes in walls:
            self._require_small(sizes[[0, -1]].max(axis=1), z[-1], sizes.max(), span)
        shape = self.modes(walls[0][1][:1], span, 0)[0]
        require_propagation(
            shape, [sizes for _, sizes in walls], span, self.columns[0], self.key_of
        )

    def omissions(self, span: Span) -> list[Omission]:
        if "aperture" not in self.model_fields_set:
            return of_an_unstated_flange(self.extent(span), span)
        if self.aperture != "free":
            return []
        return of_a_free_aperture(self.sections({}, span, 0), self.extent(span), span)

    def assumptions(self, span: Span) -> list[str]:
        """The first is its aperture's."""
        is_perfect = self.conductivity is None
        metal = (
            "perfect metal" if is_perfect else "each mode's own wall loss, with none on the steps"
        )
        return [self.ending_by_modes, metal]

    def vectors(self, span: Span) -> list[Variable]:
        return [
            each for key, curve, ends in self.curves(span) for each in curve.variables(ends, key)
        ]

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        return [
            each for key, curve, ends in self.curves(span) for each in curve.constraints(ends, key)
        ]

    def limits(self, span: Span) -> Sequence[Goal]:
        return [
            AtMost(
                f"{key} slope",
                curve.max_slope,
                name=f"slope of the {key.replace('_', ' ')}",
                tolerance=1e-4,
            )
            for key, curve, _ in self.curves(span)
            if isinstance(curve, Spline) and curve.max_slope
        ]

    def sections(self, design: Design, span: Span, level: int) -> Sections:
        horn = self.bound(design)
        is_search = level == 0 and bool(design)
        plan, samples, shape, counts = (
            self._layout(span, 0) if is_search else horn._layout(span, level)
        )
        sizes, lengths = plan.sections(*horn.outline(span, samples), shape.outward, span.shortest)
        if "wall" in self._errors:
            sizes, lengths = self._dimensions(span).applied(self._errors["wall"], sizes, lengths)
            return Sections(shape, sizes, lengths, counts, horn.conductivity)
        return Sections(shape, sizes, lengths, counts, horn.conductivity, horn.mouth(span))

    def solved(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        sections = self.sections(design, span, level)
        return Guide(sections, frequencies, self.aperture, self.polarization)

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        guide = self.solved(design, frequencies, span, level)
        guide.geometry = {**guide.geometry, **self.measures(design, span, level)}
        return guide

    def measures(self, design: Design, span: Span, level: int) -> dict[str, Traced]:
        """The wall's own entries in a Radiation's geometry."""
        horn = self.bound(design)
        slopes = {
            f"{key} slope": curve.slopes(ends, level)
            for key, curve, ends in horn.curves(span)
            if isinstance(curve, Spline) and curve.max_slope
        }
        length = horn.curves(span)[0][2].length if horn.curves(span) else horn.outline(span)[0][-1]
        return slopes | {"length": length}

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        view = self.view(span)
        radius = self.extent(span) / (2 if view.is_cuts else 2**0.5)
        return SolvedEmitter(solved, view, radius, self.is_dark_behind, is_round=view.is_cuts)

    def extent(self, span: Span) -> float:
        return float(2 * self.half * max(sizes[-1].max() for _, sizes in self._walls(span)))

    def space(self, span: Span) -> Array:
        """Its aperture, which its far field comes from."""
        size = self.extent(span)
        return revolved([size / 2, 0]) if self.view(span).is_cuts else box([size, size, 0])

    def view(self, span: Span) -> View:
        width = min(span.shortest / self.extent(span), 0.5)
        return PolarView(
            (width, width, width), np.pi / 2 if self.is_dark_behind else np.pi, symmetry="quadrant"
        )

    def frequency_step(self, span: Span) -> float:
        # An echo from the aperture goes once round the Smith chart in c/2L.
        length = max(z[-1] for z, _ in self._walls(span))
        return float(SPEED_OF_LIGHT / (2 * max(length, 2 * span.shortest)) / 8)

    def structures(self, span: Span) -> dict[str, Structure]:
        z, sizes = self.outline(span)
        return {
            "profile.csv": Wall(
                z,
                dict(zip(self.columns, sizes.T, strict=True)),
                "y" if self.polarization == "y" else "x",
            )
        }

    def ending(self, span: Span, level: int) -> str:
        return self.ending_by_modes

    @property
    def ending_by_modes(self) -> str:
        return {
            "flange": "an aperture in an infinite flange",
            "free": "a free aperture that reflects nothing",
            "matched": "a matched end",
        }[self.aperture]

    def describe(self, span: Span, level: int) -> str:
        counts = self._layout(span, level)[3]
        metal = "perfectly conducting" if self.conductivity is None else "lossy"
        return (
            f"Mode matching with {len(counts)} sections and up to {counts.max()} modes, "
            f"{metal} walls, and {self.ending(span, level)}."
        )

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """A cone, then smooth random walls, with the other variables spread over their ranges."""
        space = Space(self.variables(span), self.constraints(span))
        designs = [space.decode(x) for x in space.sample(count, rng)[1:]]
        for design in designs:
            for key, curve, ends in self.bound(design).curves(span):
                if f"{key}.values" in design and isinstance(curve, Spline):
                    design[f"{key}.values"] = curve.drawn(ends, rng)
        return [{}, *designs]

    def default_plan(self, problem: Problem) -> Plan:
        return plan_for(problem)

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        found = super().error_sources(tolerances, span)
        if tolerances.machining:
            labels = self._dimensions(span).labels(self.columns)
            found["wall"] = ErrorSource("machining", tolerances.machining / SIGMAS, labels)
        return found

    def _dimensions(self, span: Span) -> Dimensions:
        return Dimensions.of(self._walls(span)[0][0], span.wavelength / 2)

    def smooth_outline(self, span: Span, samples: int | None) -> tuple[Traced, Traced]:
        """A column for each curve."""
        curves = self.curves(span)
        if samples is None:
            samples = 1 + max(curve.intervals(ends, span.shortest) for _, curve, ends in curves)
            sizes = [curve.built(ends, samples) for _, curve, ends in curves]
        else:
            sizes = [curve.sizes(ends, samples) for _, curve, ends in curves]
        return curves[0][2].length * np.linspace(0, 1, samples), anp.stack(sizes, axis=1)

    def _walls(self, span: Span) -> list[tuple[Array, Array]]:
        """The wall of a fixed horn; or those of a few designs that between them show its range."""

        def build() -> list[tuple[Array, Array]]:
            if not self.variables(span):
                return [self.outline(span)]
            return [self.bound(design).outline(span, 2) for design in self._extremes(span)]

        return self.remember(("walls", span), build)

    def _extremes(self, span: Span) -> Iterator[dict[str, Any]]:
        variables, rng = self.variables(span), np.random.default_rng(0)
        yield self.middle(span)
        for share in (0.0, 1.0, *[0.5] * 8):
            picks = {
                v.name: np.where(rng.random(v.size or ()) < share, v.max, v.min) for v in variables
            }
            yield {name: value if value.ndim else float(value) for name, value in picks.items()}

    def _layout(
        self, span: Span, level: int
    ) -> tuple[staircase.Staircase, int | None, CrossSection, Array]:
        """The staircase, the rows to ask of smooth curves, and the modes.

        With variables it suits every design, so that the search sees a smooth function.
        """

        def build() -> tuple[staircase.Staircase, int | None, CrossSection, Array]:
            walls, step = self._walls(span), span.shortest / (STEPS * self.growth**level)
            outward = self.modes(walls[0][1][:1], span, 0)[0].outward
            if len(walls) > 1 and self.is_smooth:
                return self._smooth_layout(span, step, outward)
            plan = staircase.fitted(
                [(z, self.half * sizes * outward) for z, sizes in walls], step, span.shortest
            )
            sizes = np.array([plan.sections(*wall, outward, span.shortest)[0] for wall in walls])
            return (
                plan,
                None if len(walls) == 1 else 2,
                *self.modes((sizes * outward).max(axis=0) * outward, span, level),
            )

        return self.remember(("layout", span, level), build)

    def _smooth_layout(
        self, span: Span, step: float, outward: Sequence[int]
    ) -> tuple[staircase.Staircase, int, CrossSection, Array]:
        curves = self.curves(span)
        rise = max(curve.widest(ends) - least(ends.throat) for _, curve, ends in curves)
        run = greatest(curves[0][2].length) + staircase.STEEPNESS * self.half * rise
        count = 1 + max(
            int(np.ceil(run / step)), *(3 * getattr(curve, "nodes", 4) for _, curve, _ in curves)
        )
        plan = staircase.even(
            count, len(curves) > 1 and not all(curve.only_widens(ends) for _, curve, ends in curves)
        )
        largest = np.resize([curve.widest(ends) for _, curve, ends in curves], len(outward))
        return plan, count, *self.modes(np.tile(largest, (count + len(plan.joints), 1)), span, 0)

    def _require_small(self, ends: Array, length: float, widest: float, span: Span) -> None:
        sizes = [(self.key_of(end), self.columns[0], ends[end], self.widest) for end in (0, 1)]
        sizes += [
            ("profile", self.columns[0], widest, self.widest),
            (self.key_of(2), "length", length, LONGEST),
        ]
        for key, what, size, limit in sizes:
            if size > limit * span.shortest:
                raise KeyProblem(
                    key,
                    f"a {what} of {LENGTH.format(size, 6)} is {beside(size / span.shortest, limit)} "
                    f"wavelengths, and the limit is {limit:g}; check the unit",
                )
