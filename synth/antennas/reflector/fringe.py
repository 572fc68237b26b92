"""The physical theory of diffraction: what a thin rim adds to physical optics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from synth.array_types import Array
from synth.threads import side_by_side


@dataclass(frozen=True)
class Fringe:
    """Michaeli's currents on a half-plane tangent to each point of a rim. They carry no gradient."""

    rim: Array
    axes: Array
    terms: Array
    k: Array

    @classmethod
    def on(cls, rim: Array, normals: Array, rays: Array, magnetic: Array, k: Array) -> Self:
        """For a closed rim of shape (3, count), lit along `rays` with H of shape (3, states, count)."""
        steps = (np.roll(rim, -1, axis=1) - np.roll(rim, 1, axis=1)) / 2
        inward = np.cross(normals, steps, axis=0)
        steps = steps * np.sign(np.sum(inward * (rim.mean(axis=1, keepdims=True) - rim)))
        return cls.along(rim, steps, normals, rays, magnetic, k)

    @classmethod
    def along(
        cls, rim: Array, steps: Array, normals: Array, rays: Array, magnetic: Array, k: Array
    ) -> Self:
        """`steps` are the elements of length; the surface lies towards normal × step."""
        t, ray, x = (
            v / np.linalg.norm(v, axis=0) for v in (steps, rays, np.cross(normals, steps, axis=0))
        )
        axes = np.array([x, np.cross(t, x, axis=0), t])
        inward, above, cosine = np.sum(axes * ray, axis=1)
        half = np.arctan2(-above, -inward) % (2 * np.pi) / 2
        electric = np.cross(magnetic, ray[:, None], axis=0)
        e, h = (np.sum(field * steps[:, None], axis=0) for field in (electric, magnetic))
        sine = np.sqrt(np.maximum(1 - cosine**2, 1e-12))
        e = 2**0.5 * np.sin(half) * e
        terms = np.broadcast_arrays(
            sine, cosine, 2**0.5 * np.cos(half), e.real, e.imag, h.real, h.imag
        )
        return cls(
            np.ascontiguousarray(rim), axes.reshape(9, -1).copy(), np.stack(terms, axis=1), k
        )

    def far(self, vectors: Array) -> Array:
        """Cartesian E, shape (3, states, directions), for unit vectors of shape (directions, 3)."""
        return self._sum(vectors.T, True)

    def magnetic(self, points: Array) -> Array:
        """H at points several wavelengths from the rim."""
        return self._sum(points, False)

    def _sum(self, targets: Array, is_far: bool) -> Array:
        from synth.antennas.reflector.kernels import fringe

        def summed(part: Array) -> Array:
            at, states = np.array(part, float, order="C"), zip(self.terms, self.k, strict=True)
            return np.stack(
                [fringe(at, is_far, self.rim, self.axes, *each) for each in states], axis=1
            )

        parts = np.array_split(targets, 1 + targets.shape[1] // 20_000, axis=1)
        return np.concatenate(side_by_side(summed, parts), axis=2)
