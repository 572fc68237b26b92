"""Which elements share a weight: subarrays first, then symmetry."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from synth.antennas.array.layouts import Sites
from synth.array_types import Array, Traced
from synth.fields.adjoint import matmul, plain
from synth.schema.table import KeyProblem

Symmetry: TypeAlias = Literal["point", "x", "y", "quadrant", "octant", "rotational"]

_X, _Y, _SWAP = np.diag([-1.0, 1, 1]), np.diag([1.0, -1, 1]), np.eye(3)[[1, 0, 2]]
_QUADRANT = [np.eye(3), _X, _Y, _X @ _Y]
_GROUPS = {
    None: [np.eye(3)],
    "point": [np.eye(3), -np.eye(3)],
    "x": [np.eye(3), _X],
    "y": [np.eye(3), _Y],
    "quadrant": _QUADRANT,
    "octant": _QUADRANT + [_SWAP @ operation for operation in _QUADRANT],
}


@dataclass(frozen=True)
class Wiring:
    """For each element: its subarray (`port`), the weight that it takes (`owner`), and `alive`."""

    port: Array
    owner: Array
    alive: Array

    @property
    def size(self) -> int:
        return int(self.owner.max()) + 1

    @property
    def members(self) -> Array:
        """How many live elements take each weight."""
        return np.bincount(self.owner, self.alive, self.size)

    def mean(self, values: Array) -> Array:
        """One value for each weight, from one for each element along the last axis."""
        total = np.zeros((*values.shape[:-1], self.size), values.dtype)
        np.add.at(total.T, self.owner, values.T)
        return np.asarray(total / np.bincount(self.owner))

    def centers(self, positions: Traced) -> Traced:
        """The middle of each element's subarray, from which it is steered."""
        count = np.bincount(self.port)
        if len(count) == len(self.port):
            return positions
        if isinstance(positions, np.ndarray):
            sums = np.column_stack([np.bincount(self.port, column) for column in positions.T])
        else:
            sums = matmul(1.0 * (np.arange(len(count))[:, None] == self.port), positions)
        return (sums / count[:, None])[self.port]


def wire(sites: Sites, symmetry: Symmetry | None, failed: tuple[int, ...]) -> Wiring:
    count = len(sites)
    for number in failed:
        if number > count:
            raise KeyProblem("failed", f"there is no port {number}; they run from 1 to {count}")
    alive = ~np.isin(np.arange(1, count + 1), failed)
    if not alive.any():
        raise KeyProblem("failed", "no element is left")
    groups = np.arange(count) if sites.subarrays is None else sites.subarrays
    port = np.unique(groups, return_inverse=True)[1]
    centers = Wiring(port, port, alive).centers(plain(sites.positions))
    first = np.unique(port, return_index=True)[1]
    if symmetry == "rotational":
        orbit = _rings(centers[first])
    else:
        orbit = images(centers[first], symmetry)[1].min(axis=0)
    return Wiring(port, np.unique(orbit, return_inverse=True)[1][port], alive)


def _rings(points: Array) -> Array:
    """A number for each point, the same for those that are as far from the z axis."""
    radii = np.hypot(points[:, 0], points[:, 1])
    order = np.argsort(radii, kind="stable")
    rings = np.cumsum(np.diff(radii[order], prepend=0.0) > 1e-6 * radii.max())[np.argsort(order)]
    if len(np.unique(rings)) == len(rings) > 1:
        raise KeyProblem("symmetry", "no two elements lie on one circle about the z axis")
    return np.asarray(rings)


def images(points: Array, symmetry: Symmetry | None) -> tuple[list[Array], Array]:
    """The symmetry's operations, and the index of each point's image under each."""
    operations = _GROUPS[symmetry]
    if symmetry is None:
        return operations, np.arange(len(points))[None]
    from scipy.spatial import KDTree

    offsets = points - points.mean(axis=0)
    distance, index = KDTree(offsets).query(np.array([offsets @ each.T for each in operations]))
    if distance.max() > 1e-6 * np.abs(offsets).max():
        raise KeyProblem("symmetry", f"the layout does not have {symmetry} symmetry")
    return operations, index
