"""Physical optics: the currents J = 2·n×H on a lit surface, and their far field.

E = −jk/4π·(I − r̂r̂)·∫ J·exp(+jk·r̂·r) dS, with H in units of E, so |E|² stays realized gain.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1

from synth.antennas.radiators.base import Emitter
from synth.antennas.reflector.nodes import Dish, Nodes
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, cross, is_traced, matmul, plain
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, received
from synth.fields.transforms import ACCURACY, wave_sum
from synth.threads import side_by_side

MOST_TERMS = 6


@dataclass(frozen=True)
class Feed:
    """An emitter at `position`, whose x, y and z axes are the rows of `frame`."""

    emitter: Emitter
    position: Traced
    frame: Traced

    def magnetic(self, points: Traced) -> Traced:
        """H at points of shape (3, count), as (3, frequencies, count)."""
        return self._turned(
            self.emitter.magnetic(matmul(self.frame, points - self.position[:, None]))
        )

    def field(self, directions: Directions, polarization: Polarization) -> Traced:
        """Its own far field, shape (2, frequencies, directions)."""
        found = self._turned(
            self.emitter.field(matmul(directions.vectors, anp.transpose(self.frame)))
        )
        ahead = anp.dot(directions.vectors, self.position)
        return received(found, polarization, directions) * anp.exp(1j * self.emitter.k * ahead)

    def _turned(self, local: Traced) -> Traced:
        return anp.reshape(
            matmul(anp.transpose(self.frame), anp.reshape(local, (3, -1))), anp.shape(local)
        )


@dataclass(frozen=True, eq=False)
class Currents:
    """`elements` holds J·dS at each of `points` (3, count), with the shape (3, frequencies, count).

    `relief` bounds how far the surface lies from the plane z = tilt·x + level; `accuracy` is what the
    sum needs. `is_fixed` says that the points' x and y are the same for every design.
    """

    points: Traced
    elements: Traced
    k: Array
    tilt: float
    level: float
    relief: float
    accuracy: float
    is_fixed: bool

    def field(
        self, directions: Directions, polarization: Polarization, shifts: Traced = None
    ) -> Traced:
        """Shape (2, frequencies, directions). `shifts` multiply the currents."""
        elements = self.elements if shifts is None else self.elements * shifts
        each: Any = map if is_traced(elements, self.points) else side_by_side
        sums = each(
            lambda i: self._sum(elements[:, i], float(self.k[i]), directions), range(len(self.k))
        )
        sums = anp.stack(list(sums), axis=1)
        return far_field(sums, self.k, polarization, directions)

    def _sum(self, elements: Traced, k: float, directions: Directions) -> Traced:
        """Over a narrow cone, exp(jk·cos θ·z) is a short polynomial in z, through Chebyshev points.

        That leaves sums in x and y alone, which are far cheaper, and whose plans never change.
        """
        # In steps, so that the polynomial does not move with the design.
        relief = 1.05 ** np.ceil(np.log(self.relief) / np.log(1.05))
        key = relief, self.level, self.accuracy
        middle, factors = directions.remember(
            "polynomial", key, lambda: _polynomial(k, directions.vectors[:, 2], *key), k
        )
        if factors is None:
            return wave_sum(
                elements, anp.transpose(self.points), k, directions, "", held=2 * self.is_fixed
            )
        u, v, w = directions.vectors.T
        sheared = directions.remember(
            "sheared", self.tilt, lambda: Directions(np.column_stack([u + self.tilt * w, v, 0 * w]))
        )
        series = _series(elements, self._height, k * middle, relief, len(factors))
        slot = f"reflector {len(plain(self._height))}" if self.is_fixed else ""
        sums = wave_sum(series, self._plan, k, sheared, slot, is_searched=self.accuracy > ACCURACY)
        return attach(
            np.sum(plain(sums).reshape(len(factors), 3, -1) * factors[:, None], axis=0),
            [sums],
            lambda g: [(g * factors[:, None]).reshape(-1, len(directions))],
        )

    @cached_property
    def _height(self) -> Traced:
        return self.points[2] - self.tilt * self.points[0] - self.level

    @cached_property
    def _plan(self) -> Traced:
        points = plain(self.points) if self.is_fixed else self.points
        # A plan is kept by its points' bytes, which a negative zero would change.
        return anp.transpose(points) * np.array([1.0, 1.0, 0.0]) + 0.0


def _polynomial(
    k: float, w: Array, relief: float, level: float, accuracy: float
) -> tuple[float, Array | None]:
    """The middle cos θ, and each direction's coefficients of the powers of height over relief."""
    middle = (w.max() + w.min()) / 2
    errors = 2 * np.cumprod(k * np.ptp(w) / 4 * relief / np.arange(1, MOST_TERMS + 1))
    if errors[-1] > accuracy:
        return middle, None
    nodes = chebpts1(int(np.argmax(errors <= accuracy)) + 1)
    wanted = np.exp(1j * k * (relief * nodes[:, None] * (w - middle) + w * level))
    return middle, np.linalg.inv(np.vander(nodes, increasing=True)) @ wanted


def _series(elements: Traced, height: Traced, rate: float, relief: float, terms: int) -> Traced:
    """The elements times exp(j·rate·height)·(height/relief)ⁿ, in rows for each n and each part."""
    own, h = plain(elements), plain(height)
    weights = np.vander(h / relief, terms, increasing=True).T * np.exp(1j * rate * h)

    def pullback(g: Array) -> list[Any]:
        g = g.reshape(terms, *own.shape)

        def on_height() -> Array:
            slopes = 1j * rate * weights
            slopes[1:] += weights[:-1] * (np.arange(1, terms) / relief)[:, None]
            return np.asarray(np.sum(slopes * np.sum(g * own, axis=1), axis=0))

        return [np.sum(g * weights[:, None], axis=0), on_height]

    return attach((weights[:, None] * own).reshape(-1, len(h)), [elements, height], pullback)


def far_field(sums: Traced, k: Array, polarization: Polarization, directions: Directions) -> Traced:
    """Co- and cross-polar E, from ∫ J·exp(+jk·r̂·r) dS with the shape (3, frequencies, directions)."""
    return received(sums, polarization, directions) * (-1j * k[:, None] / (4 * np.pi))


def induced(
    dish: Dish,
    nodes: Nodes,
    heights: tuple[Traced, Traced, Traced],
    feed: Feed,
    roughness: Traced,
    k: Array,
) -> tuple[Traced, Traced]:
    """The points and J·dS, from z and its two slopes.

    Roughness of rms ε along the normal leaves the share exp(−(2kε·cos θᵢ)²/2) coherent (Ruze).
    """
    z, along_x, along_y = heights
    points = anp.stack([*nodes.on(dish), z])
    normal = anp.stack([-along_x, -along_y, 1 + 0 * nodes.xi])
    rays = points - feed.position[:, None]
    facing = -anp.sum(normal * rays, axis=0)
    area = 2 * dish.a * dish.b * nodes.weights * (plain(facing) > 0)
    elements = cross((normal * area)[:, None], feed.magnetic(points))
    if roughness is not None:
        cosine_squared = facing**2 / (anp.sum(normal**2, axis=0) * anp.sum(rays**2, axis=0))
        elements = elements * anp.exp(-2 * (k[:, None] * roughness) ** 2 * cosine_squared)
    return points, elements
