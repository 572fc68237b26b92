"""Every one-step and two-step change of a discrete design, rated from its linear form.

The merit is a sum of exponentials of the samples' excesses. Taking each excess as linear in a move,
the merit of a pair of moves is a product, so one matrix product rates all pairs. The few best are
then worked out exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.linear_form import Extreme, LinearForm, Power, limit_level
from synth.optimize.problem import Problem
from synth.units import NEPER

SCREENED = 160
"""The worst samples of each kind, by which moves are first rated."""

LARGEST = 20_000_000
"""Entries of A that are held."""


@dataclass
class _Datum:
    """An Extreme's places among the held rows, or a Power's matrix (None if it is constant)."""

    places: Array | None = None
    gain: Any = 1.0
    sign: int = 1
    gram: Array | None = None
    value: float = 1.0


class Neighborhood:
    """Excesses are in nepers, and positive when a limit is passed."""

    def __init__(
        self, problem: Problem, form: LinearForm, weights: Array, sharpness: float
    ) -> None:
        samples = form.forward(weights)
        size = np.abs(samples)
        most = max(LARGEST // (len(weights) * 2 * len(form.terms)), 50)

        # Samples that agree for unrelated designs are copies of each other, by symmetry.
        rng = np.random.default_rng(0)
        others = [
            problem.space.decode(problem.space.rounded(x))
            for x in rng.random((2, problem.space.size))
        ]
        marks = np.column_stack([np.abs(form.forward(form.weights(each))) for each in others])
        marks = (marks / (marks.max() + 1e-300)).round(6)

        def worst(rows: Array, values: Array, within: float = np.inf) -> Array:
            level = (values / np.abs(values).max()).round(5)
            order = np.unique(np.column_stack([marks[rows], level]), axis=0, return_index=True)[1]
            order = order[np.argsort(-values[order], kind="stable")[:most]]
            return np.sort(order[values[order] >= values[order[0]] - within])

        datums = list(dict.fromkeys(term.datum for term in form.terms))
        kept = {
            d: worst(d.rows, d.sign * np.log(d.gain * size[d.rows] + 1e-300), 0.25)
            for d in datums
            if isinstance(d, Extreme)
        }
        signs = [problem.goals[term.goal].sign for term in form.terms]
        picks = [
            worst(t.rows, s * t.gain * size[t.rows]) for t, s in zip(form.terms, signs, strict=True)
        ]
        own = np.concatenate([t.rows[pick] for t, pick in zip(form.terms, picks, strict=True)])
        held = np.unique(np.concatenate([own, *(d.rows[pick] for d, pick in kept.items())]))
        self.matrix = form.rows(held).T.astype(np.complex64, order="C")
        self.weights, self.samples = weights.copy(), samples[held].astype(np.complex64)

        def each(values: list[float]) -> Array:
            return np.repeat(values, [len(pick) for pick in picks])

        self.places = np.searchsorted(held, own)
        self.sign, self.owner = (
            each(list(map(float, signs))),
            each([datums.index(t.datum) for t in form.terms]).astype(int),
        )
        self.factor = self.sign * each([problem.goals[t.goal].weight for t in form.terms])
        gain = np.concatenate([t.gain[pick] for t, pick in zip(form.terms, picks, strict=True)])
        self.offset = np.log(gain) - NEPER * each(
            [limit_level(problem, t.goal) for t in form.terms]
        )
        self.factor, self.offset = self.factor.astype(np.float32), self.offset.astype(np.float32)
        is_held = each([problem.has_objective and problem.is_limit[t.goal] for t in form.terms]) > 0
        self.groups = [np.flatnonzero(~is_held)] + (
            [np.flatnonzero(is_held)] if is_held.any() else []
        )
        self.datums = [self._datum(form, d, held, kept, samples) for d in datums]
        self.sharpness, self.rates = sharpness, [0.0] * len(self.groups)
        self.excess = self._excess(
            self.samples[None], self._levels(self.samples[None], None, None)
        )[0]

    def _datum(
        self,
        form: LinearForm,
        datum: Extreme | Power,
        held: Array,
        kept: dict[Extreme, Array],
        samples: Array,
    ) -> _Datum:
        if isinstance(datum, Extreme):
            return _Datum(
                np.searchsorted(held, datum.rows[kept[datum]]), datum.gain[kept[datum]], datum.sign
            )
        gram = form.gram(datum.name)
        return _Datum(
            gram=None if gram is None else gram[datum.state],
            value=form.datum(datum, self.weights, samples) ** 2,
        )

    @property
    def score(self) -> tuple[float, float]:
        """How far the held limits are passed, and the worst of what is pushed."""
        passed = max(float(self.excess[self.groups[1]].max()), 0.0) if len(self.groups) > 1 else 0.0
        return passed, float(self.excess[self.groups[0]].max())

    def factors(self, owners: Array, changes: Array) -> list[tuple[Array, Array]]:
        """For each group: its worst samples' shares of the merit, and what each move multiplies them by."""
        drift = np.array([self._drift(datum, owners, changes) for datum in self.datums], np.float32)
        found = []
        for i, group in enumerate(self.groups):
            rows = (
                group[np.argpartition(-self.excess[group], SCREENED)[:SCREENED]]
                if len(group) > SCREENED
                else group
            )
            places = self.places[rows]
            relative = (self.matrix[:, places] / self.samples[places].astype(np.complex64))[owners]
            shift = (relative * changes[:, None].astype(np.complex64)).real - drift.T[
                :, self.owner[rows]
            ]
            # A sample's amplitude changes linearly; as a share of the worst one's, it is bounded.
            top = self.excess[rows].max()
            share = np.exp(-np.abs(self.excess[rows] - top))
            shift *= (self.factor[rows] * share).astype(np.float32)
            if not self.rates[i]:
                self.rates[i] = self.sharpness / (float(np.sqrt(np.mean(shift**2))) + 1e-12)
            rate = self.rates[i]
            found.append(
                (
                    np.exp(rate * (share - 1)).astype(np.float32),
                    np.exp(np.clip(rate * shift, -30, 30)),
                )
            )
        return found

    def merit(self, sums: list[Array], penalty: float) -> Array:
        """From each group's sum of shares, relative to its present worst sample."""
        merit = np.log(sums[0] + 1e-37) / self.rates[0]
        if len(sums) > 1:
            soft = self.excess[self.groups[1]].max() + np.log(sums[1] + 1e-37) / self.rates[1]
            merit = merit + penalty * np.logaddexp(0, self.rates[1] * soft) / self.rates[0]
        return np.asarray(merit)

    def take_best(self, owners: Array, changes: Array, penalty: float) -> int:
        """Makes the best of a few moves, each a row of weights and their changes. Returns which."""
        steps = changes.astype(np.complex64)[:, :, None] * self.matrix[owners]
        samples = self.samples + steps[:, 0] + steps[:, 1]
        levels = self._levels(samples, owners, changes)
        excess = self._excess(samples, levels)
        sums = []
        for group, rate in zip(self.groups, self.rates, strict=True):
            rise = excess[:, group] - self.excess[group].max()
            rise = np.exp(np.minimum(rise, 0)) - 1 + np.maximum(rise, 0)
            sums.append(np.exp(np.clip(rate * rise, -60, 60)).sum(axis=1))
        best = int(np.argmin(self.merit(sums, penalty)))
        np.add.at(self.weights, owners[best], changes[best])
        self.samples, self.excess = samples[best], excess[best]
        for datum, level in zip(self.datums, levels[best], strict=True):
            datum.value = float(level) ** 2
        return best

    def _drift(self, datum: _Datum, owners: Array, changes: Array) -> Array:
        """The change in the datum's logarithm that each single move makes."""
        if datum.places is not None:
            place = datum.places[
                np.argmax(datum.sign * datum.gain * np.abs(self.samples[datum.places]))
            ]
            return np.asarray((changes * self.matrix[owners, place] / self.samples[place]).real)
        if datum.gram is None:
            return np.zeros(len(owners))
        pull = (datum.gram @ self.weights)[owners]
        own = np.abs(changes) ** 2 * datum.gram[owners, owners].real
        return np.asarray(((changes.conj() * pull).real + own / 2) / datum.value)

    def _levels(self, samples: Array, owners: Array | None, changes: Array | None) -> Array:
        """Each datum after each move, shape (moves, datums)."""
        columns = []
        for datum in self.datums:
            if datum.places is not None:
                columns.append(
                    datum.sign
                    * np.max(datum.sign * datum.gain * np.abs(samples[:, datum.places]), axis=1)
                )
                continue
            value = np.full(len(samples), datum.value)
            if datum.gram is not None and owners is not None and changes is not None:
                among = datum.gram[owners[:, :, None], owners[:, None]]
                pull = 2 * datum.gram[owners] @ self.weights + np.einsum(
                    "mst,mt->ms", among, changes
                )
                value += np.sum(changes.conj() * pull, axis=1).real
            columns.append(np.sqrt(np.maximum(value, 1e-300)))
        return np.column_stack(columns)

    def _excess(self, samples: Array, levels: Array) -> Array:
        own = samples[:, self.places]
        size = np.log(own.real**2 + own.imag**2 + 1e-30) / 2
        return np.asarray(
            self.factor
            * (size + self.offset - np.log(levels + 1e-30, dtype=np.float32)[:, self.owner])
        )
