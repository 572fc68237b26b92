"""Linear constraints A·x ≤ b on the unit box: testing, projecting and sampling."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array
from synth.errors import InputError

TOLERANCE = 1e-9


class Polytope:
    """The points of the unit box with `matrix @ x <= bound`. Rows are scaled to unit length."""

    def __init__(self, matrix: Array, bound: Array) -> None:
        norms = np.linalg.norm(matrix, axis=1)
        norms = np.where(norms > 0, norms, 1.0)
        self.matrix: Array = matrix / norms[:, None]
        self.bound: Array = bound / norms
        self.center, radius = self._chebyshev_center()
        self.has_interior = radius > 1e-6

    def __len__(self) -> int:
        return len(self.bound)

    def excess(self, x: Array) -> Array:
        return np.asarray(self.matrix @ x - self.bound)

    def contains(self, x: Array, slack: float = 1.0) -> bool:
        return bool(np.all(self.excess(x) <= slack * TOLERANCE))

    def project(self, x: Array, held: Array | None = None) -> Array:
        """The nearest point inside, with the coordinates in the mask `held` left alone.

        Solved as a least-distance problem by non-negative least squares (Lawson and Hanson).
        """
        if self.contains(x):
            return x
        from scipy.optimize import nnls

        free = np.ones(len(x), bool) if held is None else ~held
        identity = np.eye(int(free.sum()))
        rows = np.vstack([-self.matrix[:, free], identity, -identity])
        system = np.vstack([rows.T, np.concatenate([self.excess(x), -x[free], x[free] - 1])])
        target = np.zeros(len(system))
        target[-1] = 1.0
        # The slack keeps the two halves of an equality from contradicting each other by rounding.
        system[-1] -= 1e-3 * TOLERANCE
        residual = system @ nnls(system, target, maxiter=30 * len(rows))[0] - target
        moved = x.copy()
        if abs(residual[-1]) > 1e-12:
            moved[free] -= residual[:-1] / residual[-1]
        return np.clip(moved, 0.0, 1.0)

    def round(self, wanted: Array, rounded: Array, step: Array) -> Array:
        """Moves discrete coordinates (`step` > 0) one step at a time until the constraints hold.

        Among equally helpful moves, the one that stays nearest `wanted` is taken. The result
        can still be outside; such a point is then scored as violating.
        """
        discrete = np.flatnonzero(step)
        index = np.concatenate([discrete, discrete])
        move = np.concatenate([step[discrete], -step[discrete]])
        x = self.project(rounded, held=step > 0) if len(discrete) < len(step) else rounded.copy()
        while not self.contains(x):
            excess = self.excess(x)
            after = np.maximum(excess[:, None] + self.matrix[:, index] * move, 0).sum(axis=0)
            target = x[index] + move
            after[(target < -TOLERANCE) | (target > 1 + TOLERANCE)] = np.inf
            best = np.argmin(after + 1e-7 * np.abs(target - wanted[index]))
            if after[best] >= np.maximum(excess, 0).sum() - TOLERANCE:
                break
            x[index[best]] = target[best]
        return x

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Nearly uniform points, by coordinate hit-and-run from the center."""
        size = len(self.center)
        points = np.tile(self.center, (count, 1))
        slack = self.bound - points @ self.matrix.T
        for _ in range(min(max(20, size**2 // 2), 200)):
            for i, column in enumerate(self.matrix.T):
                up, down = column > 0, column < 0
                high = (slack[:, up] / column[up]).min(axis=1, initial=np.inf)
                low = (slack[:, down] / column[down]).max(axis=1, initial=-np.inf)
                low, high = np.maximum(low, -points[:, i]), np.minimum(high, 1 - points[:, i])
                move = low + (high - low) * rng.random(count)
                points[:, i] += move
                slack -= move[:, None] * column
        return points

    def _chebyshev_center(self) -> tuple[Array, float]:
        size = self.matrix.shape[1]
        if not len(self):
            return np.full(size, 0.5), 0.0
        from scipy.optimize import linprog

        rows = np.vstack([self.matrix, np.eye(size), -np.eye(size)])
        found = linprog(
            np.append(np.zeros(size), -1.0),
            A_ub=np.column_stack([rows, np.linalg.norm(rows, axis=1)]),
            b_ub=np.concatenate([self.bound + TOLERANCE, np.ones(size), np.zeros(size)]),
        )
        if not found.success:
            raise InputError("no design satisfies the linear constraints and the bounds together")
        return found.x[:-1], float(found.x[-1])
