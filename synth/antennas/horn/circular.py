"""The circular horn."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.horn import circular_modes, staircase
from synth.antennas.horn.base import Horn
from synth.antennas.horn.circular_guide import CircularGuide
from synth.antennas.horn.profiles import CURVES, Curve, Ends
from synth.antennas.part import Span
from synth.arrays import Array
from synth.errors import SynthWarning
from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.structures import Structure, Wall
from synth.fields.views import PolarView, View
from synth.formats.profile import read_wall
from synth.optimize.goals import AtMost, Goal
from synth.optimize.variables import Design, LinearConstraint, Variable
from synth.schema.files import File
from synth.schema.quantities import Quantity, TunableLength, greatest, least
from synth.schema.table import KeyProblem, OneOf, Table, within
from synth.units import LENGTH

WIDEST = 15.0
"""The largest radius, in wavelengths."""

LONGEST = 200.0
"""The greatest length, in wavelengths."""

STEPS = 12
"""Steps in a wavelength at level 0. Each level doubles them."""


class TableProfile(Table):
    """A wall from a file with the columns z_mm and radius_mm. It sets the radii and the length."""

    kind: Literal["table"]
    file: File
    _wall: Wall = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self._wall = read_wall(self.file, ["radius"], getattr(info.context, "wavelength", None))
        return self

    @property
    def wall(self) -> Wall:
        return self._wall


class CircularHorn(Horn):
    """A horn of circular cross-section, fed with the TE11 mode."""

    kind: Literal["circular-horn"]
    input_radius: TunableLength = None
    aperture_radius: TunableLength = None
    length: TunableLength = None
    polarization: Literal["x", "y", "rhcp", "lhcp"] = "x"
    conductivity: Annotated[Any, Quantity(units.CONDUCTIVITY, low=1e3, tunable=True)] | None = None
    """Of the wall; a perfect conductor if left out."""
    profile: Annotated[Any, OneOf(*CURVES, TableProfile)]

    @model_validator(mode="after")
    def _ends_given_once(self) -> Self:
        is_curve = isinstance(self.profile, Curve)
        for key in ("input_radius", "aperture_radius", "length"):
            if is_curve and getattr(self, key) is None:
                raise KeyProblem(key, 'missing; add it, like "25 mm"')
            if not is_curve and getattr(self, key) is not None:
                raise KeyProblem(key, "the profile sets this already; remove it")
        return self

    def validate_for(self, span: Span) -> None:
        ends, is_curve = self._ends, isinstance(self.profile, Curve)
        keys = ends.names if is_curve else ("profile",) * 3
        sizes = [
            (keys[0], "radius", greatest(ends.throat), WIDEST),
            (keys[1], "radius", greatest(ends.aperture), WIDEST),
            ("profile", "radius", self._widest, WIDEST),
            (keys[2], "length", greatest(ends.length), LONGEST),
        ]
        for key, what, size, limit in sizes:
            if size > limit * span.shortest:
                raise KeyProblem(
                    key,
                    f"a {what} of {LENGTH.format(size, 6)} is {size / span.shortest:.0f} wavelengths, "
                    f"and the limit is {limit:g}; check the unit",
                )
        first, second = circular_modes.roots(1) * SPEED_OF_LIGHT / (2 * np.pi)
        for key, end in zip(keys, (ends.throat, ends.aperture), strict=False):
            if first / least(end) >= span.low:
                raise KeyProblem(
                    key,
                    f"a radius of {LENGTH.format(least(end), 6)} is below cut-off at "
                    f"{span.low / 1e9:g} GHz (TE11 needs {first / least(end) / 1e9:.4g} GHz); "
                    f"make it larger than {LENGTH.format(first / span.low, 4)}",
                )
        if is_curve:
            with within("profile"):
                self.profile.check(ends)
        if second / greatest(ends.throat) < span.high:
            warnings.warn(
                f"the input guide carries higher modes above {second / greatest(ends.throat) / 1e9:.4g}"
                " GHz; s11 and return loss count the TE11 mode alone",
                SynthWarning,
                stacklevel=2,
            )

    def vectors(self, span: Span) -> list[Variable]:
        is_curve = isinstance(self.profile, Curve)
        return self.profile.variables(self._ends, "profile") if is_curve else []

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        return (
            self.profile.constraints(self._ends, "profile")
            if isinstance(self.profile, Curve)
            else ()
        )

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> CircularGuide:
        horn = self.bound(design)
        if level == 0 and isinstance(self.profile, Curve):
            # The count is fixed by the largest design, so the search sees a smooth function.
            run = greatest(self.length) + staircase.STEEPNESS * (
                self._widest - least(self.input_radius)
            )
            count = (
                max(
                    int(np.ceil(STEPS * run / span.shortest)), 3 * getattr(self.profile, "nodes", 4)
                )
                + 1
            )
            z, radii = horn.length * np.linspace(0, 1, count), horn.profile.sizes(horn._ends, count)
            pairs = np.full(count, _pairs(self._widest, span, 0))
        else:
            z, radii, pairs = horn._staircase(span, level)
        guide = CircularGuide(
            radii,
            staircase.lengths(z, span.shortest),
            pairs,
            frequencies,
            self.aperture,
            horn.conductivity,
            self.polarization,
            aperture_radius=horn._ends.aperture,
        )
        guide.geometry = {**guide.geometry, "length": horn._ends.length}
        if self.limits(span):
            guide.geometry["slope"] = horn.profile.slopes(horn._ends, level)
        return guide

    def limits(self, span: Span) -> Sequence[Goal]:
        steepest = getattr(self.profile, "max_slope", None)
        return [AtMost("slope", steepest, name="wall slope", tolerance=1e-4)] if steepest else []

    def view(self, span: Span) -> View:
        width = min(span.shortest / (2 * greatest(self._ends.aperture)), 0.5)
        reach = np.pi / 2 if self.aperture == "flange" else np.pi
        return PolarView((width, width, width), reach, symmetry="quadrant")

    def frequency_step(self, span: Span) -> float:
        # An echo from the aperture goes once round the Smith chart in c/2L.
        return SPEED_OF_LIGHT / (2 * max(greatest(self._ends.length), 2 * span.shortest)) / 8

    def structures(self, span: Span) -> dict[str, Structure]:
        return {"profile.csv": self._wall(span)}

    def describe(self, span: Span, level: int) -> str:
        _, radii, pairs = self._staircase(span, level)
        ending = {
            "flange": "an aperture in an infinite flange",
            "free": "a free aperture that reflects nothing",
            "matched": "a matched end",
        }[self.aperture]
        metal = "perfectly conducting" if self.conductivity is None else "lossy"
        return (
            f"Mode matching with {len(radii)} sections and up to {pairs.max()} TE and {pairs.max()} "
            f"TM modes, {metal} walls, and {ending}."
        )

    def extent(self, span: Span) -> float:
        return 2 * greatest(self._ends.aperture)

    @property
    def _ends(self) -> Ends:
        if isinstance(self.profile, Curve):
            return Ends(self.input_radius, self.aperture_radius, self.length)
        wall = self.profile.wall
        return Ends(wall.sizes["radius"][0], wall.sizes["radius"][-1], wall.z[-1])

    @property
    def _widest(self) -> float:
        if isinstance(self.profile, Curve):
            return self.profile.widest(self._ends)
        return float(self.profile.wall.sizes["radius"].max())

    def _wall(self, span: Span) -> Wall:
        if not isinstance(self.profile, Curve):
            wall: Wall = self.profile.wall
            return wall
        z, radius = self.profile.rows(self._ends, span.shortest)
        return Wall(z, {"radius": radius})

    def _staircase(self, span: Span, level: int) -> tuple[Array, Array, Array]:
        """Nodes on the wall as it is exported, and their modes."""
        wall = self._wall(span)
        radius = wall.sizes["radius"]
        rows = staircase.nodes(wall.z, radius, span.shortest / (STEPS * 2**level), span.shortest)
        radii = staircase.at_rows(radius, rows)
        return staircase.at_rows(wall.z, rows), radii, _pairs(radii, span, level)


def _pairs(radius: Any, span: Span, level: int) -> Array:
    """Modes of each family: those that travel, and decaying ones that double with each level.

    The error from the modes, like that from the steps, then about halves from level to level.
    """
    travelling = 2 * radius / span.shortest
    return np.asarray(np.ceil(travelling + 4 * np.sqrt(travelling) * 2**level), dtype=int)
