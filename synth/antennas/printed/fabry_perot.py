"""The Fabry-Pérot antenna: a small source in the cavity between a ground plane and partly reflecting
layers."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from synth.antennas.dielectrics.layers import MOST_LAYERS, Layer, as_built, lossless, slabs_of
from synth.antennas.horn.radial_aperture import cones, in_directions
from synth.antennas.machined import Machined
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.solved import Solved, SolvedEmitter
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, power
from synth.fields.directions import SPEED_OF_LIGHT, Directions, wavenumber
from synth.fields.near.hull import revolved
from synth.fields.polarization import Polarization
from synth.fields.quadrature import legendre
from synth.fields.radiation import Radiation
from synth.fields.structures import Structure
from synth.fields.views import PolarView, View
from synth.layered.covered_dipole import CoveredDipole
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.schema.quantities import TunableLength, greatest, least
from synth.schema.table import KeyProblem

THICKEST = 20.0
"""Wavelengths of all layers together."""


class FabryPerot(Machined, Solved):
    """A short horizontal dipole under unbounded layers. Its gain counts surface waves as lost."""

    kind: Literal["fabry-perot"]
    layers: tuple[Layer, ...] = Field(min_length=1, max_length=MOST_LAYERS)
    """From the ground up, with the gaps of air."""
    height: TunableLength = None
    """Of an electric dipole within the first layer. If left out, the source is a short slot in the ground."""

    @property
    def is_round(self) -> bool:
        return True

    @property
    def is_dark_behind(self) -> bool:
        return True

    def validate_for(self, span: Span) -> None:
        first = self.layers[0]
        if greatest(first.loss):
            raise KeyProblem(
                "layers[0]",
                "a point source in a lossy layer radiates nothing; begin with a gap of air",
            )
        if self.height is not None and greatest(self.height) >= least(first.thickness):
            raise KeyProblem("height", "must be below the first layer's thickness")
        if (total := self._height / span.shortest) > THICKEST:
            raise KeyProblem(
                "layers", f"they are {total:.4g} wavelengths thick, and the limit is {THICKEST:g}"
            )

    def lacks(self, figure: str, source: str) -> str | None:
        if figure == "aperture_efficiency":
            return "its layers have no edge"
        return "its source is ideal, and has no port" if source == "reflection" else None

    def assumptions(self, span: Span) -> list[str]:
        return ["unbounded layers and ground", "a matched point source", *lossless(self.layers)]

    def is_resonant(self, span: Span) -> bool:
        return True

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        own = self.bound(design).machined()
        source = CoveredDipole(slabs_of(own.layers), wavenumber(frequencies)[:, None], own.height)
        found = _Leaking(source, frequencies, self.polarization, level)
        found.geometry = {"length": sum(layer.thickness for layer in own.layers)}
        return found

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        return SolvedEmitter(
            solved, self.view(span), self.extent(span) / 2, True, True, is_pierced=True
        )

    def extent(self, span: Span) -> float:
        """Leaky waves carry the field this far, in all but the highest of cavities."""
        return 12 * span.shortest

    def space(self, span: Span) -> Array:
        return revolved([[self.extent(span) / 2, z] for z in (0, self._height)])

    def view(self, span: Span) -> View:
        return PolarView((1 / 24,) * 3, np.pi / 2, symmetry="quadrant")

    def frequency_step(self, span: Span) -> float:
        return min(0.015 * span.low, SPEED_OF_LIGHT / (8 * self._height))

    def structures(self, span: Span) -> dict[str, Structure]:
        return {"layers.csv": as_built(self.layers)}

    def describe(self, span: Span, level: int) -> str:
        return "The exact plane-wave spectrum of the source, with its power integrated above the poles."

    def default_plan(self, problem: Problem) -> Plan:
        # Each thickness has an optimum in every half wavelength, and solutions are cheap.
        starts = int(np.clip(40 * (problem.space.size - 1), 4, 240))
        return [Gradient(starts=starts, keep=4, p=(6, 40, 300), iterations=40, race=0.4)]

    @property
    def _height(self) -> float:
        return sum(greatest(layer.thickness) for layer in self.layers)


class _Leaking(Radiation):
    def __init__(
        self, source: CoveredDipole, frequencies: Array, polarization: Polarization, level: int
    ) -> None:
        self.frequencies, self.polarization = frequencies, polarization
        self._source, self._level = source, level
        self._scale = source.power(64 * 2**level)[:, None] ** -0.5

    def field(self, directions: Directions) -> Traced:
        angles, index, weights = directions.remember(
            "cones", self.polarization, lambda: cones(directions, self.polarization)
        )
        planes = self._source.planes(np.cos(angles.theta)) * self._scale
        return in_directions(planes, index, weights)

    @cached_property
    def radiated(self) -> Traced:
        cosine, weights = legendre(400 * 2**self._level)
        return (
            anp.dot(anp.sum(power(self._source.planes(cosine) * self._scale), axis=0), weights) / 4
        )
