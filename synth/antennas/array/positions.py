"""Element positions as design variables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from synth.antennas.array import distributions
from synth.antennas.array.wiring import Symmetry, images
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.optimize.variables import LinearConstraint, Real, Variable
from synth.schema.quantities import Length, Lengths, TunableOffsets, as_array
from synth.schema.table import KeyProblem, Table


class Positions(Table):
    """Lets the elements move: along a line within `max_length`, or in the plane by `max_shift`."""

    min_spacing: Length
    max_length: Length | None = None
    max_shift: Length | None = None
    """Along x and along y, from the layout's own positions."""
    gaps: Lengths | None = None
    """Between neighbours on the line, for a finished design."""
    shifts: TunableOffsets | None = None
    """x and y for each independent element, for a finished design."""


class Spacing:
    """A line array's gaps. With symmetry, those of one half are the variables."""

    def __init__(self, table: Positions, nominal: Array, direction: Array, symmetric: bool) -> None:
        count = len(nominal)
        if table.max_length is None or table.max_shift is not None:
            raise KeyProblem("positions.max_length", "a linear layout takes this, and no max_shift")
        if (count - 1) * table.min_spacing > table.max_length:
            raise KeyProblem(
                "positions.max_length", f"too short for {count} elements at min_spacing"
            )
        self.table, self.length, self.direction = table, table.max_length, direction
        self.nominal = nominal @ direction
        index = np.arange(count - 1)
        self.owner = np.minimum(index, index[::-1]) if symmetric else index
        self.copies = np.bincount(self.owner)
        if table.gaps is not None and len(table.gaps) != len(self.copies):
            raise KeyProblem("positions.gaps", f"expected {len(self.copies)} values")

    def place(self, table: Positions) -> Traced:
        gaps = as_array(table.gaps)
        along = anp.concatenate([np.zeros(1), anp.cumsum(gaps[self.owner])])
        return (along - along[-1] / 2)[:, None] * self.direction

    def extent(self) -> Array:
        return np.asarray(self.length * self.direction)

    def variables(self) -> list[Variable]:
        if self.table.gaps is not None:
            return []
        least = self.table.min_spacing
        # Gaps beyond this are of no use, and would only coarsen the scale of the others.
        most = least + min(self._spare, 12 * self.length / len(self.owner))
        start = np.clip(
            np.diff(self.nominal)[: len(self.copies)], least, least + self._spare / len(self.owner)
        )
        return [Real("positions.gaps", least, most, size=len(self.copies), start=start)]

    def constraints(self) -> list[LinearConstraint]:
        is_free = self.table.gaps is None
        return (
            [LinearConstraint({"positions.gaps": self.copies}, max=self.length)] if is_free else []
        )

    def starts(self, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        """Densities that imitate Taylor tapers of random depth, a little disordered."""
        count, least = len(self.nominal), self.table.min_spacing
        x = np.linspace(-0.5, 0.5, 2001)
        while True:
            total = np.cumsum(distributions.taylor_line(x, rng.uniform(20, 35), 4))
            gaps = np.diff(np.interp((np.arange(count) + 0.5) / count, total / total[-1], x))
            spare = np.maximum(gaps * self.length / gaps.sum() - least, 1e-3 * least)
            spare = (spare * np.exp(rng.uniform(0, 0.8) * rng.normal(size=count - 1)))[
                : len(self.copies)
            ]
            yield {"positions.gaps": least + spare * self._spare / (spare @ self.copies)}

    @property
    def _spare(self) -> float:
        return float(self.length - len(self.owner) * self.table.min_spacing)


class Shifts:
    """Moves in the plane. Symmetric partners move as each other's images."""

    def __init__(self, table: Positions, nominal: Array, symmetry: Symmetry | None) -> None:
        from scipy.spatial import KDTree

        if table.max_shift is None or table.max_length is not None:
            raise KeyProblem("positions.max_shift", "this layout takes it, and no max_length")
        self.table, self.reach, self.nominal = table, table.max_shift, nominal
        operations, index = images(nominal, symmetry)
        leaders, self.owner = np.unique(index.min(axis=0), return_inverse=True)
        self.size = len(leaders)
        carries = index[:, leaders[self.owner]] == np.arange(len(nominal))
        self.turns = np.einsum("gn,gij->nij", carries / carries.sum(axis=0), np.array(operations))[
            :, :, :2
        ]
        self.pairs = KDTree(nominal).query_pairs(
            table.min_spacing + 3 * self.reach, output_type="ndarray"
        )
        if table.shifts is not None and len(table.shifts) != 2 * self.size:
            raise KeyProblem("positions.shifts", f"expected {2 * self.size} values")

    def place(self, table: Positions) -> Traced:
        shifts = as_array(table.shifts)
        return self.nominal + anp.sum(
            self.turns * anp.reshape(shifts, (-1, 1, 2))[self.owner], axis=2
        )

    def clearances(self, positions: Traced) -> Traced:
        """The distance of each pair that could come too close, in units of the least spacing."""
        apart = positions[self.pairs[:, 0]] - positions[self.pairs[:, 1]]
        return anp.sqrt(anp.sum(apart**2, axis=1) + 1e-30) / self.table.min_spacing

    def extent(self) -> Array:
        return np.asarray(np.ptp(self.nominal, axis=0) + 2 * self.reach * np.array([1, 1, 0]))

    def variables(self) -> list[Variable]:
        is_free = self.table.shifts is None
        return (
            [Real("positions.shifts", -self.reach, self.reach, size=2 * self.size)]
            if is_free
            else []
        )

    def constraints(self) -> list[LinearConstraint]:
        return []

    def starts(self, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
        while True:
            yield {"positions.shifts": self.reach * rng.uniform(-0.5, 0.5, 2 * self.size)}
