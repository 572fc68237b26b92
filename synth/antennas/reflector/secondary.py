"""A cluster's elements, each with its beam off the reflector as its pattern."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.antennas.array.aperture import Elements
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul
from synth.fields.directions import Directions
from synth.fields.radiation import Radiation


class Singly(Radiation):
    """Each element by itself at each frequency, as one state."""

    def __init__(self, elements: Elements) -> None:
        self._elements, self.polarization, self.geometry = elements, elements.polarization, {}
        self.frequencies = np.repeat(elements.frequencies, len(elements.positions))

    def field(self, directions: Directions) -> Traced:
        return self._elements.matrix(directions).mT.reshape(2, -1, len(directions))


@dataclass(frozen=True, eq=False)
class Secondary(Elements):
    """Fields are the reflector's; powers stay the cluster's, so spillover counts as lost gain."""

    primary: Elements
    beams: Radiation

    def field(self, weights: Traced, directions: Directions) -> Traced:
        return anp.reshape(matmul(weights, self.matrix(directions).mT), (2, -1, len(directions)))

    def matrix(self, directions: Directions) -> Array:
        def build() -> Array:
            return (
                np.asarray(self.beams.field(directions))
                .reshape(2, len(self.frequencies), -1, len(directions))
                .mT
            )

        return directions.remember("secondary", self, build)

    def power(self, weights: Traced) -> Traced:
        return self.primary.power(weights)

    @property
    def has_ports(self) -> bool:
        return self.primary.has_ports

    @cached_property
    def own_power(self) -> Traced:
        return self.primary.own_power

    @cached_property
    def gram(self) -> Traced:
        return self.primary.gram
