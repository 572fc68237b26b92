"""Any body of revolution, given by its outlines."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.dielectrics.plastic import LossTangent, Permittivity
from synth.antennas.horn.full_wave import LEAST_ERROR, OpenGuide, in_full_wave, port_guide
from synth.antennas.horn.guide import Sections
from synth.antennas.horn.outside import Extent
from synth.antennas.part import Span
from synth.antennas.radiators.solved import FreeStanding, ball_round
from synth.antennas.tolerances import ErrorSource, Tolerances, dielectric_errors
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.adjoint import anp
from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.materials import MATERIALS, Material
from synth.fields.near.hull import revolved
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation
from synth.fields.sections import touching
from synth.fields.structures import Body, Outline, Port, Structure
from synth.fields.views import PolarView, View
from synth.formats.body import read_body
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.revolution.outlines import Surroundings, surfaces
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
    """A closed outline of `metal` or a dielectric, or an open `sheet`, straight between its points."""

    material: Literal["metal", "sheet", "dielectric", Material] = "metal"
    permittivity: Permittivity = None
    """Of a `dielectric`, or in place of a named one's."""
    loss_tangent: LossTangent = None
    points: tuple[Point, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _is_stated(self) -> Self:
        if self.material == "dielectric" and self.permittivity is None:
            raise KeyProblem("permittivity", "missing; add it, or name the material")
        for key in ("permittivity", "loss_tangent") if self.material in ("metal", "sheet") else ():
            if getattr(self, key) is not None:
                raise KeyProblem(key, 'only a dielectric has one; say material = "dielectric"')
        return self

    def outline(self, name: str) -> Outline:
        points = anp.array([[point.radius, point.z] for point in self.points])
        if self.material in ("metal", "sheet"):
            return Outline(self.material, points, name)
        given, named = (
            (self.permittivity, self.loss_tangent),
            MATERIALS.get(self.material, (1, 0.0)),
        )
        both = (usual if own is None else own for own, usual in zip(given, named, strict=True))
        return Outline("dielectric", points, name, *both)


class BodyOfRevolution(FreeStanding):
    """Metal and dielectrics of any outline about the z axis, solved in full wave."""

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

    @property
    def is_round(self) -> bool:
        return True

    @property
    def has_port(self) -> bool:
        return True

    def validate_for(self, span: Span) -> None:
        with within("file" if self.file else "parts"):
            around, sections = self._opened(self.middle(span), span, 0)
            lay_panels(around, span.shortest, 1, 1)
            needed = sections.shape.cutoffs(sections.sizes)[0, 0] * SPEED_OF_LIGHT / (2 * np.pi)
            if needed >= span.low:
                raise InputError(
                    f"the port is below cut-off under {needed / 1e9:.5g} GHz; widen it"
                )

    def assumptions(self, span: Span) -> list[str]:
        found = ["a matched port", "perfect metal" if self.conductivity is None else "smooth metal"]
        is_lossless = any(p.is_dielectric and not p.loss_tangent for p in self._body().outlines)
        return found + ["no dielectric loss"] * is_lossless

    def is_resonant(self, span: Span) -> bool:
        return self._body().has_dielectric

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        names = [part.name for part in self._body().outlines if part.is_dielectric]
        return dielectric_errors(
            tolerances,
            [f"{size} of part {name}" for name in names for size in ("radius", "length")],
            [f"permittivity of part {name}" for name in names],
        )

    def ball(self, span: Span) -> tuple[float, float]:
        return ball_round(self._points(span))

    def space(self, span: Span) -> Array:
        return revolved(self._points(span))

    def girth(self, span: Span) -> float:
        return float(2 * self._points(span)[:, 0].max())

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
        return f"All its parts by {in_full_wave(around, span, level, sections)}."

    def _body(self) -> Body:
        if self._given:
            return self._given
        assert self.port is not None
        outlines = [part.outline(str(number)) for number, part in enumerate(self.parts, start=1)]
        return Body(outlines, Port(self.port.z, self.port.radius))

    def _built(self) -> Body:
        """Each dielectric is stretched by its errors, but for its points that touch another part."""
        body = self._body()
        if not self._errors:
            return body
        outlines = list(body.outlines)
        places = [i for i, part in enumerate(outlines) if part.is_dielectric]
        sizes = anp.reshape(self.error("sizes", 2 * len(places)), (-1, 2))
        media = self.error("permittivity", len(places))
        for number, i in enumerate(places):
            part, from_back = outlines[i], outlines[i].points - [0, outlines[i].points[:, 1].min()]
            share = from_back / from_back.max(axis=0) * ~touching(body, i)[:, None]
            points, permittivity = (
                part.points + share * sizes[number],
                part.permittivity + media[number],
            )
            outlines[i] = replace(part, points=points, permittivity=permittivity)
        return replace(body, outlines=outlines)

    def _opened(self, design: Design, span: Span, level: int) -> tuple[Surroundings, Sections]:
        body = self.bound(design)
        around = surfaces(body._built())
        return around, port_guide(around, span, level, body.conductivity)

    def _points(self, span: Span) -> Array:
        def build() -> Array:
            return np.concatenate(
                [p.points for end in self.extremes() for p in end._body().outlines]
            )

        return self.remember("points", build)

    def _size(self, span: Span) -> float:
        return float(max(self.girth(span), np.ptp(self._points(span)[:, 1])))
