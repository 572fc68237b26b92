"""How errors of manufacture move each goal, to first order: the quick answer, from gradients."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from synth.antennas.tolerances import ErrorSource
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, linearized, plain
from synth.fields.sampling import Sampling
from synth.study.model.model import SearchModel, measured
from synth.study.model.sweep import Sweep
from synth.units import NEPER

DRAWS = 40_000
RIVALS = 30
"""The samples of one goal that are followed, as any of them could become its worst."""


@dataclass(frozen=True)
class Rivals:
    """A goal's nearly worst samples: how far below the worst, and their slopes by each error's σ."""

    excess: Array
    slopes: Array
    in_db: bool

    def worsening(self, changes: Array) -> Array:
        """From each sample's linear change, shape (samples, draws), to the change of the worst."""
        if self.in_db:
            # It is the field that moves linearly, not its decibels.
            changes = np.log(np.abs(1 + NEPER * changes) + 1e-30) / NEPER
        return np.asarray(np.max(self.excess[:, None] + changes, axis=0))


def errors_from(sources: Mapping[str, ErrorSource], normal: Traced) -> dict[str, Traced]:
    """Each source's errors, from one vector of standard normal numbers."""
    edges = np.cumsum([0, *(len(source.labels) for source in sources.values())])
    return {
        name: source.deviation * normal[edges[i] : edges[i + 1]]
        for i, (name, source) in enumerate(sources.items())
    }


def labels_of(sources: Mapping[str, ErrorSource]) -> list[str]:
    return [label for source in sources.values() for label in source.labels]


def critical_frequencies(model: SearchModel, sweep: Sweep) -> Array:
    worst = [sweep.frequencies[np.argmax(sweep.badness(i))] for i in range(len(sweep.targets))]
    return np.union1d(model.frequencies, worst)


def rivals(model: SearchModel, sweep: Sweep, sources: Mapping[str, ErrorSource]) -> list[Rivals]:
    """For each target of the fixed antenna in `sweep`. The slopes are the search model's."""
    frequencies, zero = critical_frequencies(model, sweep), np.zeros(len(labels_of(sources)))
    view = sweep.antenna.perturbed(errors_from(sources, zero)).view(sweep.span)
    plain_model = replace(
        model, frequencies=frequencies, sampling=Sampling(view), offsets={}, backoff={}
    )
    shapes: list[tuple[int, ...]] = []

    def badness(normal: Traced) -> Traced:
        responses = replace(
            plain_model, antenna=sweep.antenna.perturbed(errors_from(sources, normal))
        )({})
        found = []
        for goal in (target.goal for target in sweep.targets):
            values = measured(goal, responses)
            found.append(anp.ravel(goal.sign * values))
            shapes.append(plain(values).shape)
        return anp.concatenate(found)

    is_exact = all(target.table.has_gradient for target in sweep.targets)
    values, pull = (linearized if is_exact else _differenced)(badness, zero)
    del shapes[len(sweep.targets) :]
    found, first = [], 0
    for column, (target, shape) in enumerate(zip(sweep.targets, shapes, strict=True)):
        rows = values[first : first + np.prod(shape)].reshape(shape)
        if not target.figure.across_band:
            # The check knows better than the search model which frequencies are worst.
            checked = sweep.badness(column)[np.isin(sweep.frequencies, frequencies)]
            rows = rows.reshape(np.isfinite(checked).sum(), -1)
            rows = rows + (checked[np.isfinite(checked)] - rows.max(axis=1))[:, None]
        chosen, in_db = _highest_peaks(rows), target.in_db
        excess = rows.ravel()[chosen] - rows.max()
        near = (excess > -12) | (not in_db)
        slopes = [pull(1.0 * (np.arange(len(values)) == first + i)) for i in chosen[near]]
        found.append(Rivals(excess[near], np.array(slopes), in_db))
        first += rows.size
    return found


def linear_draws(goals: Sequence[Rivals]) -> Array:
    """Shape (goals, DRAWS): by how much each goal is worse than nominal, for the same antennas."""
    root = np.asarray(np.linalg.qr(np.vstack([goal.slopes for goal in goals]).T, mode="r")).T
    changes = root @ np.random.default_rng(0).standard_normal((root.shape[1], DRAWS))
    parts = np.split(changes, np.cumsum([len(goal.excess) for goal in goals])[:-1])
    return np.array([goal.worsening(part) for goal, part in zip(goals, parts, strict=True)])


def backoff(model: SearchModel, sweep: Sweep) -> dict[str, Any]:
    """What to add to each limit's response, so that it is the figure at `sigma` standard deviations."""
    from scipy.special import ndtr

    if not (model.tolerances and model.tolerances.sigma):
        return {}
    sources = sweep.antenna.error_sources(model.tolerances, sweep.span)
    worse = np.quantile(
        linear_draws(rivals(model, sweep, sources)), ndtr(model.tolerances.sigma), axis=1
    )
    return {
        t.key: t.goal.sign * max(w, 0.0)
        for t, w in zip(sweep.targets, worse, strict=True)
        if t.table.of
    }


def _differenced(
    function: Callable[[Traced], Traced], at: Array
) -> tuple[Array, Callable[[Array], Any]]:
    """As `linearized`, by steps of a thousandth of each error's σ."""
    values = function(at)
    slopes = np.array([function(at + 1e-3 * step) - values for step in np.eye(len(at))]) / 1e-3
    return values, lambda weights: slopes @ weights


def _highest_peaks(rows: Array) -> Array:
    padded = np.pad(rows, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = np.flatnonzero((rows > padded[:, :-2]) & (rows >= padded[:, 2:]))
    return np.asarray(peaks[np.argsort(-rows.ravel()[peaks], kind="stable")[:RIVALS]])
