"""Two arrays on the same sites, with orthogonal polarisations."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.radiation import Radiation


class BothPolarizations(Radiation):
    """At each frequency come the first's beams and then the second's, each with its own co-polar part."""

    def __init__(self, first: Radiation, second: Radiation) -> None:
        self._parts, self.polarization, self.geometry = (
            (first, second),
            first.polarization,
            first.geometry,
        )
        both = np.tile(first.frequencies, 2)
        self._order = np.argsort(both, kind="stable")
        self.frequencies = both[self._order]

    def field(self, directions: Directions) -> Traced:
        # Each part keeps its own matrices in the directions, under the same names.
        own = directions.remember("orthogonal", None, lambda: Directions(directions.vectors))
        fields = [self._parts[0].field(directions), self._parts[1].field(own)]
        return anp.concatenate(fields, axis=1)[:, self._order]

    @property
    def is_exchanged(self) -> Array:
        return np.asarray(self._order >= len(self._order) // 2)

    @property
    def sums(self) -> Array:
        own = self._joined("sums") + self.is_exchanged * (len(self._order) // 2)
        return np.asarray(np.argsort(self._order)[own])

    @property
    def unsteered(self) -> Radiation | None:
        first, second = (part.unsteered for part in self._parts)
        return BothPolarizations(first, second) if first and second else None

    def _joined(self, name: str) -> Any:
        parts = [getattr(part, name) for part in self._parts]
        return None if parts[0] is None else anp.concatenate(parts)[self._order]

    beams = property(lambda self: self._joined("beams"))
    line = property(lambda self: self._parts[0].line)
    splits = property(lambda self: self._joined("splits"))
    shares = property(lambda self: self._joined("shares"))
    reflection = property(lambda self: self._joined("reflection"))
    accepted = property(lambda self: self._joined("accepted"))
    radiated = property(lambda self: self._joined("radiated"))
