"""A reflector's field as a linear function of a phase step at each of its points."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.radiators.base import Emitter
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.optics import Currents
from synth.antennas.reflector.surfaces import Series
from synth.array_types import Array, Traced
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization
from synth.optimize.linear_form import Freedom
from synth.optimize.variables import Design


class LinearReflector(LinearAperture):
    """Raising a point by δz advances its phase by `sensitivity`·δz, taken at the band's centre.

    The weights are exp(j·phase) on the present currents, times a fixed `scale` that gives every point
    of the aperture the same pull. They are projected on the surfaces that can be built by least squares.
    """

    freedom = Freedom()

    def __init__(
        self,
        surface: Series,
        nodes: Nodes,
        currents: Currents,
        sensitivity: Array,
        feed: Emitter,
        polarization: Polarization,
    ) -> None:
        self._currents, self._feed, self._polarization = currents, feed, polarization
        self._surface, self._sensitivity = surface, sensitivity
        self._basis = nodes.remember((0, 0), lambda: surface.basis(nodes, (0, 0)))
        self._values = np.asarray(surface.values)
        self._scale = np.sqrt(np.linalg.norm(self._currents.elements[:, 0], axis=0) + 1e-300)
        self._fit = surface.fitter(nodes, self._scale**2 * sensitivity**2)
        self._phase = np.zeros(len(sensitivity))

    def weights(self, design: Design) -> Array:
        self._phase = self._sensitivity * (self._basis @ (design["surface.values"] - self._values))
        return np.asarray(self._scale * np.exp(1j * self._phase))

    def design(self, weights: Array) -> dict[str, Any]:
        # Each step is small, so the phase is unwrapped from the last one.
        step = np.angle(weights * np.exp(-1j * self._phase))
        moved = self._fit((self._phase + step) / self._sensitivity)
        most = self._surface.max_deviation
        return {"surface.values": np.clip(self._values + moved, -most, most)}

    def field(self, weights: Traced, directions: Directions) -> Traced:
        return self._currents.field(directions, self._polarization, weights / self._scale)

    def power(self, weights: Array, name: str) -> Array:
        return self._feed.power(name)
