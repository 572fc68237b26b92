"""A scan of a cylinder about y, with the probe round it and along it. Its azimuth runs from +z towards +x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import spherical_axes, unit_vectors
from synth.fields.interpolation import SphereGrid
from synth.scans.probe import Probe
from synth.scans.result import FarField, grid_for, seen_within, unaliased

UPRIGHT = [2, 0, 1]
"""The axes in the order that makes the cylinder's the last."""


@dataclass(frozen=True)
class Cylindrical:
    """`readings` has the shape (2, azimuths, heights). Both run evenly; the azimuths need not go all
    round."""

    azimuths: Array
    heights: Array
    readings: Array
    distance: float
    frequency: float | None

    def far_field(self, k: float, probe: Probe, size: float | None) -> FarField:
        room = float(min(self.heights[-1], -self.heights[0]))
        if room <= (size or 0) / 2:
            raise InputError("the scan must reach beyond the antenna on both sides of y = 0")
        widest, doubt = unaliased(k, self.heights[1] - self.heights[0])
        band, across = (
            min(widest, seen_within(room, 0, self.distance)),
            size or 2 * max(room, self.distance),
        )
        theta, phi = grid_for(k, across, np.pi)
        # The same grid serves about the cylinder's own axis.
        values = np.zeros((3, len(theta), 2 * len(phi)), complex)
        turns = np.arange(values.shape[2]) * np.pi / len(phi)
        for row in np.flatnonzero(np.abs(theta - np.pi / 2) <= min(band + 3 * theta[1], 1.55)):
            axes = np.array(spherical_axes(theta[row], turns))
            values[:, row] = np.einsum(
                "ap,apc->cp", self._ring(k, probe, across, theta[row], turns), axes
            )
        vectors = unit_vectors(theta[:, None], phi).reshape(-1, 3)
        found = SphereGrid(values, np.pi)(vectors[:, UPRIGHT])[np.argsort(UPRIGHT)]
        found = (found * (np.abs(vectors[:, 1]) <= np.sin(band))).reshape(3, len(theta), -1)
        sizes, step = np.linalg.norm(self.readings, axis=0), self.azimuths[1] - self.azimuths[0]
        edge = sizes[:, [0, -1]].max()
        if (arc := step * len(self.azimuths)) < 2 * np.pi - step / 2:
            edge = max(edge, sizes[[0, -1]].max())
            doubt = (
                doubt
                or f"the scan covers {np.degrees(arc - step):.4g}° of azimuth, and the rest is taken as dark"
            )
        return FarField(
            theta,
            phi,
            np.einsum("ctp,atpc->atp", found, spherical_axes(theta[:, None], phi)),
            min(band, seen_within(room, size or 0, self.distance)),
            float(edge / sizes.max()),
            True,
            doubt,
        )

    def _ring(self, k: float, probe: Probe, across: float, theta: float, turns: Array) -> Array:
        """F's parts along θ and φ about the axis, at one θ.

        With h = k·cos θ and t = k·sin θ, each order of the readings' spectrum is
        −jπ·Σ f_n·p_m·j^−(n+m)·H_(n+m)(t·radius), where f and p are the orders of F and of P.
        """
        from scipy.special import hankel2

        size, step = k * np.sin(theta) * self.distance, self.azimuths[1] - self.azimuths[0]
        most = int(min(np.pi / step - 0.5, size + 1, k * np.sin(theta) * across / 2 + 10))
        n, m = np.arange(-most, most + 1), np.arange(-probe.degree - 1, probe.degree + 2)
        along = np.exp(1j * k * np.cos(theta) * self.heights) * (self.heights[1] - self.heights[0])
        spectra = (
            self.readings @ along @ np.exp(-1j * np.outer(self.azimuths, n)) * step / (2 * np.pi)
        )
        around = np.arange(4 * len(m)) * np.pi / (2 * len(m))
        vectors, (outward, *channels) = unit_vectors(theta, around), np.eye(3)
        taken = [probe.taking(vectors, each, outward) for each in channels]
        parts = np.einsum("pcd,adc->pad", taken, spherical_axes(theta, around))
        orders = parts @ np.exp(-1j * np.outer(around, m)) / len(around)
        both = np.arange(-most + m[0], most + m[-1] + 1)
        # A wave that has not begun to travel at the probe would magnify any error in its pattern.
        is_kept = np.abs(both) <= max(size, most + 3)
        waves = np.where(
            is_kept, -1j * np.pi * 1j ** (-both % 4) * hankel2(both * is_kept, size), 0
        )
        matrix = np.einsum("pam,nm->npa", orders, waves[n[:, None] + m - both[0]])
        found = np.linalg.pinv(matrix, 1e-4) @ spectra.T[..., None]
        return np.asarray(found[..., 0].T @ np.exp(1j * np.outer(n, turns)))
