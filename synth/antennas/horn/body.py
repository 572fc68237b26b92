"""Any body of revolution, given by its outlines."""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.base import Antenna
from synth.antennas.horn import staircase
from synth.antennas.horn.circular import mode_pairs
from synth.antennas.horn.full_wave import LEAST_ERROR, OpenGuide, Surroundings
from synth.antennas.horn.guide import Sections
from synth.antennas.horn.outside import Extent
from synth.antennas.horn.radial import Circular, Coaxial
from synth.antennas.part import Span
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.adjoint import anp, plain
from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation
from synth.fields.structures import Body, Outline, Port, Structure
from synth.fields.views import PolarView, View
from synth.formats.body import read_body
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.revolution.outlines import surfaces
from synth.revolution.panels import lay_panels
from synth.schema.attachments import File
from synth.schema.quantities import Length, Quantity, TunableOffset, wavelength_of
from synth.schema.table import KeyProblem, Table, within


class Point(Table):
    z: TunableOffset
    radius: Extent


class PortTable(Table):
    """The metal face at `z`, within `radius`, is a matched guide that sends TE11."""

    z: Annotated[float, Quantity(units.LENGTH)]
    radius: Length


class PartTable(Table):
    """A closed outline of `metal`, or an open `sheet`, straight between its points."""

    material: Literal["metal", "sheet"] = "metal"
    points: tuple[Point, ...] = Field(min_length=2)


class BodyOfRevolution(Antenna):
    """Metal of any outline about the z axis, solved in full wave."""

    kind: Literal["body-of-revolution"]
    file: File | None = None
    """A table like a run's body.csv; or give `port` and `parts`."""
    port: PortTable | None = None
    parts: tuple[PartTable, ...] = ()
    polarization: Literal["x", "y", "rhcp", "lhcp"] = "x"
    """Of the wave in the port, as it would be seen leaving along +z."""
    conductivity: Annotated[Any, Quantity(units.CONDUCTIVITY, low=1e3, tunable=True)] = None
    _given: Body | None = PrivateAttr(default=None)

    remainder: ClassVar[float] = 1.5
    floor: ClassVar[float] = 0.3

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if (not self.port, not self.parts) != (bool(self.file),) * 2:
            raise KeyProblem("file", "give either this, or port and parts")
        self._given = read_body(self.file, wavelength_of(info)) if self.file else None
        return self

    def validate_for(self, span: Span) -> None:
        with within("file" if self.file else "parts"):
            around, sections = self._opened(self.middle(span), span, 0)
            lay_panels(around.lines, span.shortest, 1, 1)
            needed = sections.shape.cutoffs(sections.sizes)[0, 0] * SPEED_OF_LIGHT / (2 * np.pi)
            if needed >= span.low:
                raise InputError(
                    f"the port is below cut-off under {needed / 1e9:.5g} GHz; widen it"
                )

    def assumptions(self, span: Span) -> list[str]:
        return ["a matched port", "perfect metal" if self.conductivity is None else "smooth metal"]

    def least_error(self, span: Span) -> float:
        return LEAST_ERROR

    def lacks(self, figure: str, source: str) -> str | None:
        return "a body has no one aperture" if figure == "aperture_efficiency" else None

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        around, sections = self._opened(design, span, level)
        stated: Polarization = self.polarization
        found = OpenGuide(sections, around, frequencies, span.shortest, level, stated)
        z = anp.concatenate([line[:, 1] for line in around.lines])
        found.geometry = {"length": anp.max(z) - anp.min(z)}
        return found

    def view(self, span: Span) -> View:
        width = min(span.shortest / self._size(span), 0.5)
        return PolarView((width,) * 3, symmetry="quadrant")

    def frequency_step(self, span: Span) -> float:
        return SPEED_OF_LIGHT / (2 * max(self._size(span), 2 * span.shortest)) / 8

    def structures(self, span: Span) -> dict[str, Structure]:
        return {"body.csv": self._body()}

    def default_plan(self, problem: Problem) -> Plan:
        return [Gradient(starts=4, keep=2, p=(8, 50, 400), iterations=25, finish=False)]

    def describe(self, span: Span, level: int) -> str:
        around, sections = self._opened({}, span, level)
        panels = lay_panels(around.lines, span.shortest, level, int(sections.counts[0]) // 2)
        return f"The moment method in full wave, with {panels.joints.shape[1]:,} unknowns."

    def _body(self) -> Body:
        if self._given:
            return self._given
        assert self.port is not None
        outlines = [
            Outline(part.material, anp.array([[p.radius, p.z] for p in part.points]), str(number))
            for number, part in enumerate(self.parts, start=1)
        ]
        return Body(outlines, Port(self.port.z, self.port.radius))

    def _opened(self, design: Design, span: Span, level: int) -> tuple[Surroundings, Sections]:
        """The port is a guide of no length."""
        body = self.bound(design)
        lines, facing = surfaces(body._body())
        inner, outer = lines[0][:, 0]
        pairs = mode_pairs(np.atleast_1d(plain(outer - inner)), span, level)
        shape = (Coaxial if plain(inner) else Circular)(int(pairs[0]))
        sizes = anp.array([[outer, inner][: len(shape.outward)]])
        length = np.array([staircase.SHORTEST * span.shortest])
        return Surroundings(lines, facing), Sections(
            shape, sizes, length, 2 * pairs, body.conductivity
        )

    def _size(self, span: Span) -> float:
        def build() -> float:
            ends = [{name: getattr(r, end) for name, r in self.ranges()} for end in ("min", "max")]
            points = np.concatenate(
                [p.points for end in ends for p in self.bound(end)._body().outlines]
            )
            return float(max(2 * points[:, 0].max(), np.ptp(points[:, 1])))

        return self.remember("size", build)
