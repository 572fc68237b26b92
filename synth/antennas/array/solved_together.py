"""Elements that were solved together, as the array's other parts see them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.antennas.array.aperture import LARGEST_MATRIX, Elements
from synth.antennas.radiators.coupled import Ports
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul, plain, power
from synth.fields.directions import Directions
from synth.fields.polarization import received


@dataclass(frozen=True, eq=False)
class SolvedTogether(Elements):
    """The weights are the waves at the ports."""

    ports: Ports

    @property
    def has_ports(self) -> bool:
        return True

    def field(self, weights: Traced, directions: Directions) -> Traced:
        entries = 2 * len(self.frequencies) * len(directions) * len(plain(self.positions))
        if self.is_fixed and not self.is_check and entries <= LARGEST_MATRIX:
            matrix = directions.remember(
                "elements", self, lambda: self.matrix(directions).mT.copy()
            )
            return anp.reshape(matmul(weights, matrix), (2, -1, len(directions)))
        return self._received(weights, directions)

    def matrix(self, directions: Directions) -> Array:
        each = self._each_port
        return np.asarray(self._received(each, directions).reshape(2, *each.shape[:2], -1).mT)

    def power(self, weights: Traced) -> Traced:
        if self.ports.is_lossless or (self.is_fixed and not self.is_check):
            coupled = matmul(weights, anp.swapaxes(self.gram, 1, 2))
            return anp.ravel(anp.sum(anp.real(anp.conj(weights) * coupled), axis=2))
        directions, shares = self._sphere
        return anp.sum(power(self._received(weights, directions)) * shares, axis=(0, 2))

    @cached_property
    def own_power(self) -> Traced:
        """As much as each port accepts, when it alone is fed."""
        return 1 - anp.sum(power(self.ports.scattering), axis=1, keepdims=True)

    @cached_property
    def gram(self) -> Traced:
        if self.ports.is_lossless:
            scattering = self.ports.scattering
            return self._each_port - matmul(anp.conj(anp.swapaxes(scattering, 1, 2)), scattering)
        directions, shares = self._sphere
        matrix = self.matrix(directions) * np.sqrt(shares)[:, None]
        return np.sum(matrix.conj().mT @ matrix, axis=0)

    @property
    def _each_port(self) -> Array:
        return np.eye(len(plain(self.positions))) * np.ones((len(self.frequencies), 1, 1))

    def _received(self, weights: Traced, directions: Directions) -> Traced:
        found = anp.reshape(self.ports.field(weights, directions), (3, -1, len(directions)))
        return received(found, self.polarization, directions)
