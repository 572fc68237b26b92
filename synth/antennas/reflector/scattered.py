"""A lit reflector's far field."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from synth.antennas.fed import FedRadiation
from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.optics import Currents, Feed
from synth.antennas.reflector.rings import RingCurrents
from synth.array_types import Traced
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, received


class Scattered(FedRadiation):
    """The currents are found anew for each width of cone, with as many points as that needs.

    If it `is_wide`, the feed's own radiation is added, and the rim's `fringe` if there is one.
    The `shaded` currents then count behind the reflector: a shadow stops what they send forward, but
    it is no hole in the metal. `lost` is the field that a real feed's own shadow takes away.
    """

    def __init__(
        self,
        currents: Callable[[float], Currents | RingCurrents],
        shaded: Callable[[], Currents | RingCurrents] | None,
        feed: Feed,
        polarization: Polarization,
        geometry: dict[str, Traced],
        is_wide: bool,
        fringe: Fringe | None,
        lost: Callable[[Directions, Polarization], Traced] | None = None,
    ) -> None:
        super().__init__(feed.emitter, feed.emitter.frequencies, polarization, geometry)
        self.currents, self._source, self._is_wide, self._fringe = currents, feed, is_wide, fringe
        self._shaded, self._lost = shaded, lost

    def field(self, directions: Directions) -> Traced:
        found = self.currents(float(directions.theta.max())).field(directions, self.polarization)
        if self._is_wide:
            found = found + self._source.field(directions, self.polarization)
            behind = np.clip(0.5 - directions.vectors[:, 2], 0, 1)
            if self._shaded and behind.any():
                found = found + behind * self._shaded().field(directions, self.polarization)
        if self._fringe:
            found = found + received(
                self._fringe.far(directions.vectors), self.polarization, directions
            )
        return found - self._lost(directions, self.polarization) if self._lost else found
