"""An antenna's own Radiation as an element or a feed."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from synth.antennas.radiators.base import Emitter
from synth.array_types import Traced
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.interpolation import SphereGrid
from synth.fields.multipoles import near_field
from synth.fields.polarization import receivers
from synth.fields.radiation import Radiation
from synth.fields.views import View

AZIMUTHS = 72


class SolvedEmitter(Emitter):
    """It lies within `radius` of the point `center` along z. The other options are those of `near_field`."""

    def __init__(
        self,
        radiation: Radiation,
        view: View,
        radius: float,
        is_flanged: bool,
        is_round: bool = False,
        center: float = 0.0,
    ) -> None:
        super().__init__(radiation.frequencies)
        self.radiation, self._view, self._radius = radiation, view, radius
        self._is_flanged, self._is_round, self._center = is_flanged, is_round, center
        self.accepted, self.radiated = radiation.accepted, radiation.radiated
        self.reflection, self.geometry = radiation.reflection, radiation.geometry

    def field(self, vectors: Traced) -> Traced:
        """Interpolated from a fine grid, which is what gives a gradient with direction."""
        return self._grid(vectors)

    def magnetic(self, points: Traced) -> Traced:
        """Exact at any distance beyond the radius."""

        def about_center(directions: Directions) -> Traced:
            ahead = self._center * directions.vectors[:, 2]
            return self._cartesian(directions) * np.exp(-1j * self.k * ahead)

        return near_field(
            about_center,
            self.k[:, 0],
            self._radius,
            points - np.array([[0], [0], [self._center]]),
            is_round=self._is_round,
            is_flanged=self._is_flanged,
        )

    def _cartesian(self, directions: Directions) -> Traced:
        co, cross = self.radiation.field(directions)
        basis = receivers(self.radiation.polarization, directions).conj()
        return co * basis[0][:, None] + cross * basis[1][:, None]

    @cached_property
    def _grid(self) -> SphereGrid:
        view = self._view
        rows = int(np.ceil(16 * view.reach / view.width)) + 1
        columns = AZIMUTHS if view.is_cuts else AZIMUTHS * int(np.ceil(0.7 / view.width))
        values = self._cartesian(_mesh(view.reach, rows, columns))
        return SphereGrid(anp.reshape(values, (3, -1, rows, columns)), view.reach)


@lru_cache(maxsize=4)
def _mesh(reach: float, rows: int, columns: int) -> Directions:
    return Directions.from_angles(
        np.linspace(0, reach, rows)[:, None], np.arange(columns) * 2 * np.pi / columns
    )
