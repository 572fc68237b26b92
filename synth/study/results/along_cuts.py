"""A file's pattern along its own cuts alone, for when they are too few to say what lies between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions, unit_vectors
from synth.fields.polarization import received
from synth.fields.radiation import Radiation
from synth.fields.regions import Region, spaced
from synth.fields.views import Grid, View
from synth.formats.samples import Samples
from synth.study.results.from_file import OneState

FEWEST = 8
"""Samples that make a cut."""


@dataclass(frozen=True, eq=False)
class Cut:
    """In the plane at `phi`: the signed θ of the file's `rows`, in rising order."""

    phi: float
    angles: Array
    rows: Array


def cuts_of(samples: Samples, beam: Array) -> list[Cut]:
    """Those nearest to the beam come first."""
    planes, found = ((samples.phi + 1e-4) % 180 - 1e-4).round(3), []
    for plane in np.unique(planes).tolist():
        rows = np.flatnonzero(planes == plane)
        signed = samples.theta[rows] * np.cos(np.radians(samples.phi[rows] - plane)).round()
        angles, first = np.unique((180 - (180 - signed) % 360).round(6), return_index=True)
        if len(angles) >= FEWEST:
            if angles[-1] == 180 and angles[0] < -90:
                angles, first = np.append(-180, angles), np.append(first[-1], first)
            found.append(Cut(np.radians(plane), np.radians(angles), rows[first]))
    return sorted(found, key=lambda cut: abs(beam[:2] @ [-np.sin(cut.phi), np.cos(cut.phi)]))


def _nearest(cuts: Sequence[Cut], vectors: Array) -> tuple[Array, Array, Array]:
    """Each vector's nearest cut, its signed θ in that, and how far it is off the plane."""
    phi = np.array([cut.phi for cut in cuts])
    off = np.abs(vectors[:, :2] @ np.array([-np.sin(phi), np.cos(phi)]))
    # On the axis, where every cut is as near, the first serves.
    owner = off.round(9).argmin(axis=1)
    along = vectors[:, 0] * np.cos(phi[owner]) + vectors[:, 1] * np.sin(phi[owner])
    theta = np.arctan2(np.hypot(*vectors[:, :2].T), vectors[:, 2])
    return owner, np.copysign(theta, along), off[np.arange(len(off)), owner]


@dataclass(frozen=True)
class CutsView(View):
    """Samples along the cuts, which meet on the z axis."""

    cuts: tuple[Cut, ...] = ()

    @property
    def is_cuts(self) -> bool:
        return True

    @property
    def density(self) -> float:
        return 16.0

    def folded(self, vectors: Array) -> Array:
        return vectors

    def grid(self, region: Region, density: float) -> Grid:
        step, angles = self.width / density, []
        for cut in self.cuts:
            low, high = cut.angles[[0, -1]]
            angles.append(np.union1d(spaced(low, high, step), [0.0] * bool(low <= 0 <= high)))
        owner, theta = np.repeat(np.arange(len(angles)), list(map(len, angles))), np.hstack(angles)
        vectors = unit_vectors(theta, np.array([cut.phi for cut in self.cuts])[owner])
        own = np.arange(len(theta))
        neighbors = np.tile(own[:, None], 8)
        for column, shift in enumerate((1, -1)):
            neighbors[:, column] = np.where(
                np.roll(owner, shift) == owner, np.roll(own, shift), own
            )
        poles = own[theta == 0]
        neighbors[poles, 2:4] = neighbors[poles[:1], :2]
        keep = region.contains(Directions(vectors))
        if region.has_area and not keep.any():
            raise InputError("no cut passes through the region")
        numbers = np.cumsum(keep) - 1
        neighbors = numbers[np.where(keep[neighbors], neighbors, own[:, None])]
        return Grid(vectors[keep], neighbors[keep], closed=region.has_area)

    def moved(self, vectors: Array, steps: Array, density: float) -> Array:
        owner, theta, _ = _nearest(self.cuts, vectors)
        phi, low, high = np.array([(c.phi, *c.angles[[0, -1]]) for c in self.cuts])[owner].T[
            ..., None
        ]
        return unit_vectors(
            np.clip(theta[:, None] + steps[:, 0] * self.width / density, low, high), phi
        )


class CutsRadiation(OneState):
    """That state, with the field of the nearest cut. It `has_strayed` once it is asked off them.

    `values` are the samples' Cartesian fields, shape (3, samples); or one row of their co-polar sizes.
    """

    def __init__(self, view: CutsView, values: Array, like: Radiation) -> None:
        from scipy.interpolate import CubicSpline

        super().__init__(like, 0)
        self._view, self._parts, self.has_strayed = view, len(values), False
        self._splines = [CubicSpline(cut.angles, values[:, cut.rows], axis=1) for cut in view.cuts]

    def field(self, directions: Directions) -> Array:
        owner, theta, off = _nearest(self._view.cuts, directions.vectors)
        found = np.zeros((self._parts, 1, len(theta)), complex)
        is_known = np.zeros(len(theta), bool)
        for number in np.unique(owner).tolist():
            low, high = self._view.cuts[number].angles[[0, -1]]
            on = (owner == number) & (theta >= low - 1e-9) & (theta <= high + 1e-9)
            found[:, 0, on], is_known[on] = self._splines[number](theta[on]), True
        is_lost = ~is_known & (np.abs(theta) <= self._view.reach)
        self.has_strayed |= bool((is_lost | (off > 0.01 * self._view.width)).any())
        if self._parts == 1:
            return np.concatenate([found, 0 * found])
        both = received(found, self.polarization, directions)
        return np.asarray(both[:: -1 if self.is_exchanged[0] else 1])
