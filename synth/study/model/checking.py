"""Checks of an antenna at finer and finer levels, and the search model corrected by them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions
from synth.fields.pattern import Key, Offset, Pattern, portable
from synth.optimize.problem import Check
from synth.optimize.variables import Design
from synth.progress import counted, doing
from synth.study.model.model import SEARCH_FREQUENCIES, SearchModel
from synth.study.model.spread import backoff
from synth.study.model.sweep import Sweep

RIVAL = 10
"""A peak within this many resolutions of a target's worst could be the worst at a finer level."""

MOST_PEAKS = 12


@dataclass(frozen=True)
class _Peak:
    """A frequency inside a band at which a target is locally worst.

    `reach` is how far away to look for it at the next level; 0 if it is too broad to move.
    """

    column: int
    frequency: float
    reach: float


def checks(model: SearchModel, design: Design) -> Iterator[Check]:
    """Level 1 sweeps each band densely. Finer levels follow the peaks that it finds.

    A resonant antenna is first scanned more densely still, with the cheap model.
    """
    antenna, bands = model.antenna.fixed(design), model.bands
    span, step = bands.span, model.antenna.frequency_step(bands.span)
    peaks: list[_Peak] = []
    targets = model.focused(antenna)
    if antenna.is_resonant(span) and any(band.is_continuous for band in bands.all):
        scan = Sweep(antenna, span, targets, 0)
        with doing("looking for resonances"):
            scan.add(bands.sample(step, 3 * SEARCH_FREQUENCIES, subdivide=16))
        peaks = _peaks(scan, model)
    sweep = None
    for level in range(1, antenna.levels + 1):
        before, sweep = sweep, Sweep(antenna, span, targets, level)
        with doing(checking := f"checking the goals at level {level}"):
            sweep.take(*model.solved.get(level, ()))
        try:
            with doing(checking):
                sweep.add(np.append(model.frequencies, [peak.frequency for peak in peaks]))
        except InputError:
            if level <= max(model.first_level, 1):
                raise
            return  # this level is past a limit of size, and the last one's verdict stands
        if level == 1:
            dense = sweep
            with doing("sweeping the band"):
                sweep.add(bands.sample(step, 3 * SEARCH_FREQUENCIES, subdivide=4))
            peaks = [*(peak for peak in peaks if peak.reach), *_peaks(sweep, model)]
            peaks += _listed_peaks(sweep, model)
        with doing(f"closing in on the worst frequencies at level {level}"):
            peaks = [_follow(sweep, peak, model) for peak in counted(peaks)]
        if level == 1:
            model = replace(model, backoff=backoff(model, sweep))
        corrected = partial(_corrected, model, design, sweep, peaks)
        if level >= model.first_level - 1:
            yield Check(
                model.with_names(_backed_off(_responses(sweep, dense), model)),
                corrected,
                antenna.remainder,
                antenna.floor * 2.0 ** (2 - level),
                _errors(sweep, before) if before else {},
            )


def _errors(sweep: Sweep, before: Sweep) -> dict[str, float]:
    """How much worse each target could be, from the change at each frequency by itself.

    One edge of a band may be getting better while the other gets worse, so that their worst stands still.
    """
    _, here, there = np.intersect1d(sweep.frequencies, before.frequencies, return_indices=True)
    found = {}
    for column, target in enumerate(sweep.targets):
        bad = sweep.badness(column)
        rows = np.isfinite(bad[here])
        new, old = bad[here][rows], before.badness(column)[there][rows]
        if rows.any() and not target.figure.across_band:
            if target.in_db:
                # Near a null, a large change in decibels is a small one in the field.
                size = 10 ** ((new - bad.max()) / 20)
                change = sweep.antenna.remainder * np.abs(size - 10 ** ((old - bad.max()) / 20))
                if target.figure.unit == "dBi":
                    gain = (sweep.values + sweep.masks)[here, column][rows]
                    least = sweep.antenna.least_error(sweep.span) * 10 ** (-gain / 20)
                    change = np.maximum(change, size * least)
                found[target.key] = max(20 * np.log10(np.max(size + change)), 0.0)
            else:
                found[target.key] = max(
                    np.max(new + sweep.antenna.remainder * np.abs(new - old)) - bad.max(), 0.0
                )
    return found


def _peaks(sweep: Sweep, model: SearchModel) -> list[_Peak]:
    peaks = []
    f = sweep.frequencies
    middles = (f[1:] + f[:-1]) / 2
    joined = model.bands.holds(middles)
    for column, target in enumerate(sweep.targets):
        bad, resolution = sweep.badness(column), target.figure.resolution
        found = []
        for i in np.flatnonzero(joined[1:] & joined[:-1]) + 1:
            around = bad[[i - 1, i + 1]]
            if not np.isfinite(around).all() or bad[i] <= around[0] or bad[i] < around[1]:
                continue
            drop = bad[i] - around.min()
            # A narrow resonance can be much higher than the samples beside it show.
            if bad[i] + 4 * drop >= bad.max() - RIVAL * resolution:
                reach = max(f[i] - f[i - 1], f[i + 1] - f[i]) if drop > 2 * resolution else 0.0
                reach = 0.0 if sweep.in_null[column] else reach
                found.append((bad[i] + drop, _Peak(column, f[i], reach)))
        peaks += [peak for _, peak in sorted(found, key=lambda pair: -pair[0])[:MOST_PEAKS]]
    return peaks


def _listed_peaks(sweep: Sweep, model: SearchModel) -> list[_Peak]:
    """The worst of the listed frequencies that the search has left out."""
    listed = [f for band in model.bands.all if not band.is_continuous for f in band.edges]
    unseen = np.isin(sweep.frequencies, np.setdiff1d(listed, model.frequencies))
    peaks = []
    for column, target in enumerate(sweep.targets):
        bad = sweep.badness(column)
        around = np.pad(bad, 1, constant_values=-np.inf)
        is_rival = bad >= bad.max() - RIVAL * target.figure.resolution
        found = np.flatnonzero(unseen & is_rival & (bad >= around[:-2]) & (bad >= around[2:]))
        worst = found[np.argsort(-bad[found], kind="stable")[:MOST_PEAKS]]
        peaks += [_Peak(column, frequency, 0.0) for frequency in sweep.frequencies[worst]]
    return peaks


def _follow(sweep: Sweep, peak: _Peak, model: SearchModel) -> _Peak:
    """Closes in on a sharp peak until the frequencies beside it are nearly as bad.

    A peak that has moved since the last level is chased with lengthening strides.
    """
    target = sweep.targets[peak.column]
    frequency, reach, moves = peak.frequency, peak.reach, 0
    for _ in range(24 if reach else 0):
        trial = (frequency + reach * np.array([-1.0, 0.0, 1.0])).round()
        # Rounding must not make a new frequency of one that is solved already.
        known = sweep.frequencies[np.abs(sweep.frequencies - trial[:, None]).argmin(axis=1)]
        trial = np.where(np.abs(known - trial) <= 2, known, trial)
        trial = trial[model.bands.holds(trial) & target.applies(trial)]
        sweep.add(trial)
        bad = sweep.badness(peak.column)[np.searchsorted(sweep.frequencies, trial)]
        best = float(trial[np.argmax(bad)])
        if best == frequency and np.ptp(bad) <= 2 * target.figure.resolution:
            break
        moves = 0 if best == frequency else moves + 1
        frequency, reach = best, max(reach * (0.5, 1, 2)[min(moves, 2)], 4.0)
    return replace(peak, frequency=frequency, reach=reach)


def _responses(sweep: Sweep, dense: Sweep) -> dict[str, Any]:
    """Each target's worst value at each frequency; its reference is then zero.

    For plots, its `trend` is the dense sweep moved onto this level's values.
    """
    responses: dict[str, Any] = {"level": sweep.level}
    for column, target in enumerate(sweep.targets):
        rows = target.applies(sweep.frequencies)
        responses[target.key] = sweep.values[rows, column, None]
        if target.query.focus is not None:
            responses[f"{target.key}.focus"] = target.query.focus
        responses[f"{target.key}.mask"] = sweep.masks[rows, column]
        responses[f"{target.key}.place"] = np.column_stack(
            [sweep.frequencies[rows], sweep.places[rows, column]]
        )
        f, values = sweep.frequencies[rows], sweep.values[rows, column]
        inside = target.applies(dense.frequencies)
        coarse = dense.frequencies[inside], dense.values[inside, column]
        both = np.union1d(f, coarse[0])
        shift = np.interp(both, f, values - np.interp(f, *coarse))
        responses[f"{target.key}.trend"] = both, np.interp(both, *coarse) + shift
        if target.figure.across_band:
            trend = responses[f"{target.key}.trend"][1]
            responses[target.key] = responses[f"{target.key}.reference"] = trend[None]
            responses[f"{target.key}.trend"] = both, trend - trend.min()
        elif target.goal.reference:
            responses[target.goal.reference.response] = np.zeros((rows.sum(), 1))
    for goal in sweep.antenna.limits(sweep.span):
        responses[goal.response] = sweep.solved[0].geometry[goal.response]
    return responses


def _backed_off(responses: dict[str, Any], model: SearchModel) -> dict[str, Any]:
    for key, shift in model.backoff.items():
        frequencies, trend = responses[f"{key}.trend"]
        responses |= {key: responses[key] + shift, f"{key}.trend": (frequencies, trend + shift)}
    return responses


def _corrected(model: SearchModel, design: Design, sweep: Sweep, peaks: list[_Peak]) -> SearchModel:
    """The search with the worst frequencies and stations added, and its answers offset."""
    frequencies = model.frequencies
    for peak in peaks:
        bad = sweep.badness(peak.column)
        here = bad[np.searchsorted(sweep.frequencies, peak.frequency)]
        seen = bad[np.isin(sweep.frequencies, model.frequencies)]
        closest = frequencies[np.argmin(np.abs(frequencies - peak.frequency))]
        nearest = bad[np.searchsorted(sweep.frequencies, closest)]
        resolution = sweep.targets[peak.column].figure.resolution
        if here > seen.max() - resolution and here > nearest + resolution / 4:
            frequencies = np.union1d(frequencies, [peak.frequency])
    sampling = model.sampling.with_stations(sweep.stations_at(frequencies))
    moved = replace(model, frequencies=frequencies, sampling=sampling, offsets={})
    coarse = moved.pattern(design)
    moved.responses(coarse)
    offsets = {
        portable(key): Offset(_fine(sweep, key, coarse) - answer, answer)
        for key, answer in coarse.answers.items()
    }
    return replace(moved, offsets=offsets)


def _fine(sweep: Sweep, key: Key, coarse: Pattern) -> Array:
    """The check's answer to one of the search's questions, in the order of the search's states."""
    wanted = coarse.radiation.frequencies
    solved = sweep.solutions(wanted)
    is_field = isinstance(key, Directions)
    answers = [
        part.field(key) if isinstance(key, Directions) else getattr(part, key) for part in solved
    ]
    states = np.concatenate([part.frequencies for part in solved])
    order = np.argsort(states, kind="stable")
    return np.take(
        np.concatenate(answers, axis=int(is_field)),
        order[np.isin(states[order], wanted)],
        int(is_field),
    )
