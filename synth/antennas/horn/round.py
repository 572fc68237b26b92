"""What circular, corrugated and coaxial horns share: they may have a real outside."""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import numpy as np

from synth.antennas.horn import staircase
from synth.antennas.horn.base import Horn
from synth.antennas.horn.full_wave import LEAST_ERROR, OpenGuide, Surroundings
from synth.antennas.horn.guide import Sections
from synth.antennas.horn.outside import Outside
from synth.antennas.part import Omission, Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.solved import SolvedEmitter
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.fields.radiation import Radiation
from synth.fields.structures import Body, Outline, Port, Structure
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.revolution.panels import lay_panels
from synth.schema.quantities import greatest, least
from synth.schema.table import KeyProblem, within

ROWS = 16
"""Of a smooth wall in each wavelength, while it is searched."""


class RoundHorn(Horn):
    outside: Outside | None = None
    """The real outer shape, in place of `aperture`."""

    @property
    def is_dark_behind(self) -> bool:
        return not self.outside and super().is_dark_behind

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        if not (outside := self.outside):
            return
        if "aperture" in self.model_fields_set:
            raise KeyProblem("aperture", "does not go with outside, which replaces it; remove one")
        if greatest(outside.protrusion) and "inner_radius" not in self.columns:
            raise KeyProblem("outside.protrusion", "only a coaxial horn has an inner conductor")
        metal = max(sizes[-1, 0] for _, sizes in self._walls(span)) + least(outside.wall)
        metal += sum(least(choke.width) + least(outside.wall) for choke in outside.chokes)
        if outside.flange and greatest(outside.flange.radius) <= metal:
            raise KeyProblem(
                "outside.flange.radius",
                f"must be above the {1e3 * metal:.6g} mm of the metal within it",
            )
        with within("outside"):
            for around in self._shapes(span):
                lay_panels(around.lines, span.shortest, 1, 1)

    def omissions(self, span: Span) -> list[Omission]:
        return [] if self.outside else super().omissions(span)

    def assumptions(self, span: Span) -> list[str]:
        return super().assumptions(span)[bool(self.outside) :]

    def least_error(self, span: Span) -> float:
        return LEAST_ERROR * bool(self.outside)

    def with_wall(self, thickness: float) -> Self | None:
        if self.outside or self.aperture == "matched":
            return None
        return self.bound({"outside": Outside.model_construct(wall=thickness)})

    def sections(self, design: Design, span: Span, level: int) -> Sections:
        found = super().sections(design, span, level)
        if not self.outside or not (longest := greatest(self.outside.pipe)):
            return found
        count = int(np.ceil(longest / (staircase.LONGEST * span.shortest)))
        pipe = self.bound(design).outside.pipe  # type: ignore[union-attr]
        length = anp.maximum(pipe / count, staircase.SHORTEST * span.shortest)
        rows = np.maximum(np.arange(-count, len(found.counts)), 0)
        lengths = anp.concatenate([length * np.ones(count), found.lengths])
        return replace(found, sizes=found.sizes[rows], lengths=lengths, counts=found.counts[rows])

    def surroundings(
        self, design: Design, span: Span, level: int, mouth: Traced = None
    ) -> Surroundings:
        """The aperture and the metal round it. `mouth` holds the aperture's sizes as they are solved."""
        horn = self.bound(design)
        assert horn.outside is not None
        longest = max(z[-1] for z, _ in self._walls(span))
        rows = int(ROWS * max(longest / span.shortest, 4)) if design and not level else None
        z, sizes = horn.bore(span, rows)
        mouth = sizes[-1] if mouth is None else mouth
        rim, inner = anp.array([[mouth[0], 0.0]]), mouth[1] if len(mouth) > 1 else 0.0
        metal = anp.concatenate([rim, horn.outside.outline(z, sizes[:, 0])[1:]])
        lines = [anp.array([[inner, 0.0], [mouth[0], 0.0]]), metal]
        if len(mouth) > 1:
            tip = horn.outside.protrusion
            lines.append(anp.array([[0.0, tip], [inner, tip], [inner, 0.0]]))
        return Surroundings(lines)

    def bore(self, span: Span, samples: int | None = None) -> tuple[Traced, Traced]:
        """The wall from the port on, with z from the aperture. The horn must be bound."""
        assert self.outside is not None
        z, sizes = self.outline(span, samples)
        z = anp.hstack([z[0] - self.outside.pipe, z]) - z[-1]
        return z, anp.concatenate([sizes[:1], sizes])

    def solved(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        if not self.outside:
            return super().solved(design, frequencies, span, level)
        sections = self.sections(design, span, level)
        around = self.surroundings(design, span, level, sections.last[1])
        return OpenGuide(sections, around, frequencies, span.shortest, level, self.polarization)

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        if not self.outside:
            return super().as_emitter(solved, span)
        points = np.concatenate([line for each in self._shapes(span) for line in each.lines])
        center = (points[:, 1].min() + points[:, 1].max()) / 2
        radius = np.hypot(points[:, 0], points[:, 1] - center).max()
        return SolvedEmitter(solved, self.view(span), radius, False, True, center)

    def extent(self, span: Span) -> float:
        if not self.outside:
            return super().extent(span)
        lengths = (np.ptp(each.lines[1][:, 1]) for each in self._shapes(span))
        return float(max(self.girth(span), *lengths))

    def girth(self, span: Span) -> float:
        if not self.outside:
            return super().girth(span)
        return float(2 * max(each.lines[1][:, 0].max() for each in self._shapes(span)))

    def frequency_step(self, span: Span) -> float:
        """Each frequency is dearer with an outside, and the checks add those that are missed."""
        return super().frequency_step(span) * (2 if self.outside else 1)

    def body(self, span: Span) -> Body:
        """All of its metal. The horn must be fixed."""
        z, sizes = self.bore(span)
        rows = [np.array([[0.0, z[0]]]), np.column_stack([sizes[:, 0], z])]
        lines = self.surroundings({}, span, 1).lines
        if len(lines) > 2:
            rows[:1] = [lines[2], np.column_stack([sizes[:, 1], z])[::-1]]
        points = plain(np.concatenate([*rows, lines[1]]))
        points = points[np.linalg.norm(np.diff(points, axis=0, prepend=np.inf), axis=1) > 1e-9]
        return Body([Outline("metal", points)], Port(z[0], sizes[0, 0]))

    def structures(self, span: Span) -> dict[str, Structure]:
        found = super().structures(span)
        return found | {"body.csv": self.body(span)} if self.outside else found

    def ending(self, span: Span, level: int) -> str:
        if not self.outside:
            return super().ending(span, level)
        waves = int(self.sections({}, span, level).counts[-1]) // 2
        panels = lay_panels(self.surroundings({}, span, level).lines, span.shortest, level, waves)
        return f"its real outside by the moment method, with {panels.joints.shape[1]:,} unknowns"

    def default_plan(self, problem: Problem) -> Plan:
        if not self.outside:
            return super().default_plan(problem)
        # Each solution is dearer, and the exact finish needs a pullback for every active sample.
        starts = int(np.clip(problem.space.size // 2, 2, 4))
        return [
            Gradient(
                starts=starts, keep=2, p=(8, 50, 400), penalty=0.1, iterations=15, finish=False
            )
        ]

    def _shapes(self, span: Span) -> list[Surroundings]:
        """Of a few designs that between them show the range."""

        def build() -> list[Surroundings]:
            designs = self._extremes(span) if self.variables(span) else [{}]
            return [self.surroundings(design, span, 0) for design in designs]

        return self.remember(("shapes", span), build)
