"""The one question that every antenna answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.directions import Z_AXIS, Directions
from synth.fields.polarization import Polarization, receivers


class Radiation(ABC):
    """An antenna solved for one design: its far field, port reflections and power.

    The first axis of every array is the state: a frequency, or a frequency and a beam where the
    antenna has several (frequency is then the outer loop). Powers are shares of the incident
    power. Any value may carry a gradient.
    """

    frequencies: Array
    """Hz, one for each state."""

    polarization: Polarization

    geometry: Mapping[str, Traced]
    """Measures of the structure in SI units: `length`, `area`, `aperture_z`, and its own."""

    beside: Callable[[], Radiation] | None = None
    """Solves the same design at frequencies just beside these, if a goal needs that."""

    @abstractmethod
    def field(self, directions: Directions) -> Traced:
        """Shape (2, states, directions): co- and cross-polar, with |E|² the realized gain."""

    def cartesian(self, directions: Directions, field: Traced = None) -> Traced:
        """The same field, or this one, with the shape (3, states, directions)."""
        field = self.field(directions) if field is None else field
        if self.is_exchanged.any():
            field = anp.where(self.is_exchanged[:, None], field[::-1], field)
        co, cross = field
        basis = receivers(self.polarization, directions).conj()
        return co * basis[0][:, None] + cross * basis[1][:, None]

    @property
    def beams(self) -> Array:
        """Shape (states, 3): where each state is meant to point."""
        return np.tile(Z_AXIS, (len(self.frequencies), 1))

    @property
    def splits(self) -> Array:
        """Shape (states, 3): the axis along which a difference beam is odd; zero for any other."""
        return np.zeros((len(self.frequencies), 3))

    @property
    def line(self) -> Array | None:
        """The axis of a line array, which can point its beams in one plane only."""
        return None

    @property
    def sums(self) -> Array:
        """For each state, that of its sum beam; its own if it has none."""
        return np.arange(len(self.frequencies))

    @property
    def is_exchanged(self) -> Array:
        """For each state, whether its co-polar part is the one that is orthogonal to `polarization`."""
        return np.zeros(len(self.frequencies), bool)

    @property
    def unsteered(self) -> Radiation | None:
        """The same weights with every beam along +z, if none is there already."""
        return None

    @property
    def shares(self) -> Traced:
        """Shape (states, ports): the share of the incident power that each port is fed."""
        return np.ones((len(self.frequencies), 1))

    @property
    def reflection(self) -> Traced | None:
        """Shape (states, ports): the active reflection coefficient; None if not modelled."""
        return None

    @property
    def accepted(self) -> Traced:
        return np.ones(len(self.frequencies))

    @property
    def radiated(self) -> Traced:
        return self.accepted

    @property
    def delay(self) -> Traced:
        """Seconds: −dφ/dω of the co-polar field along each state's beam, from the port to the origin."""
        assert self.beside is not None
        other, (axes, owner) = self.beside(), np.unique(self.beams, axis=0, return_inverse=True)
        here, there = (
            each.field(Directions(axes))[0][np.arange(owner.size), owner.ravel()]
            for each in (self, other)
        )
        turn = there * anp.conj(here) + 1e-100
        phase = anp.arctan2(anp.imag(turn), anp.real(turn))
        return phase / (2 * np.pi * (self.frequencies - other.frequencies))
