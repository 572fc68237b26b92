"""Tabu search over discrete variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate, Evaluator
from synth.optimize.linear_form import LinearForm, form_at
from synth.optimize.polytope import TOLERANCE
from synth.optimize.problem import Problem
from synth.optimize.solvers.tabu.neighborhood import Neighborhood
from synth.optimize.space import Space
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct, survivors

PAIRED = 128
"""The single moves, of each direction, from which pairs are made."""

EXACT = 4
SAMPLED = 20
"""Neighbours tried in an iteration when each costs an evaluation of the model."""


@dataclass(frozen=True, kw_only=True)
class Tabu(Solver):
    """Always takes the best step or swap, even uphill, and then leaves those variables be.

    A fixed count is kept by swapping. On a model with a linear form all moves are rated at once; on
    any other, a few are drawn and evaluated.

    - `starts`: how many searches run side by side.
    - `keep`: if given, the worse starts are dropped after each round, down to this many.
    - `rounds`: each begins again from that start's best design.
    - `iterations`: moves in a round; by default 2000, or 20 without a linear form.
    - `tenure`: the most iterations for which a changed variable is left alone.
    - `sharpness`: how much the worst samples outweigh the others.
    """

    name = "tabu"

    starts: int = 1
    keep: int | None = None
    rounds: int = 5
    iterations: int | None = None
    tenure: int = 8
    sharpness: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in ("starts", "rounds", "tenure"):
            self._require_count(setting)
        self._require_count("iterations", optional=True)
        self._require_count("keep", optional=True)
        if not 0 < self.sharpness <= 20:
            raise InputError("tabu: sharpness must be above 0 and at most 20")

    def validate(self, problem: Problem) -> None:
        if not problem.space.discrete.any():
            raise InputError("tabu: the problem has no discrete variable; use 'gradient'")

    def corrector(self) -> Solver:
        return replace(self, starts=1, rounds=1)

    def search(self, context: Context) -> Search:
        points = context.starts(self.starts)
        best: dict[int, Candidate] = {}
        running, earlier = list(range(len(points))), list[Candidate]()
        for done in range(1, self.rounds + 1):
            seeds = context.rng.integers(2**32, size=len(points)).tolist()
            outcomes = yield [Task(partial(self._walk, points[i], seeds[i]), i) for i in running]
            for i, outcome in zip(running, outcomes, strict=True):
                if outcome.best and (i not in best or outcome.best.score <= best[i].score):
                    earlier += [best[i]] if i in best else []
                    best[i], points[i] = outcome.best, outcome.best.x
            if not any(len(outcome.rows) for outcome in outcomes):
                break
            count = survivors(self.starts, self.keep, done / max(self.rounds - 1, 1))
            running = sorted(best, key=lambda i: best[i].score)[:count]
        return best_distinct([*best.values(), *earlier], context.problem.space)

    def _walk(self, x: Array, seed: int, evaluator: Evaluator) -> dict[str, Any]:
        walk = _Walk(evaluator.problem.space, x, self.tenure, np.random.default_rng(seed))
        evaluator.evaluate(x)
        try:
            form = form_at(evaluator.problem, x, self.name)
        except InputError:
            _sampled(walk, self.iterations or 20, evaluator)
        else:
            for point in _rated(
                walk, self.iterations or 2000, evaluator.problem, form, self.sharpness
            ):
                evaluator.evaluate(point)
        return {}


class _Walk:
    """A point and its moves: each discrete coordinate one step up, then each one step down."""

    def __init__(self, space: Space, x: Array, tenure: int, rng: np.random.Generator) -> None:
        self.space, self.x, self.rng = space, x.copy(), rng
        discrete = np.flatnonzero(space.discrete & (space.span > 0))
        self.index = np.concatenate([discrete, discrete])
        self.step = np.concatenate([space.tick[discrete], -space.tick[discrete]])
        self.effect = space.polytope.matrix[:, self.index] * self.step
        self.tenure = max(min(tenure, len(discrete) // 4), 1)
        self.free_from = np.zeros(space.size, int)
        self.time = 0

    def open_moves(self) -> Array:
        target = self.x[self.index] + self.step
        inside = self.space.periodic[self.index] | (np.abs(target - 0.5) <= 0.5 + 1e-9)
        return np.flatnonzero(inside & (self.free_from[self.index] <= self.time))

    def allowed(self, moves: Array) -> Array:
        """Which pairs keep the linear constraints. The diagonal stands for the single moves."""
        index = self.index[moves]
        allowed = index[:, None] < index
        single = np.ones(len(moves), bool)
        for effect, excess in zip(
            self.effect[:, moves], self.space.polytope.excess(self.x), strict=True
        ):
            room = max(-excess, 0.0) + 5 * TOLERANCE
            allowed &= effect[:, None] + effect <= room
            single &= effect <= room
        np.fill_diagonal(allowed, single)
        return np.asarray(allowed)

    def after(self, moves: Array) -> Array:
        x, moves = self.x.copy(), np.unique(moves)
        x[self.index[moves]] += self.step[moves]
        return self.space.rounded(x)

    def take(self, moves: Array) -> None:
        self.x = self.after(moves)
        self.time += 1
        self.free_from[self.index[moves]] = self.time + self.rng.integers(
            1, self.tenure + 1, len(moves)
        )


def _sampled(walk: _Walk, iterations: int, evaluator: Evaluator) -> None:
    for _ in range(iterations):
        moves = walk.rng.permutation(walk.open_moves())[: 2 * PAIRED]
        pairs = walk.rng.permutation(np.argwhere(walk.allowed(moves)))
        singles = pairs[:, 0] == pairs[:, 1]
        pairs = moves[np.vstack([pairs[singles][: SAMPLED // 2], pairs[~singles]])[:SAMPLED]]
        found = evaluator.batch([walk.after(pair) for pair in pairs]) if len(pairs) else []
        walk.take(
            pairs[min(range(len(found)), key=lambda i: found[i].score)] if found else moves[:0]
        )


def _rated(
    walk: _Walk, iterations: int, problem: Problem, form: LinearForm, sharpness: float
) -> list[Array]:
    """Walks on the linear form, and returns the last few points that were the best so far."""
    space = problem.space
    near = Neighborhood(problem, form, form.weights(space.decode(walk.x)), sharpness)
    owners = np.concatenate([np.arange(s.stop - s.start) for s in space.slices.values()])[
        walk.index
    ]
    kinds = [
        (walk.index >= where.start) & (walk.index < where.stop) & (sign * walk.step > 0)
        for where in space.slices.values()
        for sign in (1, -1)
    ]
    best, points, penalty = near.score, [], 1.0
    for _ in range(iterations):
        # Each element of a variable sets one weight, so one call finds what every move does.
        changes = np.zeros(len(owners), complex)
        for kind in kinds:
            x = walk.x.copy()
            x[walk.index[kind]] += walk.step[kind]
            changes[kind] = (form.weights(space.decode(x)) - near.weights)[owners[kind]]
        moves = walk.open_moves()
        factors = near.factors(owners[moves], changes[moves]) if len(moves) else []
        if len(moves) > 2 * PAIRED:
            order = np.argsort(near.merit([each @ shares for shares, each in factors], penalty))
            up = walk.step[moves[order]] > 0
            chosen = np.concatenate([order[up][:PAIRED], order[~up][:PAIRED]])
            moves, factors = moves[chosen], [(shares, each[chosen]) for shares, each in factors]
        allowed = walk.allowed(moves) & (
            (owners[moves, None] != owners[moves]) | np.eye(len(moves), dtype=bool)
        )
        if not allowed.any():
            walk.take(moves[:0])
            continue
        sums = []
        for shares, each in factors:
            paired = (each * shares) @ each.T
            np.fill_diagonal(paired, each @ shares)
            sums.append(paired[allowed])
        merit = near.merit(sums, penalty)
        few = np.argpartition(merit, EXACT)[:EXACT] if len(merit) > EXACT else slice(None)
        pairs = moves[np.column_stack(np.divmod(np.flatnonzero(allowed)[few], len(moves)))]
        halves = np.where(pairs[:, :1] == pairs[:, 1:], 0.5, 1.0)
        walk.take(pairs[near.take_best(owners[pairs], halves * changes[pairs], penalty)])
        # The penalty follows the limits, so that the walk keeps to their edge.
        penalty = float(np.clip(penalty * (1.05 if near.score[0] else 1 / 1.05), 1e-4, 1e4))
        if near.score < best:
            best = near.score
            points.append(walk.x)
    return [*points[-3:], walk.x]
