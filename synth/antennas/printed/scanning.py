"""An infinite array over its scan: the worst match in a cone, its blind angles, and its element's pattern."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.antennas.radiators.base import Emitter
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain, power, take
from synth.fields.directions import Directions, unit_vectors
from synth.fields.interpolation import SphereGrid
from synth.fields.polarization import received
from synth.fields.quadrature import sphere
from synth.fields.radiation import Radiation
from synth.fields.structures import ScanMap
from synth.threads import side_by_side

BLIND = 0.9
"""A peak of the active reflection above this is a blind angle."""

GRAZING = 1e-4
"""Radians below the horizon at which the last row of a pattern is solved."""


@dataclass(frozen=True)
class Cell:
    """`solve` gives the active reflection and the Cartesian far field for so many unit vectors `at_once`.

    `mirrors` says whether the cell is its own image in x, and in y.
    """

    solve: Callable[[Array], tuple[Traced, Traced]]
    mirrors: tuple[bool, bool]
    at_once: int

    def __call__(self, vectors: Array) -> tuple[Traced, Traced]:
        signs = np.where((vectors < 0) & [*self.mirrors, False], -1, 1)
        folded, index = np.unique((vectors * signs).round(12) + 0.0, axis=0, return_inverse=True)
        parts = np.array_split(folded, 1 + (len(folded) - 1) // self.at_once)
        reflection, field = (
            take(anp.concatenate(each, axis=-1), index.ravel())
            for each in zip(*map(self.solve, parts), strict=True)
        )
        # An x-polarised source is odd in x.
        return reflection, field * signs.T * signs[:, 0]

    @property
    def is_cheap(self) -> bool:
        return self.at_once > 16

    def sizes(self, theta: Array, phi: Array) -> Array:
        vectors = unit_vectors(theta, phi)
        return np.asarray(np.abs(self(vectors.reshape(-1, 3))[0]).reshape(vectors.shape[:-1]))

    def azimuths(self, step: float) -> Array:
        """Those that differ, in steps of so many degrees."""
        return _azimuths(self.mirrors, step)


def _azimuths(mirrors: tuple[bool, bool], step: float) -> Array:
    # Reciprocity makes the reflection the same in opposite directions.
    return np.asarray(np.radians(np.arange(0, 90.1 if mirrors[1] else 179.9, step)))


def over_cone(cone: float, mirrors: tuple[bool, bool]) -> Array:
    """The directions that a search sees."""
    rings = [(0.55, 45.0), (0.82, 45.0), (1.0, 22.5)]
    found = [unit_vectors(share * cone, _azimuths(mirrors, step)) for share, step in rings]
    return np.vstack([[0.0, 0.0, 1.0], *found])


def worst_near(cell: Cell, samples: Array, cone: float, level: int) -> Array:
    """For each of those, the worst reflection among the directions of the cone that lie nearest to it."""
    fine = cell.is_cheap
    theta = np.linspace(0, cone, int(np.degrees(cone) / (1.5 if fine else 3)) + 2)
    phi = cell.azimuths(15.0 if fine else 22.5)
    sizes = cell.sizes(theta[:, None], phi)
    crests = _crests(sizes)[: 2 + level]
    peaks = [unit_vectors(_climbed(cell, theta, phi[j], i, cone)[0], phi[j]) for i, j in crests]
    others = np.vstack([samples, *peaks])
    vectors = np.vstack([others, unit_vectors(theta[:, None], phi).reshape(-1, 3)])
    known = np.append(np.abs(cell(others)[0]), sizes)
    owner = np.argmax(vectors @ samples.T, axis=1)
    worst = [np.argmax(np.where(owner == i, known, -1)) for i in range(len(samples))]
    return np.asarray(cell(vectors[worst])[0])


def scan_map(cell: Cell, cone: float) -> ScanMap:
    theta = np.radians(np.arange(0, 86, 1.0 if cell.is_cheap else 2.0))
    phi = cell.azimuths(7.5 if cell.is_cheap else 22.5)
    sizes = cell.sizes(theta[:, None], phi)
    blind = []
    for i, j in _crests(sizes):
        if 0 < i < len(theta) - 1 and np.degrees(phi[j]).round(6) % 45 == 0:
            angle, size = _climbed(cell, theta, phi[j], i, theta[-1])
            blind += [(angle, float(phi[j]))] * bool(size > BLIND)
    return ScanMap(theta, phi, sizes, cone, sorted(blind, key=lambda each: each[::-1]))


def _crests(sizes: Array) -> list[tuple[int, int]]:
    """The rows and columns of the peaks along θ, the likeliest to hide a high one first."""
    around = np.pad(sizes, ((1, 1), (0, 0)), mode="reflect")
    i, j = np.nonzero((sizes >= around[:-2]) & (sizes > around[2:]))
    hope = sizes + 1.5 * (2 * sizes - around[:-2] - around[2:])
    order = np.argsort(-hope[i, j], kind="stable")
    return list(zip(i[order].tolist(), j[order].tolist(), strict=True)) or [(0, 0)]


def _climbed(cell: Cell, theta: Array, phi: float, row: int, last: float) -> tuple[float, float]:
    angle, step, size = float(theta[row]), float(theta[1]), 0.0
    for _ in range(4):
        trial = np.clip(angle + step * np.linspace(-1, 1, 7)[1:-1], 0, last)
        sizes = cell.sizes(trial, np.array(phi))
        angle, size, step = float(trial[sizes.argmax()]), float(sizes.max()), step / 3
    return angle, size


class ActiveElement(Radiation):
    """Each sample of the scan stands as a port of its own. Its field is on a grid, since each direction
    is a scan."""

    polarization = "x"

    def __init__(
        self,
        cells: Sequence[Cell],
        frequencies: Array,
        samples: Array,
        cone: float | None,
        level: int,
    ) -> None:
        self.frequencies, self._cells = frequencies, cells
        self._samples, self._cone, self._level = samples, cone, level

    @cached_property
    def reflection(self) -> Traced:
        if not self._level:
            return anp.stack([cell(self._samples)[0] for cell in self._cells])

        def checked(cell: Cell) -> Array:
            if self._cone:
                return worst_near(cell, self._samples, self._cone, self._level)
            return plain(cell(self._samples)[0])

        return np.array(side_by_side(checked, self._cells))

    @cached_property
    def grid(self) -> SphereGrid:
        rows, columns = (
            (16 + 15 * self._level, 24) if self._cells[0].is_cheap else (16 + 6 * self._level, 16)
        )
        theta = np.minimum(np.linspace(0, np.pi / 2, rows), np.pi / 2 - GRAZING)
        vectors = unit_vectors(theta[:, None], np.arange(columns) * 2 * np.pi / columns).reshape(
            -1, 3
        )
        each = side_by_side if self._level else map
        fields = anp.stack(
            [field for _, field in each(lambda cell: cell(vectors), self._cells)], axis=1
        )
        return SphereGrid(anp.reshape(fields, (3, -1, rows, columns)), np.pi / 2)

    def field(self, directions: Directions) -> Traced:
        return received(self.grid(directions.vectors), self.polarization, directions)

    @cached_property
    def radiated(self) -> Traced:
        directions, weights = sphere(32, True)
        return anp.sum(power(self.grid(directions.vectors)) * weights, axis=(0, 2))

    @property
    def accepted(self) -> Traced:
        """What its neighbours' loads take is no part of this."""
        return self.radiated


class AmongOthers(Emitter):
    """The active element pattern, as a finite array's element."""

    def __init__(self, solved: ActiveElement) -> None:
        super().__init__(solved.frequencies)
        self._grid, self.accepted, self.radiated = solved.grid, solved.radiated, solved.radiated

    def field(self, vectors: Traced) -> Traced:
        return self._grid(vectors)
