"""A checked design, solved once more for its datasheet and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.antennas.base import Antenna
from synth.fields.pattern import Pattern
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.optimize.result import Result
from synth.study.reading.study import Study
from synth.study.results.datasheet import Datasheet
from synth.study.results.faults import Faults
from synth.study.results.worst import Worst, worst_places


@dataclass(frozen=True)
class Finished:
    """`result` is None for a design with no goal. `solved` holds solutions that need not be made again."""

    study: Study
    result: Result | None
    level: int
    faults: Faults
    solved: Sequence[Radiation] = ()

    @cached_property
    def antenna(self) -> Antenna:
        return self.study.antenna.fixed(self.result.design if self.result else {})

    @cached_property
    def pattern(self) -> Pattern | None:
        """At the band's edges and centre."""
        if self.antenna.lacks("gain", "pattern"):
            return None
        frequencies = self.study.bands.thinned(np.inf, 3)
        return self.faults.attempt("the patterns", lambda: self._solve(frequencies))

    @cached_property
    def datasheet(self) -> Datasheet | None:
        if not (pattern := self.pattern):
            return None
        return self.faults.attempt(
            "the datasheet", lambda: Datasheet(self.study, self.antenna, pattern)
        )

    @cached_property
    def places(self) -> list[Worst]:
        return worst_places(self.study, self.result) if self.result else []

    def pattern_at(self, frequency: float) -> Pattern:
        assert self.pattern is not None
        if frequency in self.pattern.radiation.frequencies:
            return self.pattern
        return self.pattern.once(frequency, lambda: self._solve(np.array([frequency])))

    def _solve(self, frequencies: np.ndarray) -> Pattern:
        span = self.study.bands.span
        known = (s for s in self.solved if np.array_equal(np.unique(s.frequencies), frequencies))
        radiation = next(known, None) or self.antenna.radiate({}, frequencies, span, self.level)
        return Pattern(radiation, Sampling(self.antenna.view(span), 1))
