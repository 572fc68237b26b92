"""Each target's worst value at each frequency, for one design at one level of fidelity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.arrays import Array
from synth.errors import ModelError
from synth.fields.pattern import Pattern
from synth.fields.radiation import Radiation
from synth.fields.regions import Region
from synth.fields.sampling import Sampling
from synth.study.targets import Target

AT_ONCE = 32
"""Frequencies solved together; more would only take memory."""


class Sweep:
    """`values` has a row for each of the sorted `frequencies` and a column for each target.

    A value is measured from its reference and its mask; `masks` holds the mask's level at the worst
    direction. Outside a target's band it is NaN.
    """

    def __init__(self, antenna: Antenna, span: Span, targets: Sequence[Target], level: int) -> None:
        self.antenna, self.span, self.targets, self.level = antenna, span, targets, level
        self.sampling = Sampling(antenna.view(span), level)
        self.frequencies: Array = np.zeros(0)
        self.values: Array = np.zeros((0, len(targets)))
        self.masks: Array = np.zeros((0, len(targets)))
        self.solved: list[Radiation] = []
        self.stations: list[tuple[Array, dict[Region, tuple[Array, Array]]]] = []

    def add(self, frequencies: Array) -> None:
        new = np.setdiff1d(frequencies, self.frequencies)
        for first in range(0, len(new), AT_ONCE):
            part = new[first : first + AT_ONCE]
            self.solved.append(self.antenna.radiate({}, part, self.span, self.level))
            pattern = Pattern(self.solved[-1], self.sampling)
            columns = np.array([_worst(pattern, target, part) for target in self.targets])
            self.stations.append((pattern.radiation.frequencies, pattern.stations))
            order = np.argsort(joined := np.append(self.frequencies, part))
            self.frequencies = joined[order]
            self.values = np.vstack([self.values, columns[:, 0].T])[order]
            self.masks = np.vstack([self.masks, columns[:, 1].T])[order]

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


def _worst(pattern: Pattern, target: Target, frequencies: Array) -> Array:
    """Shape (2, frequencies): the worst value over directions and beams, and the mask there."""
    result = np.full((2, len(frequencies)), np.nan)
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
    for i in np.flatnonzero(target.applies(frequencies)):
        rows = values[states == frequencies[i]]
        state, sample = np.unravel_index(np.argmax(goal.sign * rows), rows.shape)
        mask = target.query.mask
        level = mask.level(found.directions.theta[[sample]])[0] if mask and found.directions else 0
        result[:, i] = rows[state, sample], level
    return result
