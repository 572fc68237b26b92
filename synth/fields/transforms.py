"""Sums of plane waves: F(t) = Σ c·exp(+j·t·x), over points x, for many wave vectors t."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, plain
from synth.fields.directions import Directions

ACCURACY = 1e-6
"""Relative to the sum's root-mean-square: −120 dB."""

MOST_NODES = 450


class Transform:
    """A stored matrix for few terms; otherwise FINUFFT, of type 2 if the points lie on a lattice.

    `reused` says that it will be applied many times, which makes a larger matrix worth its cost.
    If it `is_searched`, so are two thin factors, where the waves span only a few lobes.
    """

    def __init__(
        self, points: Array, waves: Array, reused: bool = True, is_searched: bool = False
    ) -> None:
        self.points, self.waves = points, waves
        self._factors: list[Array] = []
        self._cells: tuple[Array, ...] | None = None
        varies = np.ptp(points, axis=0) * np.abs(waves).max(axis=0, initial=0.0) > 1e-9
        size = len(points) * len(waves)
        if is_searched and size > 50_000 and varies.any():
            self._factors = _thin_factors(points, waves)
        if not self._factors and (size <= (200_000 if reused else 20_000) or not varies.any()):
            self._factors = [np.exp(1j * (points @ waves.T))]
        if self._factors:
            return
        import finufft

        origin = points[0].copy()
        options = {"eps": ACCURACY, "isign": 1, "nthreads": 1}
        if found := lattice(points[:, varies]):
            steps, cells = found
            self._shape, self._cells = tuple(int(n) for n in cells.max(axis=0) + 1), tuple(cells.T)
            origin[varies] = points[:, varies].min(axis=0) + steps * (np.array(self._shape) // 2)
            self._plan = finufft.Plan(2, self._shape, **options)
            self._plan.setpts(*_columns((waves[:, varies] * steps + np.pi) % (2 * np.pi) - np.pi))
        else:
            origin[varies] = 0.0
            self._plan = finufft.Plan(3, int(varies.sum()), **options)
            targets = dict(zip("stu", _columns(waves[:, varies]), strict=False))
            self._plan.setpts(*_columns(points[:, varies]), **targets)
        self._phase = np.exp(1j * (waves @ origin))

    def forward(self, amplitudes: Array) -> Array:
        """(rows, points) to (rows, waves)."""
        if self._factors:
            return np.asarray(reduce(np.matmul, self._factors, amplitudes))
        result = np.zeros((len(amplitudes), len(self.waves)), complex)
        for row, out in zip(amplitudes, result, strict=True):
            if row.any():
                data = np.ascontiguousarray(row, complex)
                if self._cells is not None:
                    data = np.zeros(self._shape, complex)
                    data[self._cells] = row
                out[:] = self._plan.execute(data) * self._phase
        return result

    def transpose(self, weights: Array) -> Array:
        """(rows, waves) to (rows, points): the same sum the other way round."""
        if self._factors:
            return np.asarray(reduce(np.matmul, [each.T for each in self._factors[::-1]], weights))
        result = np.zeros((len(weights), len(self.points)), complex)
        for row, out in zip(weights, result, strict=True):
            if row.any():
                found = self._plan.execute_adjoint(np.ascontiguousarray((row * self._phase).conj()))
                out[:] = (found if self._cells is None else found[self._cells]).conj()
        return result

    def __call__(self, amplitudes: Traced, points: Traced = None, held: int = 0) -> Traced:
        """`forward` with gradients. `points` repeats the transform's own, if they carry one.

        Their first `held` coordinates never move.
        """
        values = plain(amplitudes)

        def pullback(g: Array) -> list[Any]:
            def on_points() -> Array:
                moves = np.zeros(self.points.shape, complex)
                for axis in range(held, len(self.waves.T)):
                    moves[:, axis] = np.sum(
                        values * self.transpose(g * self.waves[:, axis]), axis=0
                    )
                return 1j * moves

            return [lambda: self.transpose(g), on_points]

        return attach(self.forward(values), [amplitudes, points], pullback)


def wave_sum(
    amplitudes: Traced,
    points: Traced,
    k: float,
    directions: Directions,
    slot: str,
    is_searched: bool = False,
    held: int = 0,
) -> Traced:
    """Σ c·exp(+jk·r̂·x) for each row of `amplitudes`.

    With a `slot` to keep it in, the plan is reused for as long as the points stay where they are.
    """
    at = plain(points)

    def plan() -> Transform:
        return Transform(at, k * directions.vectors, bool(slot), is_searched and bool(slot))

    return (directions.remember(slot, at.tobytes(), plan, k) if slot else plan())(
        amplitudes, points, held
    )


def _thin_factors(points: Array, waves: Array) -> list[Array]:
    """exp(j·t·x) interpolated in t through Chebyshev points, then cut to its rank; none if that is high."""
    center, middle = ((each.max(axis=0) + each.min(axis=0)) / 2 for each in (points, waves))
    halves = np.ptp(waves, axis=0) / 2
    turns = np.ptp(points, axis=0) / 2 * halves
    counts = np.where(turns > 1e-9, turns + 5 * np.cbrt(turns) + 4, 1).astype(int)
    if counts.prod() > MOST_NODES:
        return []
    left, right = np.ones((len(points), 1)), np.exp(1j * (waves @ center))[:, None]
    for axis, count in enumerate(counts):
        nodes = chebpts1(count)
        at_nodes = np.exp(
            1j * np.outer(points[:, axis] - center[axis], middle[axis] + halves[axis] * nodes)
        )
        shares = chebvander((waves[:, axis] - middle[axis]) / (halves[axis] or 1.0), count - 1)
        shares = shares @ np.linalg.inv(chebvander(nodes, count - 1))
        left, right = (
            (a[:, :, None] * b[:, None]).reshape(len(a), -1)
            for a, b in ((left, at_nodes), (right, shares))
        )
    right, mixing = np.linalg.qr(right)
    left = left @ mixing.T
    squares, vectors = np.linalg.eigh(left.conj().T @ left)
    vectors = vectors[:, squares > ACCURACY**2 * squares.sum()]
    return [left @ vectors, vectors.conj().T @ right.T]


def lattice(points: Array) -> tuple[Array, Array] | None:
    """Each axis's step and each point's whole-number cell, if they fill a grid well enough."""
    steps, cells = [], []
    for values in (points - points.min(axis=0)).T:
        gaps = np.diff(np.unique(values))
        gaps = gaps[gaps > 1e-9 * values.max()]
        count = round(values.max() / gaps.min()) if len(gaps) else 0
        step = values.max() / count if count else 1.0
        if count > 20 * len(points) or np.abs(values / step - np.rint(values / step)).max() > 1e-8:
            return None
        steps.append(step)
        cells.append(np.rint(values / step).astype(int))
    grid = np.column_stack(cells)
    if np.prod(grid.max(axis=0) + 1.0) > 20 * len(points) or len(np.unique(grid, axis=0)) < len(
        grid
    ):
        return None
    return np.array(steps), grid


def _columns(array: Array) -> list[Array]:
    return [np.ascontiguousarray(column) for column in array.T]
