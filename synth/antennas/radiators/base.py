"""A small source in its own frame: it faces +z and its phase refers to the origin."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np

from synth.antennas.part import Part, Span
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, cross
from synth.fields.directions import Directions, wavenumber
from synth.fields.near.hull import box
from synth.optimize.variables import Design
from synth.schema.table import KeyProblem


class Emitter(ABC):
    """A radiator solved at some frequencies. Powers are shares of the incident power."""

    def __init__(self, frequencies: Array) -> None:
        self.frequencies, self.k = frequencies, wavenumber(frequencies)[:, None]
        self.beams: Array | None = None
        self.shares: Traced = None
        self.accepted: Traced = np.ones(len(frequencies))
        self.radiated: Traced = self.accepted
        self.reflection: Traced = None
        self.geometry: Mapping[str, Traced] = {}
        self.ball: tuple[float, float] | None = None
        """The z and the radius of a sphere that holds it, if that is known."""

    @abstractmethod
    def field(self, vectors: Traced) -> Traced:
        """Cartesian, shape (3, frequencies, directions), with |E|² the realized gain.

        The unit vectors, shape (directions, 3), may carry gradients.
        """

    def towards(self, directions: Directions) -> Traced:
        """`field` in fixed directions, with no interpolation."""
        return self.field(directions.vectors)

    def magnetic(self, points: Traced) -> Traced:
        """H, in units of E, at points of shape (3, count). By default they are in its far field."""
        distance = anp.sqrt(anp.sum(points**2, axis=0))
        rays = points / distance
        return cross(rays[:, None], self.field(anp.transpose(rays))) * (
            anp.exp(-1j * self.k * distance) / distance
        )

    def power(self, name: str) -> Array:
        """The "incident", "accepted" or "radiated" power."""
        return np.ones(len(self.k)) if name == "incident" else np.asarray(getattr(self, name))


class Radiator(Part):
    polarization: Literal["x", "y", "rhcp", "lhcp"] = "x"

    is_exact: ClassVar[bool] = True
    """Whether every level of fidelity gives the same field."""

    is_horn: ClassVar[bool] = False

    @abstractmethod
    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter: ...

    @abstractmethod
    def extent(self, span: Span) -> float:
        """The largest size, in metres, that shows in its pattern."""

    def girth(self, span: Span) -> float:
        """Its greatest size across its axis."""
        return self.extent(span)

    def space(self, span: Span) -> Array:
        """As an antenna's. By default it is a square, or a cube if it radiates behind."""
        return box(self.extent(span) * np.array([1, 1, not self.is_dark_behind]))

    @property
    def has_port(self) -> bool:
        """Whether it has a reflection."""
        return self.is_horn

    @property
    def is_round(self) -> bool:
        """Whether its field has azimuthal order 1."""
        return False

    @property
    def is_dark_behind(self) -> bool:
        return True

    def require_radiating(self, span: Span) -> None:
        """Raises InputError if it cannot serve as an element or a feed."""

    def require_feeding(self, span: Span) -> None:
        self.require_radiating(span)
        if str(self.polarization) == "z":
            raise KeyProblem("polarization", "a feed along its own axis has a null there")
        if str(self.polarization) in ("+45", "-45"):
            raise KeyProblem("polarization", "only an array's element can be slanted")


def dipole_space(length: float, polarization: str, height: float | None) -> Array:
    """Its arms, and the ground's place beneath them."""
    along = np.eye(3)["xyz".index(polarization)] if polarization in "xyz" else np.array([1, 1, 0])
    arms = box(length * along)
    return (
        arms if height is None else np.vstack([arms + np.array([0, 0, height]), arms * [1, 1, 0]])
    )
