"""A field before its sources, as the plane waves of its far field: −jk/2π·∫ F·exp(−jk·r̂·r) dΩ.

Only the waves near the rays from the sources to the points add up there. A smooth window drops the rest,
so the work does not grow with the distance. Evanescent waves are left out.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.directions import Z_AXIS, Directions, frame_about, unit_vectors
from synth.fields.near.hull import Hull, outermost, summed
from synth.fields.quadrature import gauss
from synth.fields.transforms import Transform
from synth.fields.views import require_size


@dataclass(frozen=True, eq=False)
class Cone:
    """It holds the rays out to `flat` from its `axis`, and its window closes at `edge`.

    `reach` is how long the rays are across the axis and along it. If it `is_cramped`, the window has had too
    little room before the horizon.
    """

    axis: Array
    flat: float
    edge: float
    reach: tuple[float, float]
    k: float
    is_cramped: bool = False
    widest: float = 0.0
    """The angle of its outermost ray, which is `flat` unless that is too near the horizon."""

    @classmethod
    def between(cls, hull: Hull, points: Array, level: int) -> Cone:
        paths = summed(outermost(points), -hull.corners)
        lengths = np.linalg.norm(paths, axis=1)
        rays = paths / lengths[:, None]
        axis = _narrowest(outermost(rays))
        flat = float(np.arccos(np.clip((rays @ axis).min(), -1, 1)))
        # Across the window, the waves must turn through this many radians beyond those of any ray.
        turns = np.array([30, 50 + 15 * level]) / (hull.low * lengths.min())
        least, edge = (flat + np.arccos(np.maximum(1 - turns, -1))).tolist()
        along = paths @ axis
        across = np.linalg.norm(paths - along[:, None] * axis, axis=1)
        widest, reach = flat, (across.max(), along.max())
        if edge > np.pi / 2:
            flat, edge = min(flat, np.pi / 2 - 0.3 / (1 + level)), np.pi / 2
        return cls(axis, flat, edge, reach, hull.high, least > np.pi / 2, widest)

    @property
    def count(self) -> float:
        """About how many waves it has."""
        return (self._rings + 12) * float(0.7 * self.k * self.reach[0] * np.sin(self.edge) + 16)

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Unit vectors, and their solid angles times the window."""
        from scipy.special import erfc

        theta, steps = gauss(0.0, self.edge, self._rings)
        # The window falls evenly with the phase, which grows as the square of the angle.
        share = (np.maximum(theta - self.flat, 0) / (self.edge - self.flat)) ** 2
        weights = steps * np.sin(theta) * erfc(7 * (share - 0.5)) / 2
        turns = self.k * self.reach[0] * np.sin(theta)
        counts = 4 * np.ceil((turns + 4 * np.cbrt(turns) + 8) / 4).astype(int)
        phi = np.concatenate([(np.arange(count) + 0.5) * 2 * np.pi / count for count in counts])
        vectors = unit_vectors(np.repeat(theta, counts), phi) @ frame_about(self.axis)
        return vectors, np.repeat(2 * np.pi * weights / counts, counts)

    def strengths(self, k: float, far: Traced) -> Traced:
        """Of each wave, from rows of the far field in its directions."""
        return far * (-1j * k / (2 * np.pi) * self.rule[1])

    def spreading(self, k: float, points: Array, is_reused: bool) -> Transform:
        """From those strengths to the field at the points."""
        # In its own frame, a plane across the axis needs a transform in two dimensions only.
        frame = frame_about(self.axis).T
        return Transform(-k * self.rule[0] @ frame, points @ frame, is_reused)

    @property
    def _rings(self) -> float:
        rate = self.k * (self.reach[0] + self.reach[1] * np.sin(self.edge))
        return float(self.edge * (0.27 * rate + 12 / (self.edge - self.flat)))


def back_projected(
    far: Callable[[Directions], Array],
    k: float,
    points: Array,
    size: float,
    reach: float = np.pi / 2,
) -> Array:
    """The radiating part of the field on a plane across z, even one that runs through the sources.

    `far` gives rows of the far field out to θ = `reach`, and its sources lie within `size` of the origin.
    Detail that is finer than λ/(2·sin reach) is lost.
    """
    lengths = np.hypot(*points[:, :2].T).max() + size, np.abs(points[:, 2]).max() + size
    cone = Cone(Z_AXIS, 0.6 * reach, reach, lengths, k)
    require_size(int(cone.count))
    strengths = cone.strengths(k, far(Directions(cone.rule[0])))
    return np.asarray(cone.spreading(k, points, False)(strengths))


def _narrowest(rays: Array) -> Array:
    """The axis of the narrowest cone that holds them: towards the point of their hull nearest the origin."""
    from scipy.optimize import nnls

    if (rays @ (mean := rays.mean(axis=0))).min() > 0.999 * np.linalg.norm(mean):
        return np.asarray(mean / np.linalg.norm(mean))
    shares = nnls(np.vstack([rays.T, np.ones(len(rays))]), [0, 0, 0, 1], maxiter=50 * len(rays))[0]
    size = np.linalg.norm(nearest := shares @ rays)
    return np.asarray(nearest / size if size > 1e-9 else rays[0])
