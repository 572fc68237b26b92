"""Each target's worst value at each frequency, for one design at one level of fidelity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.array_types import Array
from synth.errors import ModelError
from synth.fields.directions import Directions
from synth.fields.figures import mask_levels
from synth.fields.pattern import Pattern
from synth.fields.radiation import Radiation
from synth.fields.regions import Region
from synth.fields.sampling import Sampling
from synth.progress import counted
from synth.study.model.slopes import with_slope
from synth.study.model.targets import Target, covered, stand_ins

AT_ONCE = 32
"""The most frequencies that are solved together; more would only take memory."""

SAMPLES_AT_ONCE = 4_000_000
"""Of the pattern, over all states."""

MOST_KEPT = 128
"""Frequencies whose solutions a sweep keeps."""

NULL = 50.0
"""dB below a region's highest value, from where its lowest is a null's, and has no bottom to be found."""


def in_parts(antenna: Antenna, span: Span, frequencies: Array) -> list[Array]:
    """The frequencies, as many at a time as take a bounded memory."""
    view = antenna.view(span)
    sphere = 2 * np.pi * (1 - np.cos(view.reach)) / np.prod(np.sort(view.widths)[:2])
    samples = antenna.beam_count * (1 if view.is_cuts else 5 * view.density**2 * sphere)
    count = int(np.clip(SAMPLES_AT_ONCE // samples, 1, AT_ONCE))
    return [frequencies[first : first + count] for first in range(0, len(frequencies), count)]


class Sweep:
    """`values` has a row for each of the sorted `frequencies` and a column for each target.

    A value is measured from its reference and its mask; `masks` holds the mask's level at the worst
    direction, and `places` the worst beam and that direction, if it has one. Outside a target's band
    it is NaN.
    """

    def __init__(self, antenna: Antenna, span: Span, targets: Sequence[Target], level: int) -> None:
        self.antenna, self.span, self.targets, self.level = antenna, span, targets, level
        self.sampling = Sampling(antenna.view(span), level)
        self.frequencies: Array = np.zeros(0)
        self.values: Array = np.zeros((0, len(targets)))
        self.masks: Array = np.zeros((0, len(targets)))
        self.places: Array = np.zeros((0, len(targets), 4))
        self.in_null: Array = np.zeros(len(targets), bool)
        self.solved: list[Radiation] = []
        self.stations: list[tuple[Array, dict[Region, tuple[Array, Array]]]] = []

    def add(self, frequencies: Array) -> None:
        missing = np.setdiff1d(frequencies, self.frequencies)
        for part in counted(in_parts(self.antenna, self.span, missing)):
            self.take(self.antenna.radiate({}, part, self.span, self.level))

    def take(self, *solutions: Radiation) -> None:
        """Adds solutions of this level, at frequencies that it does not have yet."""
        for solved in solutions:
            pattern, part = (
                Pattern(self._sloped(solved), self.sampling),
                np.unique(solved.frequencies),
            )
            if len(self.frequencies) < MOST_KEPT:
                self.solved.append(pattern.radiation)
            columns = np.array(
                [worst_of(pattern, target, part) for target in counted(self.targets)]
            )
            self.stations.append((pattern.radiation.frequencies, pattern.stations))
            self.in_null |= np.nanmax(columns[:, 2], axis=1, initial=0.0) > NULL
            order = np.argsort(joined := np.append(self.frequencies, part))
            self.frequencies = joined[order]
            self.values = np.vstack([self.values, columns[:, 0].T])[order]
            self.masks = np.vstack([self.masks, columns[:, 1].T])[order]
            self.places = np.vstack([self.places, columns[:, 3:].transpose(2, 0, 1)])[order]

    def solutions(self, frequencies: Array) -> list[Radiation]:
        """Those that between them hold these frequencies, solved again if they were not kept."""
        missing = np.setdiff1d(frequencies, np.concatenate([s.frequencies for s in self.solved]))
        if len(missing):
            self.solved.append(
                self._sloped(self.antenna.radiate({}, missing, self.span, self.level))
            )
        return [part for part in self.solved if np.isin(part.frequencies, frequencies).any()]

    def badness(self, column: int) -> Array:
        """A target's values, signed so that higher is worse; −inf outside its band."""
        signed = self.targets[column].goal.sign * self.values[:, column]
        return np.where(np.isnan(signed), -np.inf, signed)

    def stations_at(self, frequencies: Array) -> dict[Region, Array]:
        """The directions in which the goals are worst at these frequencies."""
        found: dict[Region, list[Array]] = {}
        for states, by_region in self.stations:
            for region, (state, vectors) in by_region.items():
                found.setdefault(region, []).append(vectors[np.isin(states[state], frequencies)])
        return {region: np.concatenate(parts) for region, parts in found.items()}

    def _sloped(self, solved: Radiation) -> Radiation:
        figures = (target.figure for target in self.targets)
        return with_slope(solved, figures, self.antenna, {}, self.span, self.level)


def worst_of(pattern: Pattern, target: Target, frequencies: Array) -> Array:
    """Shape (7, frequencies): the worst value, the mask there, a floor's depth, and the worst place."""
    result = np.full((7, len(frequencies)), np.nan)
    states = pattern.radiation.frequencies
    if not target.applies(states).any():
        return result
    found, goal = target.figure.measure(pattern, target.query), target.goal
    responses = {goal.response: found.values}
    if goal.reference:
        responses[goal.reference.response] = found.reference
    values = found.values if target.figure.across_band else goal.values(responses)
    if not np.all(np.isfinite(values)):
        raise ModelError(f"the check of {goal.label} is not finite")
    is_floor = bool(covered([target])) or (target.table.response, goal.sign) == (
        "cross_polar_level",
        -1,
    )
    for i in np.flatnonzero(target.applies(frequencies)):
        rows = values[states == frequencies[i]]
        state, sample = np.unravel_index(np.argmax(goal.sign * rows), rows.shape)
        beam = stand_ins(target.beams, np.zeros(len(rows)))[state]
        place = found.directions.vectors[sample] if found.directions else np.full(3, np.nan)
        level = 0.0
        if (mask := target.query.mask) and found.directions:
            level = mask_levels(mask, Directions(place), frequencies[[i]], goal.sign).item()
        is_ripple = target.table.response in ("ripple", "amplitude_ripple")
        depth = rows.max() if is_ripple else np.ptp(rows) * is_floor
        # So far down, as on a plane of symmetry, a level is only round-off.
        depth = np.inf if target.in_db and abs(rows[state, sample]) > 2 * NULL else depth
        result[:, i] = rows[state, sample], level, depth, beam, *place
    return result
