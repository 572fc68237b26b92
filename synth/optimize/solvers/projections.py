"""Successive projections between a mask and the weights that can be built."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate, Evaluator
from synth.optimize.linear import Extreme, LinearForm, Power, form_at, limit_level, point_of
from synth.optimize.problem import Problem
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct

ROUNDS_A_TASK = 6
FINEST = 0.004
"""dB. The search ends when the mask cannot be tightened by this much."""

INSET = 0.004
"""dB inside its limits that the mask is set, as projections only ever approach it."""

STRETCH = 20
"""Iterations between moves of the mask's edges."""


@dataclass(frozen=True, kw_only=True)
class Projections(Solver):
    """Alternates between the mask and the realisable weights, tightening the mask as it is met.

    Each iteration clips the samples to the mask, carries the correction back through the adjoint,
    and projects the weights onto those that can be built.

    - `starts`: how many searches run side by side.
    - `iterations`: for each setting of the mask.
    - `rounds`: the most settings of the mask.
    - `relaxation`: how far each step runs on past the last, from 0 (plain projections) to 1.
    """

    name = "projections"
    relaxes = True

    starts: int = 1
    iterations: int = 300
    rounds: int = 24
    relaxation: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in ("starts", "iterations", "rounds"):
            self._require_count(setting)
        if not 0 <= self.relaxation <= 1:
            raise InputError("projections: relaxation must be from 0 to 1")

    def validate(self, problem: Problem) -> None:
        form_at(problem, problem.space.start(), self.name)

    def corrector(self) -> Solver:
        return replace(self, starts=1, rounds=max(self.rounds // 2, 1))

    def search(self, context: Context) -> Search:
        states: list[dict[str, Any]] = [
            {"x": x, "tighten": 1.0, "reached": np.inf, "level": np.nan}
            for x in context.starts(self.starts)
        ]
        found: list[Candidate | None] = [None] * len(states)
        for done in range(0, self.rounds, ROUNDS_A_TASK):
            going = [i for i, state in enumerate(states) if state["tighten"] > 0]
            count = min(ROUNDS_A_TASK, self.rounds - done)
            outcomes = yield [Task(partial(self._tighten, states[i], count), i) for i in going]
            for i, outcome in zip(going, outcomes, strict=True):
                states[i] = outcome.data or {"tighten": np.zeros(())}
                found[i] = min(
                    filter(None, (found[i], outcome.best)), key=lambda c: c.score, default=None
                )
        return best_distinct(found, context.problem.space)

    def _tighten(self, state: dict[str, Any], rounds: int, evaluator: Evaluator) -> dict[str, Any]:
        """Each round sets the pushed goals at `level`, in dB past their bounds.

        A level that is nearly met is followed by a tighter one. One that is not met is moved back
        towards the best that was `reached` within the limits.
        """
        problem = evaluator.problem
        x = state["x"]
        tighten, reached, level = (float(state[key]) for key in ("tighten", "reached", "level"))
        pushed = ~problem.is_limit if problem.has_objective else problem.is_limit
        past = _past(evaluator, x)
        if past is not None and np.isnan(level):
            level = past[pushed].max() - tighten
        for _ in range(rounds):
            if past is None or tighten < FINEST:
                return {"x": x, "tighten": 0.0}
            form = form_at(problem, x, self.name)
            # Limits that the mask cannot express are left to a later stage.
            held = ~pushed & np.isin(np.arange(len(pushed)), [term.goal for term in form.terms])
            aim = np.where(pushed, level, -INSET)
            levels = [
                limit_level(problem, i) + goal.sign * aim[i] for i, goal in enumerate(problem.goals)
            ]
            mask = _Mask(form, levels, problem)
            weights = alternate(
                mask, form.weights(problem.space.decode(x)), self.iterations, self.relaxation
            )
            x = point_of(problem, x, form, weights)
            if (past := _past(evaluator, x)) is None:
                continue
            now, holds = past[pushed].max(), past[held].max(initial=0.0) <= 0
            if holds and now < reached - 0.25 * tighten:
                tighten *= 1.5 if now < level + 0.5 * tighten else 1.0
                reached = now
            elif np.isinf(reached):
                level = max(level, now) + 0.25
                continue
            else:
                tighten, reached = tighten * 0.6, min(reached, now) if holds else reached
            level = reached - tighten
        return {"x": x, "tighten": tighten, "reached": reached, "level": level}


def _past(evaluator: Evaluator, x: Array) -> Array | None:
    problem, responses = evaluator.problem, evaluator.evaluate(x).responses
    if responses is None:
        return None
    return np.asarray([goal.worst(responses)[1] for goal in problem.goals] + problem.backoff)


class _Mask:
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
                inset[:] = np.clip(sign * np.log(size[rows] / bounds + 1e-300), 0.0, 0.7)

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


def alternate(mask: _Mask, weights: Array, iterations: int, relaxation: float) -> Array:
    """Steps that would take the weights further from the mask are shortened and taken again."""
    form = mask.form
    samples = form.forward(weights)
    distance = mask.residual(weights, samples)[0]
    ahead, ahead_samples, run, step = weights, samples, 0, 0.0
    for iteration in range(1, iterations + 1):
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
