"""A far field as a file holds it, at whatever directions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Self, TypeAlias

import numpy as np

from synth.array_types import Array
from synth.fields.directions import FREE_SPACE_IMPEDANCE, spherical_axes, unit_vectors, wavenumber
from synth.fields.polarization import Polarization, from_spherical
from synth.fields.tabulated import PatternTable

VOLTS_TO_GAIN = np.sqrt(4 * np.pi / (2 * FREE_SPACE_IMPEDANCE))
"""r·E in peak volts, times this, over √watts, is a field whose |E|² is gain."""

Scale: TypeAlias = Literal["realized gain", "gain", "directivity", "volts"]
"""What |E|² is. Volts are held as the gain that they would be for 1 W."""


@dataclass(frozen=True)
class Chart:
    """A whole grid of two angles in degrees, with x running fastest.

    `angles` maps unit vectors to each pair of angles that names them, shape (ways, directions, 2).
    """

    x: Array
    y: Array
    angles: Callable[[Array], Array]


@dataclass(frozen=True)
class Samples:
    """One frequency or beam. Angles are in degrees, and θ may be negative.

    `field` holds (E_θ, E_φ), or is None if the file has no phase; `level` is |E|² of both together.
    `radiated` is the share of the power that the file says is radiated.
    """

    theta: Array = field(repr=False)
    phi: Array = field(repr=False)
    level: Array = field(repr=False)
    field: Array | None
    frequency: float | None
    scale: Scale
    radiated: float | None = None
    reach: float | None = None
    """For a grid in coordinates other than θ and φ: the least θ on its edge."""
    stated_gain: float | None = None
    """dBi, where a file gives it apart from the samples."""
    chart: Chart | None = None
    is_spherical: bool = True
    """Whether the file's own components turn with θ and φ, so that their sign past a pole is a choice."""
    is_scale_assumed: bool = False
    """Whether the scale is only the format's habit, which files of volts break."""
    label: str = ""
    """The values of the parameters that a file sweeps."""
    may_be_conical: bool = False
    """Whether its horizontal cut may run round the cone through the peak, as some makers' do."""

    @classmethod
    def of(
        cls,
        theta: Array,
        phi: Array,
        values: Array,
        frequency: float | None,
        scale: Scale,
        components: Polarization = "theta",
    ) -> Self:
        """From complex `values` of shape (directions, 2), in the co- and cross-polar of `components`."""
        if components != "theta":
            values = np.einsum(
                "dji,dj->di", from_spherical(components, np.radians(phi)).conj(), values
            )
        level, is_spherical = np.sum(np.abs(values) ** 2, axis=1), components == "theta"
        return cls(theta, phi, level, values.T, frequency, scale, is_spherical=is_spherical)

    @property
    def meaning(self) -> str:
        """What its level is, in words."""
        if self.scale != "volts":
            return self.scale
        return "relative level" if self.field is None else "gain, if fed 1 W"

    @property
    def vectors(self) -> Array:
        return unit_vectors(np.radians(self.theta), np.radians(self.phi))

    @property
    def cartesian(self) -> Array:
        """Shape (3, directions)."""
        assert self.field is not None
        basis = spherical_axes(np.radians(self.theta), np.radians(self.phi))
        return np.asarray(np.einsum("id,idc->cd", self.field, basis))


def moved_to_origin(
    values: Array, theta: Array, phi: Array, frequency: float, position: Array
) -> Array:
    """Values of shape (directions, 2) whose phase referred to `position`."""
    ahead = unit_vectors(np.radians(theta), np.radians(phi)) @ position
    return np.asarray(values * np.exp(1j * wavenumber(frequency) * ahead)[:, None])


def in_components(table: PatternTable, components: Polarization) -> Array:
    """Shape (sets, θ, φ, 2)."""
    return np.asarray(
        np.einsum("pij,jstp->stpi", from_spherical(components, table.phi), table.values)
    )


def with_seam(table: PatternTable, values: Array) -> tuple[Array, Array]:
    """φ in degrees and values of shape (sets, θ, φ, 2), with the first φ again at the end."""
    return np.degrees(np.append(table.phi, table.phi[0] + 2 * np.pi)), np.concatenate(
        [values, values[:, :, :1]], axis=2
    )


def sets_of(table: PatternTable) -> list[Samples]:
    theta, phi = (
        a.ravel()
        for a in np.meshgrid(np.degrees(table.theta), np.degrees(table.phi), indexing="ij")
    )
    frequencies = (
        [None] * table.values.shape[1] if table.frequencies is None else table.frequencies.tolist()
    )
    return [
        Samples.of(
            theta,
            phi,
            values.reshape(-1, 2),
            frequency,
            "realized gain" if table.is_gain else "volts",
        )
        for values, frequency in zip(in_components(table, "theta"), frequencies, strict=True)
    ]
