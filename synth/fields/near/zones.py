"""The places at which goals look at a near field."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.near.carrying import Carrier
from synth.fields.near.hull import Hull, summed
from synth.fields.quadrature import gauss

T = TypeVar("T")

MOST_POINTS = 600_000


@dataclass(frozen=True, eq=False)
class Zone:
    """A disc or a rectangle about `center`, which may be deep; or else the `listed` points.

    The rows of `frame` are its own axes, the last being its normal. `sides` are its sizes along them. Places
    within it are in those axes, from its centre.
    """

    hull: Hull
    center: Array
    frame: Array
    sides: Array
    is_round: bool = False
    listed: Array | None = None
    _built: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}}

    @property
    def has_area(self) -> bool:
        return bool(self.sides[:2].all())

    def placed(self, places: Array) -> Array:
        return np.asarray(self.center + places @ self.frame)

    def clipped(self, places: Array) -> Array:
        """The nearest places within it."""
        if self.is_round:
            over = np.maximum(np.hypot(*places[:, :2].T) / (self.sides[0] / 2), 1)
            places = places / np.column_stack([over, over, 1 + 0 * over])
        return np.asarray(np.clip(places, -self.sides / 2, self.sides / 2))

    def steps(self, level: int) -> Array:
        """Between samples along each axis: a few to the finest ripple that two rays can make."""
        return np.asarray(
            np.minimum(2 * np.pi / (self._rates * (3 + level)), self.sides / (6 + 2 * level))
        )

    def samples(self, level: int) -> Array:
        """Places on a grid, with those just beyond a disc moved onto its edge."""

        def build() -> Array:
            steps = self.steps(level)
            counts = 2 * np.ceil(self.sides / (2 * steps + 1e-300) - 1e-9) + 1
            if counts.prod() > MOST_POINTS:
                raise InputError(
                    f"the zone needs {counts.prod():,.0f} points, and the limit is {MOST_POINTS:,}; make it "
                    "smaller"
                )
            cells = np.indices(counts.astype(int)).reshape(3, -1).T - (counts - 1) / 2
            places = cells * self.sides / np.maximum(counts - 1, 1)
            inside = self.clipped(places)
            return np.asarray(inside[np.linalg.norm(inside - places, axis=1) <= steps.max()])

        return self.listed if self.listed is not None else self._once(("samples", level), build)

    def quadrature(self, level: int) -> tuple[Array, Array]:
        """Places across its middle, and the area of each."""
        turns = self._rates[:2] * self.sides[:2] / 2 * (1 + level / 8)
        if self.is_round:
            radii, steps = gauss(0.0, self.sides[0] / 2, 0.27 * turns.max())
            count = int(turns.max() + 3 * np.cbrt(turns.max())) + 6
            flat = np.outer(radii, np.exp(2j * np.pi * np.arange(count) / count))
            areas = np.repeat(2 * np.pi * radii * steps / count, count)
        else:
            (x, dx), (y, dy) = (
                gauss(-s / 2, s / 2, 0.54 * t) for s, t in zip(self.sides, turns, strict=False)
            )
            flat, areas = x[:, None] + 1j * y, np.outer(dx, dy).ravel()
        return np.column_stack([flat.real.ravel(), flat.imag.ravel(), 0 * areas]), areas

    def carrier(self, level: int) -> Carrier:
        return self._once(
            level, lambda: Carrier(self.hull, self.placed(self.samples(level)), level)
        )

    @cached_property
    def _rates(self) -> Array:
        """The most radians in a metre by which the power density can turn, along each axis."""
        cells = np.indices((5, 5, 2)).reshape(3, -1).T / [4, 4, 1] - 0.5
        points = self.placed(self.clipped(cells * self.sides))
        sources = np.vstack([self.hull.corners, self.hull.corners.mean(axis=0)])
        paths = summed(points, -sources).reshape(len(points), -1, 3) @ self.frame.T
        lengths = np.linalg.norm(paths, axis=2, keepdims=True) + 1e-300
        spread = np.ptp(paths / lengths, axis=1).max(axis=0)
        nearest = max(float(self.hull.clearance(points).min()), 3 / self.hull.high)
        return np.asarray(self.hull.high * spread + 3 / nearest)

    def _once(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._built:
            self._built[key] = build()
        found: T = self._built[key]
        return found
