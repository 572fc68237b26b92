"""From a far field to the field at some points, by whichever of two ways suits them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, cross, take
from synth.fields.directions import Directions
from synth.fields.near.hull import Hull
from synth.fields.near.plane_waves import Cone
from synth.fields.near.point_sources import Filling

NEAREST = 0.4
"""Wavelengths from the hull, within which no field is given."""

SOUND = 2.0
"""Wavelengths, from which the field is within 1 % of the peak."""

FEW_WAVES, MOST_WAVES = 30_000, 3_000_000

IMAGE = np.array([-1, -1, 1, 1, 1, -1])
"""The signs of E and of H in a ground plane's image."""


class Imaged:
    """Unit `vectors`. Those behind a ground plane have its image's field, from the `directions` before it."""

    def __init__(self, hull: Hull, vectors: Array) -> None:
        self.vectors, self._ground = vectors, hull.ground
        self._is_image = hull.is_grounded & (vectors[:, 2] < 0)
        self.directions = Directions(vectors * np.where(self._is_image[:, None], [1, 1, -1], 1))

    def electromagnetic(self, k: Array, far: Traced) -> Traced:
        """E and H, shape (states, 6, vectors), from the Cartesian E in `directions`."""
        both = anp.concatenate([far, cross(self.directions.vectors.T[:, None], far)])
        both = anp.swapaxes(both, 0, 1)
        if not self._is_image.any():
            return both
        turned = np.exp(2j * np.outer(k, self.vectors[:, 2] * self._ground))
        return both * np.where(self._is_image, IMAGE[:, None] * turned[:, None], 1)


class Carrier:
    """For these points, or any among them. It needs the far field of its `waves`."""

    def __init__(self, hull: Hull, points: Array, level: int) -> None:
        self.hull, self._level = hull, level
        self._lit = points[~hull.is_dark(points)]
        require_clear(hull, points)
        self._room = float(hull.clearance(self._lit).min(initial=np.inf))
        self._parts: list[tuple[Cone | Filling, Array]] = []
        if len(self._lit):
            cone = Cone.between(hull, self._lit, level)
            filling = (
                Filling.of(hull, self._room, level)
                if cone.is_cramped or cone.count > FEW_WAVES
                else None
            )
            is_filled = filling and (cone.is_cramped or len(filling.places) < 900)
            self._parts = (
                [(filling, self._lit)] if filling and is_filled else self._split(cone, self._lit)
            )
        if (count := sum(p.count for p, _ in self._parts if isinstance(p, Cone))) > MOST_WAVES:
            raise InputError(
                f"these points need {count:,.0f} directions of the far field, and the limit is "
                f"{MOST_WAVES:,}; take fewer, or a smaller zone"
            )
        self._kept: dict[tuple[float, int, bytes], Any] = {}

    @property
    def doubts(self) -> list[str]:
        """Where the field at its points is not sound."""
        nearest = self._room * self.hull.low / (2 * np.pi)
        close = (
            f"the field is taken {nearest:.2g} wavelengths from the antenna, and within {SOUND:g} its "
            "reactive part is only partly known; it may err by a few per cent at one wavelength, and by "
            "a third at the least distance allowed, which the uncertainty does not cover"
        )
        grazing = (
            "the field is taken so close to a large antenna that the waves from its far edge graze it; "
            "it may err by a few per cent of the peak, which the uncertainty does not cover"
        )
        is_cramped = any(isinstance(part, Cone) and part.is_cramped for part, _ in self._parts)
        return [close] if nearest < SOUND * 0.99 else [grazing] * is_cramped

    @cached_property
    def waves(self) -> Imaged:
        vectors = np.vstack([[0.0, 0.0, 1.0], *(part.rule[0] for part, _ in self._parts)])
        return Imaged(self.hull, vectors)

    def carried(self, k: Array, far: Traced) -> Callable[[Array], Traced]:
        """From scalar far fields, shape (states, parts, waves), to what gives them at some points.

        The states are in the order of their k.
        """
        count, edges = anp.shape(far)[1], np.cumsum([1, *(len(p.rule[1]) for p, _ in self._parts)])
        strengths = {
            one: [
                part.strengths(one, anp.reshape(far[k == one][..., a:b], (-1, b - a)))
                for (part, _), a, b in zip(self._parts, edges, edges[1:], strict=False)
            ]
            for one in dict.fromkeys(k.tolist())
        }

        def at(points: Array) -> Traced:
            owner = np.where(self.hull.is_dark(points), len(self._parts), self._owners(points))
            dark, rows = np.count_nonzero(owner == len(self._parts)), []
            for one, own in strengths.items():
                found = [
                    self._spreading(one, i, points[owner == i])(own[i])
                    for i in np.unique(owner[owner < len(own)]).tolist()
                ]
                found.append(np.zeros((count * np.count_nonzero(k == one), dark)))
                rows.append(anp.concatenate(found, axis=1))
            whole = anp.reshape(anp.concatenate(rows), (len(k), count, -1))
            return (
                take(whole, np.argsort(np.argsort(owner, kind="stable"))) if owner.any() else whole
            )

        return at

    def _split(self, cone: Cone, points: Array) -> list[tuple[Cone | Filling, Array]]:
        """Points that lie far apart are better served by a cone for each half of them."""
        sides = np.ptp(points, axis=0)
        if not sides.any() or not (cone.is_cramped or cone.count > FEW_WAVES):
            return [(cone, points)]
        along = points[:, sides.argmax()]
        is_low = along < (along.min() + along.max()) / 2
        halves = [
            (Cone.between(self.hull, p, self._level), p) for p in (points[is_low], points[~is_low])
        ]
        is_sounder = (
            cone.widest > 1.55 or cone.widest - np.mean([c.widest for c, _ in halves]) > 0.04
        )
        is_cheaper = sum(c.count for c, _ in halves) < 0.9 * cone.count
        is_vast = cone.count > 10 * FEW_WAVES and sides.max() > self.hull.size
        if is_cheaper or is_vast or (cone.is_cramped and is_sounder):
            return [each for half in halves for each in self._split(*half)]
        return [(cone, points)]

    def _owners(self, points: Array) -> Array:
        if len(self._parts) < 2:
            return np.zeros(len(points), int)
        tree, numbers = self._tree
        return np.asarray(numbers[tree.query(points)[1]])

    @cached_property
    def _tree(self) -> tuple[Any, Array]:
        from scipy.spatial import KDTree

        sizes = [len(points) for _, points in self._parts]
        return KDTree(np.vstack([p for _, p in self._parts])), np.repeat(
            np.arange(len(sizes)), sizes
        )

    def _spreading(self, k: float, number: int, points: Array) -> Any:
        """A search asks for the same points again and again."""
        part, key = self._parts[number][0], (k, number, points.tobytes())
        if self._level:
            return part.spreading(k, points, False)
        if key not in self._kept:
            self._kept[key] = part.spreading(k, points, True)
        return self._kept[key]


def require_clear(hull: Hull, points: Array) -> None:
    room, least = hull.clearance(points), NEAREST * 2 * np.pi / hull.low
    if len(room) and room.min() < least * 0.99:
        x, y, z = 1e3 * points[room.argmin()].round(9)
        low, high = 1e3 * hull.points[:, 2].min(), 1e3 * hull.points[:, 2].max()
        raise InputError(
            f"the point ({x:z.4g}, {y:z.4g}, {z:z.4g}) mm is within the antenna, or nearer to it than "
            f"{1e3 * least:.3g} mm, which is {NEAREST:g} wavelengths; the antenna lies from "
            f"z = {low:z.4g} to {high:z.4g} mm"
        )
    for x, y, z in 1e3 * points[hull.is_unknown(points)][:1].round(9):
        raise InputError(
            f"the point ({x:z.4g}, {y:z.4g}, {z:z.4g}) mm is behind the reflector's rim, where the feed's "
            "own field makes the shadow; give the antenna wide_angle = true"
        )
