"""A solved antenna as the figures of merit see it, at one level of fidelity."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import FLOOR_DB, anp, level_of, plain, take
from synth.fields.directions import Directions
from synth.fields.lobes import CANDIDATE, main_beam, tops
from synth.fields.radiation import Radiation
from synth.fields.regions import Region
from synth.fields.sampling import RegionSamples, Sampling
from synth.progress import counted

PatternQuantity: TypeAlias = Callable[["Pattern", Directions], Traced]
"""Maps directions to one value in dB for each state and direction."""

Key: TypeAlias = Directions | str

T = TypeVar("T")

AT_ONCE = 400_000

STATION = 0.5
"""A top within this many dB of the worst becomes a station of the search."""


@dataclass(frozen=True)
class Offset:
    """What a finer model adds to one of the search model's answers, and that answer then."""

    difference: Array
    coarse: Array

    def applied(self, value: Traced, turn: bool) -> Traced:
        if not turn:
            return value + self.difference
        # A far field's overall phase drifts as the design moves; the difference must follow it.
        overlap = anp.sum(value * self.coarse.conj(), axis=(0, 2), keepdims=True) + 1e-100
        return value + self.difference * overlap / anp.abs(overlap)


def portable(key: Key) -> bytes | str:
    return key.key if isinstance(key, Directions) else key


class Pattern:
    """Reads a Radiation through a Sampling, asking for each thing once.

    In a check, the extremes of each quantity are followed between the samples, and kept in
    `stations` (states and directions) for the search to add. In a corrected search, `offsets` are
    added to the answers.
    """

    def __init__(
        self,
        radiation: Radiation,
        sampling: Sampling,
        offsets: Mapping[bytes | str, Offset] | None = None,
    ) -> None:
        self.radiation, self.sampling = radiation, sampling
        self.answers: dict[Key, Traced] = {}
        self.stations: dict[Region, tuple[Array, Array]] = {}
        self._offsets = offsets or {}
        self._levels: dict[tuple[Directions, int], Traced] = {}
        self._found: dict[Hashable, Any] = {}

    def field(self, directions: Directions) -> Traced:
        return self._answer(directions, lambda: self._field(directions))

    def _field(self, directions: Directions) -> Traced:
        """A check takes very many directions a part at a time, which bounds its memory."""
        if not self.sampling.level or len(directions) <= 1.5 * AT_ONCE:
            return self.radiation.field(directions)
        found = np.empty((2, len(self.radiation.frequencies), len(directions)), complex)
        for first in counted(range(0, len(directions), AT_ONCE)):
            part = slice(first, first + AT_ONCE)
            found[..., part] = self.radiation.field(Directions(directions.vectors[part]))
        return found

    def port(self, name: str) -> Traced:
        """`reflection`, `accepted` or `radiated`."""
        return self._answer(name, lambda: getattr(self.radiation, name))

    def co(self, directions: Directions) -> Traced:
        """Co-polar realized gain in dBi, shape (states, directions)."""
        return self._level(directions, 0)

    def cross(self, directions: Directions) -> Traced:
        return self._level(directions, 1)

    def on_axis(self, quantity: PatternQuantity) -> Traced:
        """Shape (states, 1): the quantity along each state's own beam direction."""
        axes, owner = np.unique(self.radiation.beams, axis=0, return_inverse=True)
        values = quantity(self, self.sampling.directions(axes))
        if len(axes) == 1:
            return values
        return take(anp.ravel(values), np.arange(owner.size) * len(axes) + owner.ravel())[:, None]

    def by_beam(self, measure: Callable[[Array], Traced]) -> Traced:
        """Each state's row of `measure(axis)`, taken about that state's beam direction."""
        beams = self.radiation.beams
        if (beams == beams[0]).all():
            return measure(beams[0])
        axes, owner = np.unique(beams, axis=0, return_inverse=True)
        return sum(measure(axis) * (owner.reshape(-1, 1) == i) for i, axis in enumerate(axes))

    def over(
        self, region: Region, quantity: PatternQuantity, sign: int, also: Array | None = None
    ) -> tuple[Traced, Directions]:
        """The quantity at the region's samples, with its highest (`sign` = 1) or lowest among them.

        `also` holds further directions to look at.
        """
        samples = self.sampling.scan(region) if sign > 0 else self.sampling.samples(region)
        parts = [samples.directions]
        if also is not None and len(also):
            parts.append(self.sampling.directions(also))
        if self.sampling.level:
            values = sign * quantity(self, samples.directions)
            found = self._tops(samples, region, quantity, sign, values)[1]
            parts += [Directions(found)] if len(found) else []
        if len(parts) == 1:
            return quantity(self, parts[0]), parts[0]
        joined = Directions(np.concatenate([part.vectors for part in parts]))
        return anp.concatenate([quantity(self, part) for part in parts], axis=1), joined

    def peak(self) -> Traced:
        """Co-polar samples of the whole pattern in dBi, among which is each state's peak."""
        region, also = self.sampling.peak_places(self.radiation.beams)
        return self.once("peak", lambda: self.over(region, Pattern.co, 1, also)[0])

    def once(self, key: Hashable, find: Callable[[], T]) -> T:
        if key not in self._found:
            self._found[key] = find()
        found: T = self._found[key]
        return found

    def beyond_the_beam(self, state: int) -> Array:
        """True for each sample of the whole pattern that is no part of this state's main beam."""

        def find() -> Array:
            samples = self.sampling.samples(self.sampling.view.whole)
            level, split = plain(self.co(samples.directions))[state], self.radiation.splits[state]
            ahead = (samples.directions.vectors - self.radiation.beams[state]) @ split
            side = ahead > 0 if split.any() else None
            return ~main_beam(samples, level, not self.sampling.level, side)

        return self.once(state, find)

    def sidelobes(self, region: Region | None) -> tuple[Traced, Directions]:
        """Co-polar samples in dBi beyond the main beam (and in `region`); FLOOR_DB elsewhere."""
        whole = self.sampling.view.whole
        samples = self.sampling.samples(whole)
        level, places = self.co(samples.directions), samples.directions
        outside = np.array([self.beyond_the_beam(state) for state in range(len(plain(level)))])
        if region is not None:
            inner = self.sampling.samples(region)
            nearest = inner.directions.remember(
                "whole", id(samples), lambda: samples.nearest(inner.directions)
            )
            places, whole = inner.directions, region
            outside, level = outside[:, nearest], self.co(places)
        lobes = anp.where(outside, level, FLOOR_DB)
        if not self.sampling.level:
            return lobes, places
        # From a lobe that leans on the main beam, a climb would go on up that.
        neighbors, starts = self.sampling.samples(whole).neighbors, lobes.copy()
        for row, all_of_it, is_outside in zip(starts, level, outside, strict=True):
            high = np.flatnonzero(is_outside & (row > row.max() - CANDIDATE))
            around = np.where(is_outside[neighbors[high]], FLOOR_DB, all_of_it[neighbors[high]])
            row[high[around.max(axis=1) > row[high]]] = FLOOR_DB
        state, vectors, top = self._tops(self.sampling.samples(whole), whole, Pattern.co, 1, starts)
        found = np.where(np.arange(len(lobes))[:, None] == state, top, FLOOR_DB)
        return np.hstack([lobes, found]), Directions(np.vstack([places.vectors, vectors]))

    def _tops(
        self,
        samples: RegionSamples,
        region: Region,
        quantity: PatternQuantity,
        sign: int,
        values: Array,
    ) -> tuple[Array, Array, Array]:
        state, vectors, top = tops(
            samples,
            region,
            values,
            lambda directions: sign * quantity(Pattern(self.radiation, self.sampling), directions),
            self.sampling.density(samples.view),
        )
        worst = np.full(len(values), -np.inf)
        np.maximum.at(worst, state, top)
        near = top >= worst[state] - STATION
        states, known = self.stations.get(region, (state[:0], vectors[:0]))
        self.stations[region] = np.append(states, state[near]), np.vstack([known, vectors[near]])
        return state, vectors, top

    def _level(self, directions: Directions, component: int) -> Traced:
        if (directions, component) not in self._levels:
            self._levels[directions, component] = level_of(self.field(directions), component)
        return self._levels[directions, component]

    def _answer(self, key: Key, ask: Callable[[], Traced]) -> Traced:
        if key not in self.answers:
            value = ask()
            if self._offsets and (offset := self._offsets.get(portable(key))):
                value = offset.applied(value, turn=isinstance(key, Directions))
            self.answers[key] = value
        return self.answers[key]
