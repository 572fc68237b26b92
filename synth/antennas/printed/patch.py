"""The probe-fed microstrip patch, alone or among others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from synth.antennas.dielectrics.layers import MOST_LAYERS, Layer, as_built, lossless, slabs_of
from synth.antennas.part import Omission, Span, at_most_zero
from synth.antennas.radiators.coupled import (
    Impedance,
    Places,
    Ported,
    Ports,
    at_ports,
    turned_field,
)
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, plain
from synth.fields.directions import Directions, wavenumber
from synth.fields.near.hull import box
from synth.fields.structures import Etching, Structure
from synth.fields.transforms import wave_sum
from synth.layered.patches import Patches
from synth.layered.stack import radiated
from synth.optimize.variables import Design, LinearConstraint
from synth.schema.quantities import TunableLength, TunableOffset, greatest, least
from synth.schema.table import KeyProblem

THICK, THICKEST = 0.12, 0.3
"""Of a substrate, in wavelengths within it: from where a uniform current on the probe is doubtful, and
wrong."""

MOST_PATCHES = 576


class MicrostripPatch(Ported):
    """A rectangular patch on a grounded substrate, fed by a coaxial probe."""

    kind: Literal["microstrip-patch"]
    polarization: Literal["x", "y"] = "x"
    substrate: Layer
    length: TunableLength
    """Along the polarisation."""
    width: TunableLength
    probe_offset: TunableOffset
    """From the patch's centre, along the polarisation."""
    probe_radius: TunableLength
    cover: tuple[Layer, ...] = Field(default=(), max_length=MOST_LAYERS)
    """Layers above it, from the patch up."""
    impedance: Impedance = 50.0
    """Of the feed line."""

    def validate_for(self, span: Span) -> None:
        if self._electrical_thickness(span, least) > THICKEST:
            raise KeyProblem(
                "substrate.thickness",
                f"is {self._electrical_thickness(span, least):.3g} of a wavelength within it, and the "
                f"model of the probe holds up to {THICKEST:g}",
            )
        for key in ("length", "width"):
            waves = greatest(getattr(self, key)) * self._index / span.shortest
            if waves > 2 or greatest(getattr(self, key)) > 400 * least(self.substrate.thickness):
                raise KeyProblem(
                    key,
                    "must be within two wavelengths in the substrate, and 400 times its thickness; "
                    "check the units",
                )
        nearest = max(least(self.probe_offset), -greatest(self.probe_offset), 0)
        room = min(greatest(self.length) / 2 - nearest, greatest(self.width) / 2)
        if room <= 1.5 * least(self.probe_radius):
            raise KeyProblem("probe_offset", "puts the probe off the patch, or at its very edge")

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        return [
            each
            for sign in (1, -1)
            for each in at_most_zero(
                [
                    ("probe_offset", self.probe_offset, sign),
                    ("probe_radius", self.probe_radius, 1.5),
                    ("length", self.length, -0.5),
                ]
            )
        ]

    def assumptions(self, span: Span) -> list[str]:
        own = [
            "an unbounded substrate and ground",
            "perfect metal",
            "a uniform current on the probe",
        ]
        return own + lossless([self.substrate, *self.cover])

    def omissions(self, span: Span) -> list[Omission]:
        thickness = self._electrical_thickness(span, greatest)
        message = (
            f"the substrate is {thickness:.2g} of a wavelength thick within it; beyond {THICK:g} the "
            "probe's current is not uniform, so its match is only an estimate"
        )
        return [Omission(message, is_grave=True)] * (thickness > THICK)

    def extent(self, span: Span) -> float:
        return max(greatest(self.length), greatest(self.width))

    def space(self, span: Span) -> Array:
        height = sum(greatest(layer.thickness) for layer in (self.substrate, *self.cover))
        side = self.extent(span) + 4 * height
        return np.add(box([side, side, height]), [0, 0, height / 2])

    def frequency_step(self, span: Span) -> float:
        """About a third of its bandwidth."""
        return span.low * float(np.clip(self._electrical_thickness(span, least) / 3, 0.003, 0.02))

    def footprint(self) -> tuple[Traced, Traced]:
        return (self.length, self.width)[:: 1 if self.polarization == "x" else -1]

    def require_placeable(self, places: Places, span: Span) -> None:
        super().require_placeable(places, span)
        if len(places) > MOST_PATCHES:
            raise InputError(
                f"{len(places)} coupled patches are over the limit of {MOST_PATCHES}; make the element an "
                "infinite-array of this patch"
            )
        if np.ptp(plain(places.positions)[:, 2]):
            raise InputError("patches must lie in one plane")

    def model(self, level: int) -> Patches:
        """The patch must be bound."""
        own = self.machined()
        sizes = own.length, own.width, own.probe_offset, own.probe_radius
        return Patches(*sizes, own.substrate.slab, slabs_of(own.cover), level)

    def ports(self, design: Design, places: Places, frequencies: Array, level: int) -> Ports:
        own = self.bound(design)
        own.require_apart(places, "patches")
        model, k = own.model(level), wavenumber(frequencies)
        flat = places.positions[:, :2]
        if self.polarization == "y":
            flat = flat[:, ::-1] * np.array([1, -1])
        points = anp.concatenate([flat, places.positions[:, 2:]], axis=1)
        solved = [model.coupled(one, flat, places.alike) for one in k]
        scattering, driven = at_ports(anp.stack([each[0] for each in solved]), own.impedance)

        def field(waves: Traced, directions: Directions) -> Traced:
            vectors, found = directions.vectors, []
            for i, (one, (_, by_patch, shapes)) in enumerate(zip(k, solved, strict=True)):
                currents = matmul(by_patch, matmul(driven[i], anp.transpose(waves[i])))
                currents = anp.reshape(anp.transpose(currents), (-1, len(places)))
                sums = anp.reshape(
                    wave_sum(currents, points, one, directions, ""),
                    (-1, anp.shape(shapes)[1], len(vectors)),
                )
                spectra = anp.swapaxes(
                    matmul(model.spectra(one, *(one * vectors[:, :2].T)), shapes), 1, 2
                )
                x, y = anp.sum(spectra[:, None] * sums, axis=2)
                found.append(radiated(model.planes(one, vectors[:, 2]), x, y, vectors))
            return anp.stack(found, axis=1)

        return Ports(scattering, turned_field(field) if self.polarization == "y" else field, False)

    def etched(self, places: Places) -> dict[str, Structure]:
        centers, along = plain(places.positions)[:, :2], np.eye(2)["xy".index(self.polarization)]
        probes, ones = centers + self.probe_offset * along, np.ones(len(centers))
        columns = {"x": centers[:, 0], "y": centers[:, 1], "length": self.length * ones}
        columns |= {"width": self.width * ones, "probe_x": probes[:, 0], "probe_y": probes[:, 1]}
        columns |= {"probe_radius": self.probe_radius * ones}
        rectangles = np.column_stack([centers, np.outer(ones, self.footprint())])
        holes = np.column_stack([probes, self.probe_radius * ones])
        layers = as_built([self.substrate, *self.cover])
        return {"patches.csv": Etching("patches", columns, rectangles, holes), "layers.csv": layers}

    def method(self, level: int) -> str:
        count = 2 * (4 + level) ** 2 + 1
        return f"the moment method in the spectral domain, with {count} functions on each patch"

    @property
    def _index(self) -> float:
        return float(greatest(self.substrate.nominal or 1.0) ** 0.5)

    def _electrical_thickness(self, span: Span, end: Callable[[Any], float]) -> float:
        return end(self.substrate.thickness) * self._index / span.shortest
