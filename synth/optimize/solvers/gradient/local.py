"""Coordinates for a local search: the continuous variables, measured from a starting point."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.evaluator import Evaluation, Evaluator
from synth.optimize.goals import Responses

FIRST_STEP = 0.02
"""The share of its range by which the most sensitive variable first moves."""

MANY = 60
"""Variables. With fewer, the quasi-Newton method soon learns their scales by itself."""

PROBES = 8
WEAKEST = 1e-3


class Local:
    """x = origin + scale·stretch·y over the continuous variables. The last evaluation is kept."""

    def __init__(self, evaluator: Evaluator, origin: Array, step: float) -> None:
        self.evaluator, self.origin, self.step = evaluator, origin, step
        self.problem = evaluator.problem
        self.free = self.problem.space.continuous
        self.size = int(self.free.sum())
        self.scale = 1.0
        self.stretch = np.ones(self.size)
        # Minimax problems are stiff, and repay a long memory where that is cheap.
        self.memory = 80 if self.size <= 1000 else 30
        self._last: Evaluation | None = None

    def point(self, y: Array) -> Array:
        x = self.origin.copy()
        x[self.free] += self.scale * self.stretch * y[: self.size]
        return self.problem.space.wrap(x)

    def at(self, y: Array) -> Evaluation:
        x = self.point(y)
        if self._last is None or not np.array_equal(x, self._last.x):
            self._last = self.evaluator.linearize(x, self.step)
        return self._last

    def gradient(self, found: Evaluation, weights: Responses) -> Array:
        """∂/∂y of the weighted sum of responses. A part that is not finite counts as flat."""
        assert found.pullback is not None
        slope = self.scale * self.stretch * found.pullback(weights)[self.free]
        return np.where(np.isfinite(slope), slope, 0.0)

    def objective_size(self) -> float:
        """What to measure the objective against: 1 if it has a scale, and otherwise its own size.

        Near a zero its size says nothing, so its change over a short step counts too.
        """
        problem = self.problem
        if all(
            goal.scale
            for goal, held in zip(problem.goals, problem.is_limit, strict=True)
            if not held
        ):
            return 1.0
        here = self.at(np.zeros(self.size)).score.objective
        aside = self.origin + 0.01 * self.free * np.where(self.origin < 0.5, 1, -1)
        change = (
            self.evaluator.evaluate(
                problem.space.polytope.project(aside, ~self.free)
            ).score.objective
            - here
        )
        return 0.1 * max(abs(here), 0.01 * abs(change) if np.isfinite(change) else 0.0) or 1.0

    def fit_stretch(self, found: Evaluation, weights: Responses) -> None:
        """Lengthens the steps of weak variables, such as a reflector's coefficients at its rim.

        Pullbacks of random signs estimate the diagonal of the Gauss-Newton matrix. They are noisy, so
        the stronger variables are all taken alike.
        """
        if self.size < MANY or not self.evaluator.has_pullback:
            return
        rng, squares = np.random.default_rng(0), np.zeros(self.size)
        for _ in range(PROBES):
            signed = {n: rng.choice([-1, 1], np.shape(w)) * (w != 0) for n, w in weights.items()}
            squares += self.gradient(found, signed) ** 2
        if typical := np.quantile(squares, 0.9):
            self.stretch = np.clip(squares / typical, WEAKEST, 1) ** -0.5

    def fit_scale(self, gradient: Array, first_step: float = FIRST_STEP) -> None:
        """SciPy's methods open with a step equal to the gradient; make that a modest one."""
        steepest = float(np.abs(gradient * self.stretch).max()) / self.scale
        self.scale = float(np.sqrt(first_step / steepest)) if steepest > 1e-300 else 1.0

    def bounds(self) -> list[tuple[Any, Any]]:
        origin, periodic = self.origin[self.free], self.problem.space.periodic[self.free]
        low = np.where(periodic, -np.inf, -origin / (self.scale * self.stretch))
        high = np.where(periodic, np.inf, (1 - origin) / (self.scale * self.stretch))
        return list(zip(low, high, strict=True))

    def linear(self) -> tuple[Array, Array]:
        """The linear constraints as (A, b) with A·y ≤ b."""
        polytope = self.problem.space.polytope
        return self.scale * self.stretch * polytope.matrix[:, self.free], -polytope.excess(
            self.origin
        )

    def inside(self, y: Array) -> Array:
        """The nearest point that satisfies the linear constraints."""
        return self.problem.space.polytope.project(self.point(y), held=~self.free)


def add_weights(total: dict[str, Array], name: str, weights: Array) -> None:
    total[name] = total[name] + weights if name in total else weights


def on_extreme(samples: Array, sign: int) -> Array:
    """1 at the highest (`sign` = 1) or lowest sample along the last axis, 0 elsewhere."""
    index = np.argmax(sign * samples, axis=-1)[..., None]
    return np.asarray(np.arange(samples.shape[-1]) == index, dtype=float)
