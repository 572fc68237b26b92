"""A lit reflector's far field."""

from __future__ import annotations

from collections.abc import Callable

from synth.antennas.fed import FedRadiation
from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.optics import Currents, Feed
from synth.antennas.reflector.rings import RingCurrents
from synth.arrays import Traced
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, received


class Scattered(FedRadiation):
    """The currents are found anew for each width of cone, with as many points as that needs.

    If it `is_wide`, the feed's own radiation is added, and the rim's `fringe` if there is one.
    """

    def __init__(
        self,
        currents: Callable[[float], Currents | RingCurrents],
        feed: Feed,
        polarization: Polarization,
        geometry: dict[str, Traced],
        is_wide: bool,
        fringe: Fringe | None,
    ) -> None:
        super().__init__(feed.emitter, feed.emitter.frequencies, polarization, geometry)
        self.currents, self._source, self._is_wide, self._fringe = currents, feed, is_wide, fringe

    def field(self, directions: Directions) -> Traced:
        found = self.currents(float(directions.theta.max())).field(directions, self.polarization)
        if self._is_wide:
            found = found + self._source.field(directions, self.polarization)
        if self._fringe:
            found = found + received(
                self._fringe.far(directions.vectors), self.polarization, directions
            )
        return found
