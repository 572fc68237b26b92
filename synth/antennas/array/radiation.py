"""What a driven array radiates."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from synth.antennas.array.aperture import Elements
from synth.antennas.array.beams import Beams
from synth.antennas.array.network import Network
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain, power
from synth.fields.directions import Directions
from synth.fields.radiation import Radiation


class ArrayRadiation(Radiation):
    """`incident` has the shape (frequencies, beams, ports), at any scale.

    `steering` holds the phases that scan its beams, if none of those is along +z.
    """

    def __init__(
        self,
        elements: Elements,
        network: Network,
        incident: Traced,
        beams: Beams,
        geometry: Mapping[str, Traced],
        steering: Callable[[], Traced] | None = None,
    ) -> None:
        self._elements, self._network, self._incident, self._beams = (
            elements,
            network,
            incident,
            beams,
        )
        self.frequencies = np.repeat(elements.frequencies, len(beams))
        self.polarization = elements.polarization
        self._weights = network.carried(incident)
        self.geometry, self._steering = dict(geometry), steering

    @property
    def beams(self) -> Array:
        return np.tile(self._beams.aims, (len(self._elements.frequencies), 1))

    @property
    def splits(self) -> Array:
        return np.tile(self._beams.splits, (len(self._elements.frequencies), 1))

    @property
    def line(self) -> Array | None:
        return self._beams.line

    @property
    def sums(self) -> Array:
        return np.asarray(super().sums // self._beams.channels * self._beams.channels)

    @property
    def unsteered(self) -> Radiation | None:
        if self._steering is None:
            return None
        incident = self._incident * anp.conj(self._steering())
        return ArrayRadiation(self._elements, self._network, incident, self._beams, self.geometry)

    @property
    def shares(self) -> Traced:
        return anp.reshape(power(self._incident), (len(self.frequencies), -1)) / self.fed[:, None]

    def field(self, directions: Directions) -> Traced:
        return self._elements.field(self._scaled, directions)

    @property
    def reflection(self) -> Traced:
        """b/a at each port. A port that is not driven has none to speak of, and is given 0."""
        if self._reflected is None:
            return None
        size = np.abs(plain(self._incident))
        driven = size > 1e-9 * size.max()
        active = driven * self._reflected / anp.where(driven, self._incident, 1.0)
        return anp.reshape(active, (len(self.frequencies), -1))

    @cached_property
    def accepted(self) -> Traced:
        if self._reflected is None:
            return self.radiated if self._network.embedded else np.ones(len(self.frequencies))
        return 1 - _total(power(self._reflected)) / self.fed

    @cached_property
    def radiated(self) -> Traced:
        if self._network.embedded:
            return self.pattern_power / self.fed
        efficiency = self._network.efficiency * np.ones(len(self._elements.frequencies))
        return self.accepted * anp.repeat(efficiency, len(self._beams))

    @cached_property
    def superdirectivity(self) -> Traced:
        """What the elements would radiate one by one, over what they radiate together."""
        # Lossy ports are compared by what they accept, as their own power is.
        together = self.accepted if self._elements.has_ports else self.pattern_power / self.fed
        return _total(power(self._weights) * self._elements.own_power) / (together * self.fed)

    @cached_property
    def fed(self) -> Traced:
        return _total(power(self._incident))

    @cached_property
    def pattern_power(self) -> Traced:
        return self._elements.power(self._weights)

    @cached_property
    def _reflected(self) -> Traced:
        return self._network.reflected(self._incident)

    @cached_property
    def _scaled(self) -> Traced:
        scale = 1 / self.fed if self._network.embedded else self.radiated / self.pattern_power
        return self._weights * anp.reshape(anp.sqrt(scale), (-1, len(self._beams), 1))


def _total(values: Traced) -> Traced:
    return anp.ravel(anp.sum(values, axis=2))
