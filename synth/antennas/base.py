"""What every antenna provides."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from synth import units
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Part, Span
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Z_AXIS, wavenumber
from synth.fields.near.hull import Hull, box, outermost
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation
from synth.fields.structures import FocalPlane, Structure
from synth.fields.views import View
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.variables import Design
from synth.schema.quantities import Quantity


class Antenna(Part):
    """An antenna as a problem file states it, with its forward model.

    A design maps dotted paths within the table (`length`, `profile.radii`) to values.
    """

    port_power: Annotated[Any, Quantity(units.POWER, above=0, high=1e12)] = None
    """For `eirp`: what its port is fed, or an array's most strongly driven port."""

    levels: ClassVar[int] = 3
    """The finest level of fidelity. Level 0 is the search's."""

    remainder: ClassVar[float] = 1.0
    """The error left at a level, as a multiple of the change since the level before."""

    floor: ClassVar[float] = 0.0
    """The least error to claim at level 2, as a share of a figure's resolution. Levels halve it."""

    @abstractmethod
    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        """Solves the design. At level 0 the result must vary smoothly with it and carry gradients."""

    @abstractmethod
    def view(self, span: Span) -> View:
        """How to sample the pattern of the largest design allowed."""

    @abstractmethod
    def frequency_step(self, span: Span) -> float:
        """Hz between the frequencies at which the search samples a band."""

    @abstractmethod
    def structures(self, span: Span) -> dict[str, Structure]:
        """What to build, by the name of its file. The antenna must be fixed."""

    @abstractmethod
    def default_plan(self, problem: Problem) -> Plan:
        """The stages to run when a study gives none."""

    @abstractmethod
    def describe(self, span: Span, level: int) -> str:
        """The method and its discretisation at a level, in a sentence for the report."""

    @property
    def beam_count(self) -> int:
        return 1

    @property
    def channels(self) -> list[str]:
        """For each beam: "sum", or the plane of a difference beam, "azimuth" or "elevation"."""
        return ["sum"] * self.beam_count

    @property
    def aims(self) -> Array:
        """For each beam, the unit vector along which it is aimed."""
        return np.tile(Z_AXIS, (self.beam_count, 1))

    @property
    def is_scanned(self) -> bool:
        """Whether its table says where its beams are aimed."""
        return self.beam_count > 1

    @property
    def stated_polarization(self) -> Polarization:
        found: Polarization = getattr(self, "polarization", "x")
        return found

    @property
    def line_axis(self) -> Array | None:
        """The direction along which a line array lies."""
        return None

    @property
    def is_dark_behind(self) -> bool:
        """Whether the model has no field at all beyond θ = 90°."""
        return False

    @property
    def is_unshaded(self) -> bool:
        """Whether its field is only what it scatters, which leaves no shadow behind it."""
        return False

    def space(self, span: Span) -> Array:
        """Rows of x, y and z, whose convex hull holds the sources of every design.

        By default it is a box about the origin, as large as its pattern's detail shows.
        """
        return box(span.shortest / np.array(self.view(span).widths))

    def hull(self, span: Span) -> Hull:
        """Raises InputError if it has no near field."""
        if reason := self.refusal("power_density", "near"):
            raise InputError(f"there is no near field: {reason}")
        low, high = wavenumber([span.low, span.high]).tolist()
        return self.remember(
            ("hull", span),
            lambda: Hull(
                outermost(self.space(span)), low, high, self.is_dark_behind, self.is_unshaded
            ),
        )

    def is_resonant(self, span: Span) -> bool:
        """Whether narrow resonances can hide between the sampled frequencies."""
        return False

    def least_error(self, span: Span) -> float:
        """Of a field whose square is the gain: what finer levels do not show, and other solvers do."""
        return 0.0

    def lacks(self, figure: str, source: str) -> str | None:
        """Why this antenna has no such figure; None if it has."""
        return None

    def refusal(self, figure: str, source: str) -> str | None:
        """What it `lacks`, or a reason that holds for every kind of antenna."""
        if reason := self.lacks(figure, source):
            return reason
        if source in ("near", "delay") and (reason := self.lacks("gain", "pattern")):
            return reason
        if figure == "front_to_back" and self.is_dark_behind:
            return "the model radiates nothing behind; a horn needs an outside"
        if figure == "scan_loss" and not self.is_scanned:
            return "no beam is scanned; give antenna.scan"
        if figure == "monopulse_slope" and set(self.channels) == {"sum"}:
            return "there is no difference beam; give antenna.monopulse"
        return None

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """Up to `count` generic designs, or parts of designs, the most promising first.

        `coverage` holds unit vectors spread over the regions in which goals ask for gain.
        """
        return [{}]

    def linear(self, design: Design, frequencies: Array, span: Span) -> LinearAperture:
        """The field as a linear function of weights near this design, for solvers that need it."""
        raise InputError("this antenna's field is not linear in its variables")

    def scattering(self, frequencies: Array, span: Span, level: int) -> Array | None:
        """The S-matrix among several ports, if the model computes one. The antenna must be fixed."""
        return None

    def sheets(self, span: Span) -> dict[str, tuple[Callable[[int, int], Array], Array]]:
        """Each reflecting surface, as its points on so many rings and spokes, and a point that lights it."""
        return {}

    def focal_plane(self, span: Span, frequency: float) -> FocalPlane | None:
        """Of a reflector, for a wave along its first beam. The antenna must be fixed."""
        return None

    def budget(self, span: Span) -> dict[str, float]:
        """Factors of the aperture efficiency at the reference frequency. The antenna must be fixed."""
        return self.budget_at(span, span.reference)

    def budget_at(self, span: Span, frequency: float) -> dict[str, float]:
        return {}

    def remarks(self, span: Span) -> list[str]:
        """What its builder should know and its table does not say. The antenna must be fixed."""
        return []

    def with_wall(self, thickness: float) -> Self | None:
        """With this wall round its horn, if that is round and has been solved without one."""
        return None

    def fixed(self, design: Design) -> Self:
        """The antenna with no variable left."""
        return self.bound(design)
