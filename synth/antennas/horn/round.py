"""What circular, corrugated and coaxial horns share: they may have a real outside, and dielectrics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from synth.antennas.horn import fittings, staircase
from synth.antennas.horn.base import Horn
from synth.antennas.horn.full_wave import LEAST_ERROR, OpenGuide, in_full_wave, port_guide
from synth.antennas.horn.guide import Sections
from synth.antennas.horn.outside import Outside
from synth.antennas.part import Omission, Part, Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.solved import SolvedEmitter, ball_round
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.fields.near.hull import revolved
from synth.fields.radiation import Radiation
from synth.fields.sections import TOUCHING
from synth.fields.structures import Body, Outline, Port, Structure
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.revolution.outlines import Surroundings, surfaces
from synth.revolution.panels import lay_panels
from synth.schema.quantities import greatest, least
from synth.schema.table import KeyProblem, within

CLEAR = 0.05
"""Wavelengths. A face nearer to the aperture than this needs more of its modes than are kept."""

ROWS = 16
"""Of a smooth wall in each wavelength, while it is searched."""


class RoundHorn(Horn):
    outside: Outside | None = None
    """The real outer shape, in place of `aperture`."""
    cone: fittings.Cone | None = None
    """This and the next five need an `outside`. Where two overlap, the later one wins."""
    lining: fittings.Lining | None = None
    rod: fittings.Rod | None = None
    lens: fittings.MouthLens | None = None
    window: fittings.Window | None = None
    hat: fittings.Hat | None = None

    @property
    def is_fitted(self) -> bool:
        """Whether it has a dielectric part."""
        return any(self._parts())

    @property
    def is_round(self) -> bool:
        return True

    @property
    def is_dark_behind(self) -> bool:
        return not self.outside and super().is_dark_behind

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        for key, part in self._parts():
            if not self.outside:
                raise KeyProblem(
                    key, 'a dielectric needs the horn\'s outside; add one, like { wall = "2 mm" }'
                )
            with within(key):
                part.validate_for(span)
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
                lay_panels(around, span.shortest, 1, 1)
        if self.is_fitted:
            self._points(span)
            lay_panels(self.opened(self.middle(span), span, 0)[1], span.shortest, 1, 1)

    def omissions(self, span: Span) -> list[Omission]:
        return [] if self.outside else super().omissions(span)

    def assumptions(self, span: Span) -> list[str]:
        return super().assumptions(span)[bool(self.outside) :] + Part.assumptions(self, span)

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
        z, sizes = horn.bore(span, self._rows(design, span, level))
        mouth = sizes[-1] if mouth is None else mouth
        rim, inner = anp.array([[mouth[0], 0.0]]), mouth[1] if len(mouth) > 1 else 0.0
        metal = anp.concatenate([rim, horn.outside.outline(z, sizes[:, 0])[1:]])
        lines = [anp.array([[inner, 0.0], [mouth[0], 0.0]]), metal]
        if len(mouth) > 1:
            tip = horn.outside.protrusion
            lines.append(anp.array([[0.0, tip], [inner, tip], [inner, 0.0]]))
        return Surroundings(lines)

    def bore(
        self, span: Span, samples: int | None = None, errors: Traced = None
    ) -> tuple[Traced, Traced]:
        """The wall from the port on, with z from the aperture. The horn must be bound."""
        assert self.outside is not None
        z, sizes = self.outline(span, samples)
        if errors is not None:
            z, sizes = self._dimensions(span).on_wall(errors, z, sizes)
        z = anp.hstack([z[0] - self.outside.pipe, z]) - z[-1]
        return z, anp.concatenate([sizes[:1], sizes])

    def opened(self, design: Design, span: Span, level: int) -> tuple[Sections, Surroundings]:
        """What mode matching solves, and what the moment method does."""
        if self.is_fitted:
            sections, body = self.solid(design, span, level)
            return sections, surfaces(body)
        sections = self.sections(design, span, level)
        return sections, self.surroundings(design, span, level, sections.last[1])

    def solid(self, design: Design, span: Span, level: int) -> tuple[Sections, Body]:
        """The same as a body. Its port is the aperture, unless another part lies too near that."""
        body = self.body(span, design, level)
        assert body.port is not None
        horn, others = self.bound(design), body.outlines[1:]
        mouth = plain(horn.mouth(span))
        if (others and len(mouth) > 1) or _enters(others, mouth[0], self._facing, span.shortest):
            inner = horn.bore(span, 2, self._errors.get("wall"))[1][0, 1:]
            face = anp.array([[inner[0] if len(inner) else 0.0, 0.0], [body.port.radius, 0.0]])
            return port_guide(Surroundings([face]), span, level, horn.conductivity), body
        sections = self.sections(design, span, level)
        mouth = sections.last[1]
        face, metal, *post = self.surroundings(design, span, level, mouth).lines
        points = anp.concatenate([post[0] if post else face[:1], metal])
        closed = Body([Outline("metal", points, "horn")], Port(0.0, mouth[0])).placed(
            self._facing, 0.0
        )
        others = self._turned(self._fitted(design, span, level, mouth[0]))
        return sections, replace(closed, outlines=[*closed.outlines, *others])

    def reach(self, design: Design, span: Span, level: int) -> Traced:
        """The greatest radius of any part."""
        parts = (each.points for each in self._fitted(design, span, level))
        lines = [self.surroundings(design, span, level).lines[1], *parts]
        return anp.max(anp.concatenate(lines)[:, 0])

    def solved(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        if not self.outside:
            return super().solved(design, frequencies, span, level)
        sections, around = self.opened(design, span, level)
        found = OpenGuide(sections, around, frequencies, span.shortest, level, self.polarization)
        if self.is_fitted:
            mouth = self.bound(design).mouth(span)
            found.geometry = {"area": np.pi * (2 * mouth[0] ** 2 - anp.sum(mouth**2))}
        return found

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        if not self.outside:
            return super().as_emitter(solved, span)
        center, radius = ball_round(self._points(span))
        return SolvedEmitter(solved, self.view(span), radius, False, True, center, bool(self.hat))

    def extent(self, span: Span) -> float:
        if not self.outside:
            return super().extent(span)
        return float(max(self.girth(span), np.ptp(self._points(span)[:, 1])))

    def space(self, span: Span) -> Array:
        return revolved(self._points(span)) if self.outside else super().space(span)

    def girth(self, span: Span) -> float:
        if not self.outside:
            return super().girth(span)
        return float(2 * self._points(span)[:, 0].max())

    def is_resonant(self, span: Span) -> bool:
        """A dielectric can trap a mode, and a rod's far end echoes with a short period."""
        return self.is_fitted or super().is_resonant(span)

    def frequency_step(self, span: Span) -> float:
        """Each frequency is dearer with an outside, and the checks add those that are missed."""
        return super().frequency_step(span) * (2 if self.outside else 1)

    def body(self, span: Span, design: Design | None = None, level: int = 1) -> Body:
        """All its parts, with the beam along +z. With no `design`, the horn must be fixed."""
        design, errors = design or {}, self._errors.get("wall")
        z, sizes = self.bound(design).bore(span, self._rows(design, span, level), errors)
        wall, lines = (
            anp.stack([sizes[:, 0], z], axis=1),
            self.surroundings(design, span, level, sizes[-1]).lines,
        )
        rows = [wall[:1] * np.array([0, 1])]
        if len(lines) > 2:
            rows = [lines[2], anp.stack([sizes[:, 1], z], axis=1)[::-1]]
        points = anp.concatenate([*rows, wall, lines[1]])
        is_new = np.linalg.norm(np.diff(plain(points), axis=0, prepend=np.inf), axis=1) > 1e-9
        outlines = [Outline("metal", points[is_new], "horn"), *self._fitted(design, span, level)]
        return Body(outlines, Port(z[0], sizes[0, 0])).placed(self._facing, 0.0)

    def structures(self, span: Span) -> dict[str, Structure]:
        found = super().structures(span)
        return found | {"body.csv": self.body(span)} if self.outside else found

    def ending(self, span: Span, level: int) -> str:
        if not self.outside:
            return super().ending(span, level)
        sections, around = self.opened({}, span, level)
        return f"its real outside by {in_full_wave(around, span, level, sections)}"

    def describe(self, span: Span, level: int) -> str:
        if not self.is_fitted or len((opened := self.opened({}, span, level))[0].counts) > 1:
            return super().describe(span, level)
        return (
            f"All its parts, inside and out, by {in_full_wave(opened[1], span, level, opened[0])}."
        )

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

    def _points(self, span: Span) -> Array:
        """Of all the parts of those designs, with the beam along +z."""

        def build() -> Array:
            designs = self._extremes(span) if self.variables(span) else [{}]
            nominal = self.perturbed({})
            parts = [each.points for design in designs for each in nominal._fitted(design, span, 0)]
            lines = [line for each in self._shapes(span) for line in each.lines]
            return np.asarray(np.concatenate([*lines, *parts]) * [1, self._facing])

        return self.remember(("points", span), build)

    @property
    def _facing(self) -> int:
        """A hat sends the beam back, so the horn is turned round."""
        return -1 if self.hat else 1

    def _turned(self, parts: list[Outline]) -> Sequence[Outline]:
        return Body(parts, None).placed(self._facing, 0.0).outlines

    def _rows(self, design: Design, span: Span, level: int) -> int | None:
        longest = max(z[-1] for z, _ in self._walls(span))
        return int(ROWS * max(longest / span.shortest, 4)) if design and not level else None

    def _fitted(
        self, design: Design, span: Span, level: int, mouth: Traced = None
    ) -> list[Outline]:
        """The fittings' outlines, with the aperture facing +z. `mouth` is its radius as it is solved."""
        if not self.is_fitted:
            return []
        horn, found = self.bound(design), []
        assert horn.outside is not None
        z, sizes = horn.bore(span, self._rows(design, span, level), self._errors.get("wall"))
        radius = sizes[:, 0] if mouth is None else anp.hstack([sizes[:-1, 0], mouth])
        metal = self.surroundings(design, span, level).lines[1]
        girth = anp.max(metal[plain(metal)[:, 1] >= 0, 0])
        widest = max(each[-1, 0] for _, each in self._walls(span))
        bore = fittings.Bore(z, radius, horn.outside.wall, girth, widest)
        for key, part in horn._parts():
            assert isinstance(part, fittings.Fitting)
            with within(key):
                found += part.as_built(bore, span)
        return found


def _enters(parts: Sequence[Outline], mouth: float, facing: int, wavelength: float) -> bool:
    """Whether any part lies behind the aperture, covers only some of it, or has a face just ahead of it."""
    import shapely

    hair = facing * 2 * TOUCHING
    behind = shapely.box(0, -facing * 1e3, mouth - TOUCHING, -hair)
    ahead = shapely.box(0, hair, mouth - TOUCHING, facing * CLEAR * wavelength)
    for part in parts:
        shape = shapely.make_valid(shapely.Polygon(plain(part.points)))
        if shape.intersects(behind) or 0 < (shape & ahead).area < 0.999999 * ahead.area:
            return True
    return False
