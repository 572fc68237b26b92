"""The field of a lit subreflector, near and far."""

from __future__ import annotations

from dataclasses import dataclass

from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.near import near_magnetic
from synth.antennas.reflector.optics import Feed, far_field
from synth.antennas.reflector.rings import RingCurrents
from synth.array_types import Traced
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, received
from synth.fields.transforms import wave_sum


@dataclass(frozen=True)
class SubreflectorField(Feed):
    """A feed and its subreflector, as the main reflector's source. `position` is the main focus."""

    feed: Feed
    points: Traced
    elements: Traced
    around: int
    fringe: Fringe | None

    def magnetic(self, points: Traced) -> Traced:
        found = near_magnetic(points, self.points, self.elements, self.emitter.k[:, 0])
        return found + self.fringe.magnetic(points) if self.fringe else found

    def field(self, directions: Directions, polarization: Polarization) -> Traced:
        k, found = self.emitter.k[:, 0], self.feed.field(directions, polarization)
        if self.fringe:
            found = found + received(self.fringe.far(directions.vectors), polarization, directions)
        if self.around:
            return found + RingCurrents(self.points, self.elements, k, self.around).field(
                directions, polarization
            )
        places = anp.transpose(self.points)
        sums = [
            wave_sum(self.elements[:, i], places, one, directions, "") for i, one in enumerate(k)
        ]
        return found + far_field(anp.stack(sums, axis=1), k, polarization, directions)
