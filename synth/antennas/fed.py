"""What an antenna that is lit by a feed takes over from it."""

from __future__ import annotations

from synth.antennas.radiators.base import Emitter
from synth.array_types import Array, Traced
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation


class FedRadiation(Radiation):
    """An antenna whose one port is its feed's, and which loses no power of its own."""

    def __init__(
        self,
        feed: Emitter,
        frequencies: Array,
        polarization: Polarization,
        geometry: dict[str, Traced],
    ) -> None:
        self._feed, self.frequencies, self.polarization = feed, frequencies, polarization
        self.geometry = geometry | {f"feed.{name}": value for name, value in feed.geometry.items()}

    @property
    def beams(self) -> Array:
        return super().beams if self._feed.beams is None else self._feed.beams

    @property
    def shares(self) -> Traced:
        return super().shares if self._feed.shares is None else self._feed.shares

    @property
    def reflection(self) -> Traced:
        return self._feed.reflection

    @property
    def accepted(self) -> Traced:
        return self._feed.accepted

    @property
    def radiated(self) -> Traced:
        return self._feed.radiated
