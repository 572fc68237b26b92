"""A sphere of dielectric shells, with its feed anywhere round it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from synth.antennas.dielectrics.plastic import LossTangent
from synth.antennas.dielectrics.shells import Shelled, arc, shell_outlines
from synth.antennas.horn.outside import Extent
from synth.antennas.lens.field import LensField, Source
from synth.antennas.lens.lit import Lit
from synth.antennas.part import Span
from synth.antennas.tolerances import ErrorSource, Tolerances, dielectric_errors
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.fields.directions import unit_vectors
from synth.fields.radiation import Radiation
from synth.fields.structures import Outline, Shells, Structure
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.space import Space
from synth.optimize.variables import Design, LinearConstraint
from synth.revolution import shells
from synth.revolution.radiating import terms_for
from synth.schema.directions import Direction

SCATTER = 0.15
"""How far a random start strays from Luneburg's law, as a share of each variable's range."""


class SphericalLens(Lit, Shelled):
    """A Luneburg lens, ε = 2 − r², or any sphere of shells. Its centre is the origin."""

    kind: Literal["spherical-lens"]
    loss_tangent: LossTangent = None
    """Of each shell that states none; lossless if left out."""
    feed_gap: Extent
    """From the surface to the feed, which is aimed at the centre. A horn is placed by its aperture."""
    scan: Direction | None = None
    """Where the beam points, with the feed opposite; +z if left out."""

    @staticmethod
    def law(share: Array) -> Array:
        return np.asarray(2 - share**2)

    @property
    def aims(self) -> Array:
        return unit_vectors(*self.scan.angles)[None] if self.scan else super().aims

    @property
    def is_scanned(self) -> bool:
        return self.scan is not None

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        self.require_nested(self.diameter)

    def is_resonant(self, span: Span) -> bool:
        """Waves can run round within a shell."""
        return True

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        return [*super().constraints(span), *self.nesting(self.diameter, "")]

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """Luneburg's law in equal steps, and then designs scattered about that."""
        space, lawful = (
            Space(self.variables(span), self.constraints(span)),
            self.lawful(self.diameter, ""),
        )
        x = space.encode(self.middle(span) | lawful)
        drawn = x + SCATTER * rng.normal(size=(count - 1, space.size))
        return [lawful, *(space.decode(space.repair(each)) for each in drawn)]

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        own = dielectric_errors(tolerances, self.labels("radius"), self.labels("permittivity"))
        return own | super().error_sources(tolerances, span)

    def assumptions(self, span: Span) -> list[str]:
        is_stated = [self.loss_tangent, *(shell.loss_tangent for shell in self.listed)]
        is_lossless = all(each is None for each in is_stated)
        return ["no dielectric loss"] * is_lossless + super().assumptions(span)

    def outlines(self, span: Span) -> list[Outline]:
        radii, permittivities, losses = self._layers()
        count = int(100 * np.sqrt(float(plain(radii)[-1]) / span.shortest)) + 100
        arcs = [arc(radius, np.pi, count) for radius in radii]
        insides = [np.zeros((0, 2)), *(each[::-1] for each in arcs[:-1])]
        return shell_outlines(arcs, insides, permittivities, losses)

    def feed_place(self) -> Traced:
        return self.error("distance", 1)[0] - self.diameter / 2 - self.feed_gap

    def half_angle(self) -> Traced:
        return anp.arcsin(self.diameter / (self.diameter + 2 * self.feed_gap))

    def clearance(self, span: Span, z: float) -> float:
        # The sphere scatters little of the waves that are too fine for it, so more may be kept.
        size = np.pi * float(plain(self.diameter)) / span.shortest
        return float(-z - plain(self.diameter) / 2 + size ** (1 / 3) * span.shortest / 4)

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        if level and self.is_solved_whole(span):
            return self.solved_whole(frequencies, span, level)
        lens = self.bound(design)
        source = Source(lens, self.emitting(design, frequencies, span, level), span)
        (radii, permittivities, losses), k = lens._layers(), source.feed.k[:, 0]
        degree, distance = lens._degree(span), -k * source.place
        factors = shells.mie(k, radii, (permittivities * (1 - 1j * losses)) ** 0.5, degree)
        reach = (
            degree + source.natural - 2 * np.pi / span.shortest * float(plain(source.place))
        ) / 2
        feed = source.spectrum(terms_for(max(degree + source.natural, reach)))
        found = shells.scattered(
            feed, source.orders, source.degree, distance, factors, self.polarization
        )
        return LensField(lens, source, *found)

    def structures(self, span: Span) -> dict[str, Structure]:
        radii, permittivities, losses = self._layers()
        table = Shells(radii, permittivities, losses, -float(self.feed_place()))
        return {"shells.csv": table} | super().structures(span)

    def describe(self, span: Span, level: int) -> str:
        if level and self.is_solved_whole(span):
            return self.described_whole(span, level)
        return f"The exact series of spherical waves, to degree {self._degree(span)}."

    def default_plan(self, problem: Problem) -> Plan:
        starts = int(np.clip(2 * problem.space.size, 2, 16))
        return [Gradient(starts=starts, keep=2, p=(10, 60, 400), iterations=40, race=0.5)]

    def _degree(self, span: Span) -> int:
        return shells.degree_for(np.pi * float(plain(self.diameter)) / span.shortest)

    def _layers(self) -> tuple[Traced, Traced, Traced]:
        """As built."""
        loss = 0.0 if self.loss_tangent is None else self.loss_tangent
        radii, permittivities, losses = self.layers(self.diameter / 2, loss)
        return (
            radii + self.error("sizes", self.count),
            permittivities + self.error("permittivity", self.count),
            losses,
        )
