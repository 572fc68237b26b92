"""Cone programs through Clarabel, and what the convex methods share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from synth.array_types import Array


@dataclass(frozen=True)
class Optimum:
    """The best weights, and a bound in dB that no weights can pass.

    The bound is on the objective; or, if `is_margin`, on the least margin of the limits. `proviso` is
    empty, or the condition under which it holds. `is_proved` is false where it is no bound at all.
    """

    weights: Array
    bound: float
    is_margin: bool
    proviso: str = ""
    is_proved: bool = True


@dataclass
class Program:
    """Minimise cost·z with b − A·z in each block's cone."""

    cost: Array
    _rows: list[Array] = field(default_factory=list)
    _right: list[Array] = field(default_factory=list)
    _cones: list[Any] = field(default_factory=list)

    def equal(self, rows: Array, right: Array) -> None:
        self._add(rows, right, [("ZeroConeT", len(rows))])

    def at_most(self, rows: Array, right: Array) -> None:
        self._add(rows, right, [("NonnegativeConeT", len(rows))])

    def norms(self, rows: Array, right: Array) -> None:
        """For each leading index: the first entry of b − A·z is at least the norm of the rest."""
        count, size, columns = rows.shape
        self._add(rows.reshape(-1, columns), right.ravel(), [("SecondOrderConeT", size)] * count)

    def solve(self) -> tuple[Array, Array] | None:
        """The solution and its multipliers; None if there is none."""
        import clarabel
        from scipy import sparse

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        size = len(self.cost)
        cones = [getattr(clarabel, name)(count) for name, count in self._cones]
        matrix = sparse.csc_matrix(np.vstack(self._rows))
        problem = sparse.csc_matrix((size, size)), self.cost, matrix, self.right, cones, settings
        settings.direct_solve_method = "faer" if size > 100 else "qdldl"
        # Rows that are nearly alike can break the factorisation; more regularisation mends that.
        for regularization in (1e-7, 1e-5, 1e-3):
            settings.static_regularization_constant = regularization
            found = clarabel.DefaultSolver(*problem).solve()
            if str(found.status) in ("Solved", "AlmostSolved"):
                return np.array(found.x), np.array(found.z)
            if "Infeasible" in str(found.status):
                return None
        raise ArithmeticError(f"the cone program failed ({found.status})")

    def bound(self, solution: Array, multipliers: Array) -> float:
        """What the multipliers prove of the least cost, whatever the solver said of them.

        The cost must be the last variable alone. For y in the dual cones, (Aᵀy)·z ≤ b·y at any
        feasible z. What is left of Aᵀy elsewhere counts against the bound, for any z up to ten times
        the size of the solution.
        """
        y, first = multipliers[: len(self.right)].copy(), 0
        for name, count in self._cones:
            part, first = y[first : first + count], first + count
            if name == "NonnegativeConeT":
                part[:] = np.maximum(part, 0)
            elif name == "SecondOrderConeT":
                part[0] = max(part[0], np.linalg.norm(part[1:]))
        *left, share = y @ np.vstack(self._rows)
        doubt = 10 * np.linalg.norm(left) * np.linalg.norm(solution[:-1])
        return float((self.right @ y + doubt) / share) if share < 0 else -np.inf

    @property
    def right(self) -> Array:
        return np.concatenate(self._right)

    def _add(self, rows: Array, right: Array, cones: list[tuple[str, int]]) -> None:
        if len(rows):
            self._rows.append(rows)
            self._right.append(np.broadcast_to(right, len(rows)))
            self._cones += cones


def crests(excess: Array, above: float, most: int) -> Array:
    """The highest few samples that are above a level and no lower than those beside them."""
    padded = np.pad(excess, 1, constant_values=-np.inf)
    index = np.flatnonzero((excess > above) & (excess >= padded[:-2]) & (excess > padded[2:]))
    return index[np.argsort(-excess[index], kind="stable")[:most]]
