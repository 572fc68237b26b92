"""An antenna's own Radiation as an element or a feed."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.interpolation import SphereGrid
from synth.fields.multipoles import near_field
from synth.fields.radiation import Radiation
from synth.fields.views import View
from synth.optimize.variables import Design

AZIMUTHS = 72


class SolvedEmitter(Emitter):
    """It lies within `radius` of the point `center` along z. The other options are those of `near_field`.

    If it `is_pierced`, what it lights comes within that radius, and is given its far field.
    """

    def __init__(
        self,
        radiation: Radiation,
        view: View,
        radius: float,
        is_flanged: bool,
        is_round: bool = False,
        center: float = 0.0,
        is_pierced: bool = False,
    ) -> None:
        super().__init__(radiation.frequencies)
        self.radiation, self._view, self._radius = radiation, view, radius
        self._is_flanged, self._is_round, self._center = is_flanged, is_round, center
        self.ball, self._is_pierced = (center, radius), is_pierced
        self.accepted, self.radiated = radiation.accepted, radiation.radiated
        self.reflection, self.geometry = radiation.reflection, radiation.geometry

    def field(self, vectors: Traced) -> Traced:
        """Interpolated from a fine grid, which is what gives a gradient with direction."""
        return self._grid(vectors)

    def magnetic(self, points: Traced) -> Traced:
        """Exact at any distance beyond the radius."""
        if self._is_pierced:
            return super().magnetic(points)

        def about_center(directions: Directions) -> Traced:
            ahead = self._center * directions.vectors[:, 2]
            return self.towards(directions) * np.exp(-1j * self.k * ahead)

        return near_field(
            about_center,
            self.k[:, 0],
            self._radius,
            points - np.array([[0], [0], [self._center]]),
            is_round=self._is_round,
            is_flanged=self._is_flanged,
        )

    def towards(self, directions: Directions) -> Traced:
        return self.radiation.cartesian(directions)

    @cached_property
    def _grid(self) -> SphereGrid:
        view = self._view
        rows = int(np.ceil(16 * view.reach / view.width)) + 1
        columns = AZIMUTHS if view.is_cuts else AZIMUTHS * int(np.ceil(0.7 / view.width))
        values = self.towards(_mesh(view.reach, rows, columns))
        return SphereGrid(anp.reshape(values, (3, -1, rows, columns)), view.reach)


class Solved(Antenna, Radiator):
    """An antenna of its own, which can also be an array's element or a feed."""

    is_exact: ClassVar[bool] = False

    @abstractmethod
    def as_emitter(self, solved: Radiation, span: Span) -> Emitter: ...

    def space(self, span: Span) -> Array:
        return Radiator.space(self, span)

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        def build() -> Emitter:
            return self.as_emitter(self.radiate(design, frequencies, span, level), span)

        if design or self._errors:
            return build()
        return self.remember((frequencies.tobytes(), level), build)


class FreeStanding(Solved):
    """One with no ground plane."""

    @abstractmethod
    def ball(self, span: Span) -> tuple[float, float]:
        """The z and the radius of a sphere that holds every design."""

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        center, radius = self.ball(span)
        return SolvedEmitter(solved, self.view(span), radius, False, self.is_round, center)

    def extent(self, span: Span) -> float:
        return 2 * self.ball(span)[1]


def ball_round(points: Array) -> tuple[float, float]:
    """`FreeStanding.ball`, for rows of ρ and z."""
    center = (points[:, 1].min() + points[:, 1].max()) / 2
    return float(center), float(np.hypot(points[:, 0], points[:, 1] - center).max())


@lru_cache(maxsize=4)
def _mesh(reach: float, rows: int, columns: int) -> Directions:
    return Directions.from_angles(
        np.linspace(0, reach, rows)[:, None], np.arange(columns) * 2 * np.pi / columns
    )
