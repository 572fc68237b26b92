"""Far fields known on a grid of θ and φ."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions, spherical_axes
from synth.fields.polarization import from_spherical
from synth.fields.radiation import Radiation
from synth.fields.views import View, require_size

EXCESS_POWER = 1.10
"""Sound exports radiate a few per cent more than they are fed; more than this is a defect."""


@dataclass(frozen=True)
class PatternTable:
    """A pattern from a file. `values` holds (E_θ, E_φ) with shape (2, sets, θ, φ).

    θ runs evenly from 0, and φ evenly all the way round from `phi[0]`, without its seam.
    `frequencies` has one entry a set, or is None if the file does not say. If `is_gain`, then |E|² is
    realized gain; otherwise the scale is arbitrary.
    """

    theta: Array
    phi: Array
    values: Array = field(repr=False)
    frequencies: Array | None
    is_gain: bool
    is_scale_assumed: bool = False
    """Whether it is gain only by its format's habit, and could be volts."""

    def cartesian(self, sets: Array) -> Array:
        """Shape (3, sets, θ, φ)."""
        basis = spherical_axes(self.theta[:, None], self.phi)
        return np.asarray(np.einsum("istp,itpc->cstp", self.values[:, sets], basis))

    def power(self) -> Array:
        """The mean of |E|² over the sphere for each set, with nothing beyond the last θ."""
        from scipy.integrate import simpson

        lit = self.lit()
        rings = np.mean(np.sum(np.abs(lit.values) ** 2, axis=0), axis=-1) * np.sin(lit.theta)
        return np.asarray(simpson(rings, x=lit.theta, axis=-1) / 2)

    def holds_its_power(self) -> bool:
        """Whether the grid is fine enough for `power`: half of its samples must give nearly the same."""
        from scipy.interpolate import CubicSpline

        lit = self.lit()
        level, sine = np.sum(np.abs(lit.values) ** 2, axis=(0, 1)), np.sin(lit.theta)
        rings = np.fft.rfft(level) / len(lit.phi) * sine[:, None]
        total = rings[:, 0].real.sum()
        # The E- and H-planes alone cannot show what lies between them.
        highest = rings[:, max(rings.shape[1] - 2, 3) :]
        if not highest.size or not total:
            return False
        in_phi = max(np.abs(highest.sum(axis=0)).max(), np.abs(highest).sum(axis=0).max() / 5)
        fewer, fine = (
            np.unique([*range(0, len(sine), 2), len(sine) - 1]),
            np.linspace(0, lit.theta[-1], 8 * len(sine)),
        )
        whole, half = (
            CubicSpline(
                lit.theta[rows], level.mean(axis=1)[rows], bc_type=((1, 0.0), "not-a-knot")
            )(fine)
            @ np.sin(fine)
            for rows in (slice(None), fewer)
        )
        return bool(in_phi < 0.01 * total and abs(half - whole) < 0.1 * whole)

    def lit(self) -> PatternTable:
        """Without the zeros behind a ground plane, so that nothing is interpolated across their step."""
        rows = 1 + np.flatnonzero(self.values.any(axis=(0, 1, 3))).max(initial=0)
        if not 4 <= rows < len(self.theta) - 1:
            return self
        return replace(self, theta=self.theta[:rows], values=self.values[:, :, :rows])

    def stated_frequencies(self) -> Array:
        if self.frequencies is None:
            raise InputError(
                "this format needs the frequency, which is not known; give --frequency for each set"
            )
        return self.frequencies

    def require_sphere(self) -> None:
        if self.theta[-1] < np.pi - 1e-6:
            raise InputError(
                "this format needs the whole sphere, "
                f"and the pattern ends at θ = {np.degrees(self.theta[-1]):.8g}°; "
                "give --beyond zero if nothing is radiated there"
            )

    def dark_beyond(self) -> PatternTable:
        """Over the whole sphere, with zeros where it had nothing."""
        steps = np.pi / self.theta[1]
        if abs(steps - round(steps)) > 1e-3:
            raise InputError(
                "the pattern's step in θ does not divide 180°, so it cannot be continued"
            )
        require_size(round(steps) * len(self.phi))
        more = [(0, 0), (0, 0), (0, round(steps) + 1 - len(self.theta)), (0, 0)]
        return replace(
            self, theta=np.linspace(0, np.pi, round(steps) + 1), values=np.pad(self.values, more)
        )


def table_angles(view: View, reach: float, azimuths: int | None = None) -> tuple[Array, Array]:
    """Out to `reach`, at a round step in θ that puts 8 samples across a lobe."""
    if azimuths is None:
        azimuths = (
            72 if view.is_cuts else 8 * int(9 + 2 * np.sin(min(reach, np.pi / 2)) / view.width)
        )
    wanted = np.degrees(view.width) / 8
    step = (
        max(s for s in (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0) if s <= wanted)
        or wanted
    )
    theta = np.radians(
        np.minimum(step * np.arange(np.ceil(np.degrees(reach) / step - 1e-9) + 1), 180)
    )
    return theta, np.arange(azimuths) * 2 * np.pi / azimuths


def tabulate(
    radiation: Radiation, view: View, reach: float, azimuths: int | None = None
) -> PatternTable:
    theta, phi = table_angles(view, reach, azimuths)
    require_size(len(theta) * len(phi))
    field = radiation.field(Directions.from_angles(theta[:, None], phi)).reshape(
        2, -1, len(theta), len(phi)
    )
    field = np.where(radiation.is_exchanged[:, None, None], field[::-1], field)
    values = np.einsum("pji,jstp->istp", from_spherical(radiation.polarization, phi).conj(), field)
    return PatternTable(theta, phi, values, radiation.frequencies, True)
