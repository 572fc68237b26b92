"""A field close to its sources, by point sources that fill their hull and radiate the same far field.

Each Cartesian part of E and of H is a sum of c·exp(−jkR)/R. The strengths are the least that fit. Knowing
where the sources lie restores the waves just past the horizon, but not the reactive field of finer detail.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, matmul, plain
from synth.fields.near.hull import Hull
from synth.fields.quadrature import sphere
from synth.fields.transforms import Transform

PITCH = 0.42
"""Wavelengths between sources in a search. Each level has them a little closer."""

BEYOND = 0.15, 0.45
"""The least and the most wavelengths by which they pass the hull. More fits better, if there is room."""

MOST_SOURCES = 5000


@dataclass(frozen=True, eq=False)
class Filling:
    """`places` are the sources'. `loading` is the share of their own power that the fit also counts."""

    places: Array
    k: float
    loading: float

    @classmethod
    def of(cls, hull: Hull, room: float, level: int) -> Filling | None:
        """For points that have so much `room` from the hull. None if that is too large."""
        wavelength = 2 * np.pi / hull.high
        pitch = PITCH * wavelength / (1 + level / 20)
        beyond = wavelength * np.clip(room / wavelength / 6, *BEYOND)
        low, high = hull.corners.min(axis=0), hull.corners.max(axis=0)
        for step, fewest in (
            (0.45 * pitch, (4, 6, 6)),
            (0.7 * pitch, (3, 4, 4)),
            (pitch, (2, 3, 3)),
        ):
            ranks = np.argsort(np.argsort(high - low, kind="stable"))
            least, is_thick = np.take(fewest, ranks), (ranks > 0) | (high - low > wavelength)
            sides = np.maximum(high - low + 2 * beyond * is_thick, (least - 1) * pitch / 4)
            counts = np.maximum(np.ceil(sides / step - 1e-6).astype(int) + 1, least)
            if counts.prod() > 20 * MOST_SOURCES:
                continue
            cells = np.indices(counts).reshape(3, -1).T / (counts - 1) - 0.5
            places = (low + high) / 2 + cells * sides
            # Sources deep within add nothing to those near the surface.
            depth = hull.clearance(places)
            places = places[
                (depth < 1.6 * beyond)
                & (depth > min(1.6 * beyond - (2.5 + 0.6 * level) * step, -step / 2))
            ]
            if len(places) <= MOST_SOURCES * (step / pitch) ** 3 * (1 + level / 20) ** 2:
                return cls(places, hull.high, 10.0 ** (-4.5 - level / 2))
        return None

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Unit vectors, and weights that take the mean over them."""
        size = np.linalg.norm(np.ptp(self.places, axis=0))
        directions, weights = sphere(int(self.k * size) + 6)
        return directions.vectors, weights

    def strengths(self, k: float, far: Traced) -> Traced:
        """Of each source, from rows of the far field in its directions."""
        from scipy.linalg import cho_solve

        waves, factors = self._fitting(k)
        weights = self.rule[1]

        def solved(rows: Array) -> Array:
            parts = cho_solve(factors, np.vstack([rows.real, rows.imag]).T, check_finite=False).T
            return np.asarray(parts[: len(rows)] + 1j * parts[len(rows) :])

        found = solved(waves.transpose(plain(far) * weights))
        return attach(found, [far], lambda g: [waves.forward(solved(g)) * weights])

    def spreading(self, k: float, points: Array, is_reused: bool) -> Spherical:
        """From those strengths to the field at the points."""
        return Spherical(self.places, points, k, is_reused)

    def _fitting(self, k: float) -> tuple[Transform, Any]:
        from scipy.linalg import cho_factor
        from scipy.spatial.distance import cdist

        if k not in self._kept:
            if (len(self._kept) + 1) * len(self.places) ** 2 > 2 * MOST_SOURCES**2:
                self._kept.clear()
            gram = np.sinc(cdist(self.places, self.places) * (k / np.pi))
            gram.flat[:: len(gram) + 1] += self.loading
            waves = Transform(self.places, -k * self.rule[0])
            self._kept[k] = waves, cho_factor(gram.T, overwrite_a=True, check_finite=False)
        return self._kept[k]

    @cached_property
    def _kept(self) -> dict[float, tuple[Transform, Any]]:
        return {}


class Spherical:
    """Σ c·exp(−jkR)/R at some points, a part of them at a time."""

    def __init__(self, places: Array, points: Array, k: float, is_reused: bool) -> None:
        self._places, self._k, size = places, k, len(places) * len(points)
        self._parts = np.array_split(points, 1 + size // 2_000_000)
        is_kept = is_reused and size <= 10_000_000
        self._matrix = np.hstack([self._waves(each) for each in self._parts]) if is_kept else None

    def __call__(self, strengths: Traced) -> Traced:
        if self._matrix is not None:
            return matmul(strengths, self._matrix)

        def pullback(g: Array) -> list[Any]:
            pieces = np.split(g, np.cumsum([len(each) for each in self._parts])[:-1], axis=1)
            return [sum(a @ self._waves(b).T for a, b in zip(pieces, self._parts, strict=True))]

        found = np.hstack([plain(strengths) @ self._waves(each) for each in self._parts])
        return attach(found, [strengths], pullback)

    def _waves(self, points: Array) -> Array:
        from scipy.spatial.distance import cdist

        distance = cdist(self._places, points)
        return np.asarray(np.exp(-1j * self._k * distance) / distance)
