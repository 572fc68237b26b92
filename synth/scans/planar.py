"""A scan of a plane across z, with the probe along x and along y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Z_AXIS, spherical_axes, unit_vectors
from synth.fields.transforms import Transform
from synth.scans.probe import Probe
from synth.scans.result import FarField, grid_for, seen_within, unaliased

BLIND = 0.03
"""The probe's weaker response, as a share of that on its axis, below which nothing is recovered."""


@dataclass(frozen=True)
class Planar:
    """`places` are rows of x and y, each of which stands for one of the `areas`, at most `step` apart.

    `readings` has the shape (2, places).
    """

    places: Array
    areas: Array
    readings: Array
    step: float
    distance: float
    frequency: float | None

    def far_field(self, k: float, probe: Probe, size: float | None) -> FarField:
        """F·P = jk·cos θ/2π·∬ V·exp(+jk·r̂·r) dx dy in each channel."""
        room = float(min(self.places.max(axis=0).min(), -self.places.min(axis=0).max()))
        if room <= (size or 0) / 2:
            raise InputError(
                "the scan must reach beyond the antenna on every side of x = y = 0, which is its axis"
            )
        widest, doubt = unaliased(k, self.step)
        theta, phi = grid_for(k, size or 2 * room, min(widest, seen_within(room, 0, self.distance)))
        vectors = unit_vectors(theta[:, None], phi).reshape(-1, 3)
        sums = Transform(self.places, k * vectors[:, :2], False).forward(self.readings * self.areas)
        sums = sums * (
            1j * k / (2 * np.pi) * vectors[:, 2] * np.exp(1j * k * self.distance * vectors[:, 2])
        )
        axes = np.reshape(spherical_axes(theta[:, None], phi), (2, -1, 3))
        taken = [probe.taking(vectors, along, Z_AXIS) for along in np.eye(3)[:2]]
        matrix = np.einsum("pcd,adc->dpa", taken, axes)
        weakest = np.linalg.svd(matrix, compute_uv=False)[:, 1].reshape(len(theta), -1).min(axis=1)
        rows = max(int(np.argmin(np.append(weakest > BLIND, False))), 5)
        kept = slice(rows * len(phi))
        values = np.linalg.solve(matrix[kept], sums.T[kept, :, None])[..., 0].T
        sizes = np.linalg.norm(self.readings, axis=0)
        return FarField(
            theta[:rows],
            phi,
            values.reshape(2, rows, -1),
            min(seen_within(room, size or 0, self.distance), theta[rows - 1]),
            float(sizes[self._is_edge].max() / sizes.max()),
            doubt=doubt,
        )

    @property
    def _is_edge(self) -> Array:
        from scipy.spatial import ConvexHull

        faces = np.unique(ConvexHull(self.places).equations.round(9), axis=0)
        depth = np.max([self.places @ face[:2] + face[2] for face in faces], axis=0)
        return np.asarray(depth > -1e-6 * np.ptp(self.places))
