"""An open-ended rectangular guide, as the element of an infinite array or of one on a metal cylinder."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from pydantic import Field

from synth.antennas.dielectrics.layers import MOST_LAYERS, Filling, Layer, lossless
from synth.antennas.part import Omission, Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.coupled import Coupled, Places, Ports
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, plain, solve, take
from synth.fields.directions import SPEED_OF_LIGHT, Directions, wavenumber
from synth.mutual.cylinder import Apertures
from synth.optimize.variables import Design
from synth.schema.quantities import TunableLength, greatest, least
from synth.schema.table import KeyProblem

LARGEST_CYLINDER = 100.0
"""Wavelengths in its radius."""


class OpenGuide(Coupled):
    """It is fed in TE10, and is not matched. On a cylinder, x is round it and y along its axis."""

    kind: Literal["open-guide"]
    polarization: Literal["x", "y"] = "x"
    width: TunableLength
    """Across the electric field."""
    height: TunableLength
    """Along the electric field."""
    plugs: tuple[Layer, ...] = Field(default=(), max_length=MOST_LAYERS)
    """In an infinite array: what fills it, from the aperture inwards, with any gaps of air."""
    filling: Filling | None = None
    """What fills the rest of it; air if left out. It lies behind the port, so its loss is not counted."""

    @property
    def permittivity(self) -> Traced:
        """Of that filling."""
        return self.filling.nominal if self.filling else 1.0

    @property
    def is_dark_behind(self) -> bool:
        return False

    def validate_for(self, span: Span) -> None:
        require_first_mode(least(self.width) * self._index(least), span, "width")
        if max(greatest(self.width), greatest(self.height)) > 1.5 * span.shortest:
            raise KeyProblem("width", "the guide is over 1.5 wavelengths across; check the units")

    def assumptions(self, span: Span) -> list[str]:
        behind = ["no loss in the filling, which lies behind the port"] * bool(self.filling)
        return ["perfect metal", *lossless(self.plugs), *behind]

    def omissions(self, span: Span) -> list[Omission]:
        index = self._index(greatest)
        return of_a_second_mode(self.width * index, self.height * index, span)

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        raise InputError("an open-guide is solved with its neighbours")

    def extent(self, span: Span) -> float:
        return max(greatest(self.width), greatest(self.height))

    def footprint(self) -> tuple[Any, ...]:
        return (self.height, self.width)[:: 1 if self.polarization == "x" else -1]

    def method(self, level: int) -> str:
        return "the modal series of the cylinder, with one mode in each aperture"

    def coupled_assumptions(self) -> list[str]:
        return ["an infinite cylinder", "the TE10 field alone in each aperture"]

    def require_placeable(self, places: Places, span: Span) -> None:
        radius, turns, _ = _on_cylinder(places)
        if self.plugs:
            raise KeyProblem("plugs", "are solved in an infinite-array only")
        if not 1 < 2 * np.pi * radius / span.wavelength < 2 * np.pi * LARGEST_CYLINDER:
            raise InputError(
                f"the cylinder's radius must be from 0.16 to {LARGEST_CYLINDER:g} wavelengths"
            )
        self.require_apart(_unrolled(places), "apertures", least)
        if len(np.unique(turns.round(9))) > 1 and least(self.footprint()[0]) > radius * (
            2 * np.pi - np.ptp(turns)
        ):
            raise InputError("the first and the last aperture overlap")

    def ports(self, design: Design, places: Places, frequencies: Array, level: int) -> Ports:
        own, (radius, turns, along) = self.bound(design).machined(), _on_cylinder(places)
        own.require_apart(_unrolled(places), "apertures")
        model = Apertures(radius, own.width, own.height, self.polarization == "y")
        count, k = len(places), wavenumber(frequencies)
        angles, by_angle = np.unique(np.abs(turns[:, None] - turns).round(11), return_inverse=True)
        steps = anp.ravel(along[:, None] - along)
        _, firsts, by_step = np.unique(
            np.abs(plain(steps)).round(11), return_index=True, return_inverse=True
        )
        index = by_angle.ravel() * len(firsts) + by_step
        line = anp.sqrt(own.permittivity - (np.pi / (k * own.width)) ** 2)[:, None, None]
        outside = [
            anp.ravel(model.admittances(one, angles, take(steps, firsts), level)) for one in k
        ]
        outside = anp.reshape(take(anp.stack(outside), index), (-1, count, count))
        voltages = solve(outside + line * np.eye(count), 2 * line**0.5 * np.eye(count))

        def field(waves: Traced, directions: Directions) -> Traced:
            driven = matmul(waves, anp.swapaxes(voltages, 1, 2))
            found = [
                model.field(one, turns, along, driven[i], directions.vectors)
                for i, one in enumerate(k)
            ]
            return anp.stack(found, axis=1)

        return Ports(line**0.5 * voltages - np.eye(count), field, True)

    def _index(self, end: Any) -> float:
        return float(end(self.filling.nominal) ** 0.5) if self.filling else 1.0


def require_first_mode(width: float, span: Span, key: str) -> None:
    if (cutoff := SPEED_OF_LIGHT / (2 * width)) >= span.low:
        raise KeyProblem(key, f"the guide is below cut-off under {cutoff / 1e9:.5g} GHz; widen it")


def of_a_second_mode(width: float, height: float, span: Span) -> list[Omission]:
    name, cutoff = ("TE20", width) if width > 2 * height else ("TE01", 2 * height)
    message = (
        f"the guide also carries {name} from {SPEED_OF_LIGHT / cutoff / 1e9:.4g} GHz. What goes back in that "
        "mode is taken as absorbed, and is no part of the return loss"
    )
    return [Omission(message, is_grave=True)] * bool(cutoff > span.shortest)


def _on_cylinder(places: Places) -> tuple[Traced, Array, Traced]:
    """Its radius, and each aperture's angle and place along the axis."""
    x, y, z = plain(places.positions).T
    radii = np.hypot(x, z)
    outward = np.column_stack([x, 0 * y, z]) / np.maximum(radii, 1e-300)[:, None]
    if (
        places.normals is None
        or np.ptp(radii) > 1e-6 * radii[0]
        or np.abs(places.normals - outward).max() > 1e-3
    ):
        raise InputError(
            "open guides need a cylinder layout. On a flat one, use a rectangular-horn with "
            'coupling = "apertures", or an infinite-array'
        )
    first = places.positions[0]
    return anp.sqrt(first[0] ** 2 + first[2] ** 2), np.arctan2(x, z), places.positions[:, 1]


def _unrolled(places: Places) -> Places:
    radius, turns, along = map(plain, _on_cylinder(places))
    return Places(np.column_stack([radius * turns, along]))
