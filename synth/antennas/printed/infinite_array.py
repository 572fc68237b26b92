"""One cell of an infinite, scanned array of guides or patches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from synth import units
from synth.antennas.dielectrics.layers import MOST_LAYERS, Layer, as_built, lossless, slabs_of
from synth.antennas.machined import Machined
from synth.antennas.part import Omission, Span, at_most_zero
from synth.antennas.printed import scanning
from synth.antennas.printed.patch import MicrostripPatch
from synth.antennas.printed.scanning import ActiveElement, Cell
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.coupled import Places, at_ports
from synth.antennas.radiators.open_guide import OpenGuide
from synth.antennas.radiators.solved import Solved
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import matmul
from synth.fields.directions import SPEED_OF_LIGHT, wavenumber
from synth.fields.radiation import Radiation
from synth.fields.structures import ScanMap, Structure
from synth.fields.views import PolarView, View
from synth.layered.guides import Guides
from synth.layered.spectra import Lattice
from synth.layered.stack import far_planes, radiated
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design, LinearConstraint
from synth.schema.directions import Scan
from synth.schema.quantities import Quantity, TunableShare, greatest, least
from synth.schema.table import KeyProblem, OneOf

LARGEST = 3.0
"""Wavelengths between elements."""


class InfiniteArray(Machined, Solved):
    """Its return loss is the active one over the scan. Its pattern is one driven element's, among
    matched ones."""

    kind: Literal["infinite-array"]
    polarization: Literal["x"] = "x"
    element: Annotated[Any, OneOf(OpenGuide, MicrostripPatch)]
    spacing: Annotated[Any, Quantity(units.LENGTH, above=0, tunable=True, many=True, single=True)]
    """Between the elements of a row along x, and between rows; one value is both."""
    shift: TunableShare = 0.0
    """Of each row along x from the last, as a share of the spacing. A triangular lattice has 0.5."""
    layers: tuple[Layer, ...] = Field(default=(), max_length=MOST_LAYERS)
    """Sheets and gaps of air above the elements, from them up."""
    cone: Annotated[Any, Quantity(units.ANGLE, above=0, high=np.radians(89))] = None
    """The widest scan from +z, in every plane."""
    scan: tuple[Scan, ...] | Scan | None = None
    """Or single directions. With neither, the beam is along +z."""

    normalized: ClassVar[bool] = False
    holds_neighbors: ClassVar[bool] = True
    levels: ClassVar[int] = 3
    remainder: ClassVar[float] = 1.5
    floor: ClassVar[float] = 0.3

    @property
    def is_dark_behind(self) -> bool:
        return True

    def validate_for(self, span: Span) -> None:
        if isinstance(self.spacing, tuple) and len(self.spacing) != 2:
            raise KeyProblem("spacing", "expected one value, or two: along x and along y")
        if self.cone and self.scan:
            raise KeyProblem("cone", "give either this or scan")
        if self._samples[:, 2].min() < 0.01:
            raise KeyProblem("scan", "every direction must lie before the array")
        if self.element.polarization != "x":
            raise KeyProblem("element.polarization", "must be x here; exchange the spacings")
        if max(map(greatest, self._spacings)) > LARGEST * span.shortest:
            raise KeyProblem("spacing", f"is over {LARGEST:g} wavelengths; check the unit")
        super().validate_for(span)
        for size, spacing in zip(self.element.footprint(), self._spacings, strict=True):
            if least(size) > greatest(spacing) - self._least_gap(span) + 1e-12:
                raise KeyProblem("spacing", "is too small for the elements, which would overlap")

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        is_pair, found = isinstance(self.spacing, tuple), list(super().constraints(span))
        keys = ("height" if isinstance(self.element, OpenGuide) else "length"), "width"
        for axis, (key, spacing) in enumerate(zip(keys, self._spacings, strict=True)):
            own = f"element.{key}", getattr(self.element, key), 1.0
            name = f"spacing.{axis}" if is_pair else "spacing"
            found += at_most_zero([own, (name, spacing, -1.0)], self._least_gap(span))
        return found

    def lacks(self, figure: str, source: str) -> str | None:
        is_local = source == "near" or figure.startswith("phase_center")
        return "an element among endless others has none" if is_local else None

    def assumptions(self, span: Span) -> list[str]:
        return ["an array without edges", *lossless(self.layers), *super().assumptions(span)]

    def omissions(self, span: Span) -> list[Omission]:
        found, widest = super().omissions(span), np.arccos(self._samples[:, 2].min())
        for plane, angle in self._blind(span) if self.cone else ():
            if angle <= widest:
                message = f"the array is blind at {np.degrees(angle):.1f}° in the {plane}, within its cone"
                found.append(Omission(message, is_grave=True))
        return found

    def remarks(self, span: Span) -> list[str]:
        blind = [f"{np.degrees(angle):.1f}° in the {plane}" for plane, angle in self._blind(span)]
        at = f"At {span.reference / 1e9:g} GHz"
        if not blind:
            return [f"{at} no blind angle was found in the E-plane, the H-plane or between them."]
        return [f"{at} the array is blind at {', '.join(blind)}."]

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        own = self.bound(design).machined()
        cells = [own._cell(k, level, self._mirrors) for k in wavenumber(frequencies)]
        found = ActiveElement(cells, frequencies, self._samples, self.cone, level)
        found.geometry = {"area": own._lattice.area, "length": own._lattice.dx}
        return found

    def require_feeding(self, span: Span) -> None:
        raise InputError("an infinite array can be an array's element, but not a feed")

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        assert isinstance(solved, ActiveElement)
        return scanning.AmongOthers(solved)

    def extent(self, span: Span) -> float:
        """Its neighbours shape its pattern."""
        return 4 * span.shortest

    def girth(self, span: Span) -> float:
        return min(map(least, self._spacings))

    def view(self, span: Span) -> View:
        return PolarView((0.125,) * 3, np.pi / 2)

    def frequency_step(self, span: Span) -> float:
        height = sum(greatest(layer.thickness) for layer in self.layers) + span.shortest
        own = getattr(self.element, "frequency_step", lambda _: 0.03 * span.low)(span)
        return float(min(own, SPEED_OF_LIGHT / (16 * height)))

    def structures(self, span: Span) -> dict[str, Structure]:
        found: dict[str, Structure] = {"scan.csv": self._map(span)}
        layers = [*self.layers]
        if isinstance(self.element, MicrostripPatch):
            found |= self.element.etched(Places(np.zeros((1, 3))))
            layers = [self.element.substrate, *self.element.cover, *layers]
        elif self.element.plugs:
            found["plugs.csv"] = replace(as_built(self.element.plugs), is_inside=True)
        return found | ({"layers.csv": as_built(layers)} if layers else {})

    def describe(self, span: Span, level: int) -> str:
        within = ", with the worst scan sought over the whole cone" * bool(self.cone)
        return f"The moment method on one cell, by Floquet's modes{within}."

    def default_plan(self, problem: Problem) -> Plan:
        is_dear = isinstance(self.element, MicrostripPatch)
        starts = 2 if is_dear else int(np.clip(4 * problem.space.size, 4, 24))
        return [
            Gradient(starts=starts, keep=2, p=(6, 40, 300), iterations=25, finish=False, race=0.5)
        ]

    @property
    def _spacings(self) -> tuple[Any, Any]:
        return self.spacing if isinstance(self.spacing, tuple) else (self.spacing,) * 2

    @property
    def _lattice(self) -> Lattice:
        return Lattice(*self._spacings, self.shift)

    @property
    def _mirrors(self) -> tuple[bool, bool]:
        """Whether the cell is its own image in x, and in y."""
        is_even = isinstance(self.shift, float) and self.shift in (0, 0.5, 1)
        return is_even and isinstance(self.element, OpenGuide), is_even

    @property
    def _samples(self) -> Array:
        if self.cone:
            return scanning.over_cone(self.cone, self._mirrors)
        scans = (self.scan,) if isinstance(self.scan, Scan) else self.scan
        return np.vstack([each.vectors for each in scans]) if scans else np.array([[0, 0, 1.0]])

    def _least_gap(self, span: Span) -> float:
        return 0.0 if isinstance(self.element, OpenGuide) else span.shortest / 100

    def _cell(self, k: float, level: int, mirrors: tuple[bool, bool]) -> Cell:
        """The array must be bound."""
        cover, lattice = slabs_of(self.layers), self._lattice
        element = self.element.machined()
        if isinstance(element, OpenGuide):
            within = slabs_of(element.plugs), element.permittivity
            guides = Guides(element.height, element.width, *within, lattice, cover)

            def of_guides(vectors: Array) -> tuple[Traced, Traced]:
                reflection, (x, y) = guides.solved(k, k * vectors[:, :2], level)
                return reflection, radiated(far_planes(cover, k, vectors[:, 2]), x, y, vectors)

            return Cell(of_guides, mirrors, 64)
        model = self.element.model(level)
        model = replace(model, cover=[*model.cover, *cover])

        def of_patches(vectors: Array) -> tuple[Traced, Traced]:
            impedance, currents = model.periodic(k, lattice, k * vectors[:, :2])
            reflection, driven = at_ports(impedance[:, None, None], element.impedance)
            spectra = model.spectra(k, *(k * vectors[:, :2].T))[:, :, None]
            x, y = matmul(spectra, currents[..., None] * driven)[..., 0, 0]
            return reflection[:, 0, 0], radiated(model.planes(k, vectors[:, 2]), x, y, vectors)

        return Cell(of_patches, mirrors, 8)

    def _map(self, span: Span) -> ScanMap:
        cell = self._cell(float(wavenumber(span.reference)), 0, self._mirrors)
        return self.remember("map", lambda: scanning.scan_map(cell, self.cone or 0.0))

    def _blind(self, span: Span) -> list[tuple[str, float]]:
        return [(ScanMap.plane_name(phi), theta) for theta, phi in self._map(span).blind]
