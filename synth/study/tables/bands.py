"""The [band] table: the frequencies at which goals must hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from synth.antennas.part import Span
from synth.array_types import Array
from synth.fields.regions import spaced
from synth.schema.quantities import Frequencies, Frequency
from synth.schema.table import KeyProblem, Table

MOST_FREQUENCIES = 2001
LONG_LIST = 25


class Band(Table):
    """Every frequency from `start` to `stop`, or only the listed `frequencies`."""

    start: Frequency | None = None
    stop: Frequency | None = None
    frequencies: Frequencies | None = None
    reference: Frequency | None = None
    """Where `lambda` is taken; by default the band's center."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.frequencies and (self.start or self.stop):
            raise KeyProblem("frequencies", "give either start and stop, or frequencies")
        if (self.start is None) != (self.stop is None):
            raise KeyProblem("stop" if self.start else "start", "missing; a band needs both ends")
        if self.start and self.stop and self.start > self.stop:
            raise KeyProblem("start", "is above stop; swap them")
        if len(self.frequencies or ()) > MOST_FREQUENCIES:
            raise KeyProblem("frequencies", f"more than the limit of {MOST_FREQUENCIES}")
        return self

    @property
    def edges(self) -> tuple[float, ...]:
        return self.frequencies or ((self.start, self.stop) if self.start and self.stop else ())

    @property
    def is_continuous(self) -> bool:
        return self.start != self.stop

    def sample(self, step: float, most: int, subdivide: int = 1) -> Array:
        """3 to `most` even frequencies about `step` apart, with each interval then subdivided."""
        if not self.is_continuous:
            return np.unique(self.edges)
        low, high = self.edges
        intervals = int(np.clip(np.ceil((high - low) / step), 2, most - 1)) * subdivide
        return spaced(low, high, (high - low) / intervals).round()

    def thinned(self, step: float, most: int) -> Array:
        """As `sample`, but of a list with more than LONG_LIST frequencies only `most` are kept."""
        found = self.sample(step, most)
        if len(found) <= max(most, LONG_LIST):
            return found
        return np.take(found, np.linspace(0, len(found) - 1, most).round().astype(int))

    def holds(self, frequencies: Array) -> Array:
        if not self.is_continuous:
            return np.isin(frequencies, self.edges)
        return (frequencies >= self.edges[0] - 1) & (frequencies <= self.edges[1] + 1)


@dataclass(frozen=True)
class Bands:
    """The table's own band and the named bands within it. `cone` is for the Span."""

    main: Band
    named: Mapping[str, Band]
    cone: float = 0.0

    @property
    def all(self) -> list[Band]:
        return [band for band in (self.main, *self.named.values()) if band.edges]

    @property
    def span(self) -> Span:
        edges = [edge for band in self.all for edge in band.edges]
        return Span(
            min(edges), max(edges), self.main.reference or (min(edges) + max(edges)) / 2, self.cone
        )

    def sample(self, step: float, most: int, subdivide: int = 1) -> Array:
        return np.unique(np.concatenate([band.sample(step, most, subdivide) for band in self.all]))

    def thinned(self, step: float, most: int) -> Array:
        return np.unique(np.concatenate([band.thinned(step, most) for band in self.all]))

    def holds(self, frequencies: Array) -> Array:
        return np.asarray(np.any([band.holds(frequencies) for band in self.all], axis=0))

    def written(self) -> dict[str, Any]:
        return self.main.written() | {name: band.written() for name, band in self.named.items()}
