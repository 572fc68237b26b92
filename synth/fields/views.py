"""How an antenna's pattern is sampled: a grid that suits its size and its symmetry.

A lobe's width is λ/D in direction cosine. `density` is the number of samples across one width.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions, frame_about, from_cosines, unit_vectors
from synth.fields.regions import Region, Sector, spaced

MOST_DIRECTIONS = 20_000_000
_AROUND = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])


@dataclass(frozen=True)
class Grid:
    """Unit vectors, and for each the indices of 8 neighbours (its own where one is missing).

    `closed` says that the grid lies on the region's edge too, so that needs no samples of its own.
    """

    vectors: Array
    neighbors: Array
    closed: bool = False


@dataclass(frozen=True)
class View(ABC):
    """`widths`: λ over the extent along x, y and z, at most 1. `reach`: the last θ worth seeing."""

    widths: tuple[float, float, float]
    reach: float = np.pi

    @property
    def width(self) -> float:
        return min(self.widths)

    @property
    def whole(self) -> Region:
        return Sector((0.0, self.reach))

    @property
    def is_cuts(self) -> bool:
        """Whether a few cuts hold the whole pattern, so that dense sampling is cheap."""
        return False

    @property
    def density(self) -> float:
        """The search's."""
        return 4.0

    def suited_to(self, region: Region) -> View:
        """This view, less any symmetry that the region does not share."""
        return self

    @abstractmethod
    def folded(self, vectors: Array) -> Array:
        """The directions on the grid's side of each symmetry."""

    def unfolded(self, vectors: Array, near: Array) -> Array:
        """For each vector, the image under the symmetry that is nearest its row of `near`."""
        return vectors

    @abstractmethod
    def grid(self, region: Region, density: float) -> Grid:
        """The grid points inside the region."""

    @abstractmethod
    def moved(self, vectors: Array, steps: Array, density: float) -> Array:
        """Shape (vectors, steps, 3): each vector moved by each pair of grid `steps`."""


@dataclass(frozen=True)
class PolarView(View):
    """Circles about `axis`, which suits horns, line arrays and anything that radiates all round.

    `symmetry` is "axial" if the pattern is the same all round the axis, and "quadrant" if it varies
    there as cos 2φ and sin 2φ only.
    """

    axis: tuple[float, float, float] = (0.0, 0.0, 1.0)
    symmetry: Literal["axial", "quadrant"] | None = None
    azimuth_width: float = 0.5

    @property
    def is_cuts(self) -> bool:
        return self.symmetry is not None

    @property
    def density(self) -> float:
        return {"axial": 16.0, "quadrant": 8.0, None: 4.0}[self.symmetry]

    def suited_to(self, region: Region) -> View:
        return self if self._span(region) else replace(self, symmetry=None)

    def folded(self, vectors: Array) -> Array:
        if self.symmetry is None:
            return vectors
        x, y, z = (vectors @ self._frame.T).T
        across = (np.hypot(x, y), 0 * y) if self.symmetry == "axial" else (np.abs(x), np.abs(y))
        return np.asarray(np.column_stack([*across, z]) @ self._frame)

    def unfolded(self, vectors: Array, near: Array) -> Array:
        if self.symmetry != "axial":
            return vectors
        own, other = (Directions(each @ self._frame.T) for each in (vectors, near))
        return np.asarray(unit_vectors(own.theta, other.phi) @ self._frame)

    def grid(self, region: Region, density: float) -> Grid:
        span = self._span(region)
        step, turn = self._steps(density)
        low, high = span or (0.0, np.pi)
        # An even number of steps puts a sample on the broadside of a line array.
        theta = np.linspace(low, high, 2 * int(np.ceil((high - low) / step / 2 - 1e-9)) + 1)
        last = {"axial": 0.0, "quadrant": np.pi / 2, None: 2 * np.pi - turn}[self.symmetry]
        phi = spaced(0.0, last, turn or 1.0)
        require_size(len(theta) * len(phi))
        vectors = unit_vectors(theta[:, None], phi) @ self._frame
        keep = np.ones(vectors.shape[:2], bool)
        if not span:
            keep = region.contains(Directions(vectors)).reshape(keep.shape)
        # Symmetric patterns are read cut by cut, as their first nulls are.
        offsets = _AROUND * [1, self.symmetry is None]
        neighbors = _neighbors(keep, offsets, wrap=True)
        if self.symmetry is None and len(theta) > 1:
            _join_poles(neighbors, keep, theta)
        return Grid(vectors[keep], neighbors, closed=bool(span))

    def moved(self, vectors: Array, steps: Array, density: float) -> Array:
        local = Directions(vectors @ self._frame.T)
        shift = steps * self._steps(density)
        theta, phi = local.theta[:, None] + shift[:, 0], local.phi[:, None] + shift[:, 1]
        return np.asarray(unit_vectors(np.clip(theta, 0, np.pi), phi) @ self._frame)

    @property
    def _frame(self) -> Array:
        return frame_about(np.array(self.axis))

    def _steps(self, density: float) -> tuple[float, float]:
        if self.symmetry == "axial":
            return self.width / density, 0.0
        if self.symmetry == "quadrant":
            return self.width / density, np.pi / 4 / max(round(density / 12), 1)
        return self.width / density, np.pi / 4 / np.ceil(np.pi / 4 * density / self.azimuth_width)

    def _span(self, region: Region) -> tuple[float, float] | None:
        """The region's range of angle from the axis, if it is a band all round the axis."""
        if not isinstance(region, Sector) or region.phi is not None:
            return None
        return region.theta if self.axis[2] == 1 or region.theta == (0.0, np.pi) else None


@dataclass(frozen=True)
class PlaneView(View):
    """A grid in u and v, for an aperture facing +z whose back is dark or mirrors its front."""

    reach: float = np.pi / 2
    is_open_behind: bool = False
    """Whether the back has a pattern of its own, so that a region there needs circles instead."""

    def suited_to(self, region: Region) -> View:
        if self.is_open_behind and region.theta_range()[1] > np.pi / 3:
            return PolarView(self.widths, np.pi, azimuth_width=self.width)
        return self

    def folded(self, vectors: Array) -> Array:
        return np.column_stack([vectors[:, :2], np.abs(vectors[:, 2])])

    def unfolded(self, vectors: Array, near: Array) -> Array:
        side = vectors[:, 2] if self.is_open_behind else np.copysign(vectors[:, 2], near[:, 2])
        return np.column_stack([vectors[:, :2], side])

    def grid(self, region: Region, density: float) -> Grid:
        steps = np.array(self.widths[:2]) / density
        low, high = _bounding_box(region, float(steps.min()))
        u, v = (
            np.arange(np.ceil(a / step), np.floor(b / step) + 1) * step
            for a, b, step in zip(low, high, steps, strict=True)
        )
        require_size(len(u) * len(v))
        uv = np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1)
        front = _lift(uv, np.ones(1))
        back = front * [1, 1, -1]
        in_front, in_back = (
            region.contains(Directions(s)).reshape(uv.shape[:2]) for s in (front, back)
        )
        keep = (np.sum(uv**2, axis=-1) < 1) & (in_front | in_back)
        return Grid(np.where(in_front[..., None], front, back)[keep], _neighbors(keep, _AROUND))

    def moved(self, vectors: Array, steps: Array, density: float) -> Array:
        uv = vectors[:, None, :2] + steps * np.array(self.widths[:2]) / density
        return _lift(uv, np.where(vectors[:, None, 2] < 0, -1.0, 1.0))


def require_size(count: int) -> None:
    if count > MOST_DIRECTIONS:
        raise InputError(
            f"a region needs {count:,} directions for an antenna this large, and the limit is "
            f"{MOST_DIRECTIONS:,}; make the region smaller"
        )


def _lift(uv: Array, side: Array) -> Array:
    """Unit vectors from (u, v); a point outside the unit circle goes to the horizon."""
    return from_cosines(uv / np.maximum(np.linalg.norm(uv, axis=-1, keepdims=True), 1.0), side)


def _bounding_box(region: Region, spacing: float) -> tuple[Array, Array]:
    """A region's extremes in u and v lie on its edge or on the horizon."""
    horizon = unit_vectors(np.pi / 2, np.radians(np.arange(360)))
    points = np.vstack([region.boundary(spacing), horizon[region.contains(Directions(horizon))]])
    return points[:, :2].min(axis=0), points[:, :2].max(axis=0)


def _numbers(keep: Array) -> Array:
    return np.where(keep, np.cumsum(keep, dtype=np.int32).reshape(keep.shape) - 1, -1)


def _neighbors(keep: Array, offsets: Array, wrap: bool = False) -> Array:
    numbers = _numbers(keep)
    padded = np.pad(numbers, 1, constant_values=-1)
    if wrap:
        padded[:, 0], padded[:, -1] = padded[:, -2], padded[:, 1]
    rows, columns = keep.shape
    found = np.stack(
        [padded[1 + i : 1 + i + rows, 1 + j : 1 + j + columns][keep] for i, j in offsets], axis=-1
    )
    return np.where(found < 0, numbers[keep][:, None], found)


def _join_poles(neighbors: Array, keep: Array, theta: Array) -> None:
    """A pole's neighbours lie all round it."""
    numbers = _numbers(keep)
    for pole, ring in ((0, 1), (-1, -2)):
        if np.sin(theta[pole]) < 1e-9:
            own, around = numbers[pole][keep[pole]], numbers[ring, :: keep.shape[1] // 8]
            neighbors[own] = np.where(around < 0, own[:, None], around)
