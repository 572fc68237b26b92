"""A pattern file's sets, each with the design's own state that it is to be held against."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions
from synth.fields.polarization import received
from synth.fields.radiation import Radiation
from synth.fields.resampling import Centered, between
from synth.fields.tabulated import PatternTable
from synth.formats.patterns import at_frequencies
from synth.formats.samples import Samples
from synth.formats.text import Source
from synth.study.reading.study import Study

LEVEL = 2


class OneState(Radiation):
    """One beam of a solution at one frequency."""

    def __init__(self, whole: Radiation, state: int) -> None:
        self._whole, self._own = whole, [state]
        self.frequencies, self.geometry = whole.frequencies[self._own], whole.geometry
        self.polarization = whole.polarization

    def field(self, directions: Directions) -> Array:
        return np.asarray(self._whole.field(directions)[:, self._own])

    line = property(lambda self: self._whole.line)
    beams = property(lambda self: self._whole.beams[self._own])
    splits = property(lambda self: self._whole.splits[self._own])
    is_exchanged = property(lambda self: self._whole.is_exchanged[self._own])
    shares = property(lambda self: self._whole.shares[self._own])
    accepted = property(lambda self: self._whole.accepted[self._own])
    radiated = property(lambda self: self._whole.radiated[self._own])


class FileRadiation(OneState):
    """That state, with a table's field in place of its own."""

    def __init__(self, table: PatternTable, like: Radiation) -> None:
        super().__init__(like, 0)
        self._table = table
        self._field = between([Centered.of(table.lit(), 0)], np.ones((1, 1)), False)

    def field(self, directions: Directions) -> Array:
        found = received(self._field(directions.vectors), self.polarization, directions)
        return np.asarray(found[:: -1 if self.is_exchanged[0] else 1])

    @property
    def radiated(self) -> Array:
        is_whole = self._table.theta[-1] > np.pi - 1e-6 and self._table.holds_its_power()
        return self._table.power() if is_whole else np.asarray(self._whole.radiated)


def matched_sets(
    study: Study, source: Source, sets: Sequence[Samples], frequencies: Any, beam: int | None
) -> Iterator[tuple[Samples, Radiation]]:
    """Those within the design's band. A lone set with no frequency is taken at a lone frequency."""
    antenna, span = study.antenna, study.bands.span
    if reason := antenna.lacks("gain", "pattern"):
        raise InputError(reason)
    if beam is None and antenna.beam_count > 1:
        raise InputError(
            f"the design has {antenna.beam_count} beams; say which one the file holds, like --beam 1"
        )
    beam = 1 if beam is None else beam
    if beam not in range(1, antenna.beam_count + 1):
        raise InputError(f"beam: the antenna has {antenna.beam_count}, counted from 1")
    if not np.size(frequencies) and span.low == span.high and [s.frequency for s in sets] == [None]:
        frequencies = [span.low]
    sets = at_frequencies(source, sets, frequencies)
    known = np.array([each.frequency or 0.0 for each in sets])
    if not known.all():
        raise source.error(
            'does not state its frequencies; give --frequency for each set, like "12 GHz"'
        )
    if len(set(known)) < len(known):
        raise source.error(
            f'holds several patterns at one frequency; choose one, like "{source.file_name}#1"'
        )
    inside = (known >= span.low * (1 - 1e-6)) & (known <= span.high * (1 + 1e-6))
    band = f"the design's band, {span.low / 1e9:g} to {span.high / 1e9:g} GHz"
    if not inside.any():
        raise source.error(
            f"is at {', '.join(f'{f / 1e9:g}' for f in known[:8])} GHz, outside {band}"
        )
    if not inside.all():
        source.warn(
            f"{np.count_nonzero(~inside)} of its frequencies lie outside {band}, and are left out"
        )
    edges = np.concatenate([each.edges for each in study.bands.all])
    for number in np.flatnonzero(inside).tolist():
        nearest = edges[np.abs(edges - known[number]).argmin()]
        at = np.array([nearest if abs(nearest / known[number] - 1) < 2e-6 else known[number]])
        yield (
            sets[number],
            OneState(antenna.radiate({}, at, span, min(LEVEL, antenna.levels)), beam - 1),
        )
