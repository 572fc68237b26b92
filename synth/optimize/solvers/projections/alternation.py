"""Alternating projections between one setting of a mask and the weights that can be built."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.linear_form import Extreme, LinearForm, Power
from synth.optimize.problem import Problem

STRETCH = 20
"""Iterations between moves of the mask's edges."""


class SampleBounds:
    """A bound on each sample: its goal's level in dB, drawn in where that is being passed."""

    def __init__(self, form: LinearForm, levels: list[float], problem: Problem) -> None:
        self.form = form
        self._signs = [problem.goals[term.goal].sign for term in form.terms]
        self._shapes = [10 ** (levels[term.goal] / 20) / term.gain for term in form.terms]
        self._insets = [np.zeros(len(term.rows)) for term in form.terms]
        self._guards: dict[Extreme, Array] = {}
        self._datums: dict[Extreme, float] = {}

    def residual(self, weights: Array, samples: Array) -> tuple[float, Array]:
        """The weighted squared distance from the mask, and the samples less their projection."""
        size = np.abs(samples)
        over = np.zeros(len(samples))
        distance = 0.0
        for rows, bounds, sign, weight, _ in self._bounds(weights, size):
            excess = size[rows] - bounds
            excess = (
                excess
                if sign == 0
                else np.maximum(excess, 0)
                if sign > 0
                else np.minimum(excess, 0)
            )
            over[rows] += weight * excess
            distance += float(np.sum(weight * excess**2))
        return distance / float(np.vdot(weights, weights).real), over * samples / (size + 1e-300)

    def draw_in(self, weights: Array, samples: Array) -> None:
        """Moves each sample's bound in by as much as it is passed, and back where there is room.

        Projections end on a least-squares compromise; this turns it into an equal-ripple one.
        """
        size = np.abs(samples)
        for rows, bounds, sign, _, inset in self._bounds(weights, size):
            if sign:
                inset[:] = np.clip(sign * np.log(size[rows] / (bounds + 1e-150) + 1e-300), 0.0, 0.7)

    def rescale(self, size: float) -> None:
        self._datums = {datum: level / size for datum, level in self._datums.items()}

    def _bounds(self, weights: Array, size: Array) -> list[tuple[Array, Array, int, Any, Array]]:
        groups: dict[Extreme | Power, list[tuple[Array, Array, int, Any, Array]]] = {}
        for term, shape, sign, inset in zip(
            self.form.terms, self._shapes, self._signs, self._insets, strict=True
        ):
            # Low levels count for more, as the goals are in dB.
            weight = np.clip(1 / shape, 1.0, 100.0) if isinstance(term.datum, Extreme) else 1.0
            part = term.rows, shape * np.exp(-sign * inset), sign, weight, inset
            groups.setdefault(term.datum, []).append(part)
        found = []
        powers: dict[str, Array] = {}
        for datum, parts in groups.items():
            if isinstance(datum, Power):
                if datum.name not in powers:
                    powers[datum.name] = self.form.power(weights, datum.name)
                level = float(np.sqrt(powers[datum.name][datum.state]))
            else:
                level = self._settle(datum, parts, size)
            found += [
                (rows, level * shape, sign, weight, inset)
                for rows, shape, sign, weight, inset in parts
            ]
        return found

    def _settle(self, datum: Extreme, parts: list[Any], size: Array) -> float:
        """The reference level that brings the mask nearest. Its own rows join `parts`."""
        values = datum.gain * size[datum.rows]
        at = np.array([np.argmax(datum.sign * values)])
        if all(part[2] == datum.sign for part in parts):
            # Every goal would gain by a level beyond the samples, so the extreme is drawn to it.
            parts.append((datum.rows[at], 1 / datum.gain[at], 0, len(values) ** 0.5, at[:0]))
        inset = self._guards.setdefault(datum, np.zeros(len(values)))
        weight = np.clip(datum.gain, 1.0, 100.0)
        parts.append(
            (datum.rows, np.exp(-datum.sign * inset) / datum.gain, datum.sign, weight, inset)
        )
        level = self._datums.get(datum, float(values[at[0]]))
        for _ in range(3):
            top = bottom = 0.0
            for rows, shape, sign, weight, _ in parts:
                active = weight * shape * (sign * (size[rows] - level * shape) >= 0)
                top, bottom = top + active @ size[rows], bottom + active @ shape
            level = top / bottom if bottom else level
        self._datums[datum] = level
        return level


def alternate(
    mask: SampleBounds,
    weights: Array,
    iterations: int,
    relaxation: float,
    is_late: Callable[[], bool],
) -> Array:
    """Steps that would take the weights further from the mask are shortened and taken again."""
    form = mask.form
    samples = form.forward(weights)
    distance = mask.residual(weights, samples)[0]
    ahead, ahead_samples, run, step = weights, samples, 0, 0.0
    for iteration in range(1, iterations + 1):
        if is_late():
            break
        if iteration % STRETCH == 0:
            mask.draw_in(weights, samples)
            distance = mask.residual(weights, samples)[0]
        residual = mask.residual(ahead, ahead_samples)[1]
        back = form.adjoint(residual)
        if not back.any():
            return form.project(ahead)
        step = step or float(np.vdot(residual, residual).real / np.vdot(back, back).real) / 10
        moved = form.project(ahead - step * back)
        moved_samples = form.forward(moved)
        nearer = mask.residual(moved, moved_samples)[0]
        if nearer > distance:
            ahead, ahead_samples, run, step = weights, samples, 0, step / 2
            continue
        run, step = run + 1, step * 1.05
        onward = relaxation * run / (run + 3)
        ahead = moved + onward * (moved - weights)
        ahead_samples = moved_samples + onward * (moved_samples - samples)
        weights, samples, distance = moved, moved_samples, nearer
        if (size := float(np.abs(weights).max())) > 1e3:
            # Under floors alone the weights grow without end, and their scale means nothing.
            weights, samples, ahead, ahead_samples = (
                a / size for a in (weights, samples, ahead, ahead_samples)
            )
            mask.rescale(size)
    return weights
