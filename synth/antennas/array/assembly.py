"""From an array's element and coupling tables to its elements in place and their network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from synth.antennas import SOLVED
from synth.antennas.array.aperture import Elements, Group
from synth.antennas.array.coupling import Coupling
from synth.antennas.array.layouts import Sites
from synth.antennas.array.network import Network
from synth.antennas.array.solved_together import SolvedTogether
from synth.antennas.part import Span
from synth.antennas.radiators import analytic
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.cellular import Cellular
from synth.antennas.radiators.coupled import Coupled, Places
from synth.antennas.radiators.open_guide import OpenGuide
from synth.antennas.radiators.tabulated import Embedded, TabulatedElement
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.polarization import Polarization, reflected
from synth.optimize.variables import Design
from synth.schema.table import KeyProblem, OneOf, within

ELEMENTS = OneOf(
    analytic.Isotropic,
    analytic.Cosine,
    analytic.Dipole,
    analytic.Patch,
    analytic.RectangularAperture,
    analytic.CircularAperture,
    Cellular,
    TabulatedElement,
    Embedded,
    OpenGuide,
    registry=SOLVED,
)


@dataclass(frozen=True)
class Assembly:
    """`extent` is that of the largest layout allowed."""

    element: Any
    coupling: Coupling | None
    extent: Array
    hand: Polarization | None = None
    """That which sequential rotation makes."""

    @property
    def polarization(self) -> Polarization:
        own: Any = self.element.polarization
        return self.hand or ("theta" if own == "z" else own)

    @property
    def is_embedded(self) -> bool:
        return isinstance(self.element, Embedded)

    @property
    def is_solved_together(self) -> bool:
        """Whether the element's own model holds the coupling."""
        return isinstance(self.element, Coupled)

    @property
    def is_coupled(self) -> bool:
        return bool(self.coupling or self.is_embedded or self.is_solved_together)

    @property
    def is_isotropic(self) -> bool:
        return isinstance(self.element, analytic.Isotropic)

    @property
    def couples_apertures(self) -> bool:
        return self.coupling is not None and self.coupling.kind == "apertures"

    @property
    def sign(self) -> int:
        """The Network's: −1 where currents set the field, and +1 where voltages do."""
        drive = self.coupling.drive if self.coupling else None
        return -1 if drive == "current" or (not drive and self.element.kind == "dipole") else 1

    def require_sound(self, sites: Sites, span: Span) -> None:
        count = len(sites)
        with within("element"):
            self.element.require_radiating(span)
            if self.is_embedded and self.element.count != count:
                raise KeyProblem("files", f"{self.element.count} patterns for {count} elements")
            if self.is_solved_together:
                self.element.require_placeable(places_of(sites), span)
        if self.is_solved_together and (self.coupling or sites.turns is not None):
            raise KeyProblem(
                "coupling" if self.coupling else "layout",
                "this element's coupling is computed, with all elements turned the same way",
            )
        if self.hand and (self.is_coupled or self.is_isotropic or sites.normals is not None):
            raise KeyProblem(
                "sequential_rotation", "needs a flat layout of real elements that are not coupled"
            )
        if self.hand and self.element.polarization in ("z", reflected(self.hand)):
            raise KeyProblem(
                "sequential_rotation", "cannot be made from the element's polarization"
            )
        with within("coupling"):
            if self.couples_apertures:
                if not self.element.is_horn or sites.normals is not None:
                    raise InputError(
                        "coupled apertures need a horn as the element, on a flat layout"
                    )
                from synth.antennas.array.mutual import require_couplable

                require_couplable(self.element, sites.positions, span)
            elif self.coupling:
                self.coupling.connect(count, span, getattr(self.element, "ports", ()))

    def describe_coupling(self, level: int) -> str:
        if self.is_solved_together:
            return f"solved together by {self.element.method(level)}"
        if getattr(self.element, "holds_neighbors", False):
            return "each with the active pattern of an infinite array"
        if self.is_embedded:
            return "each with its embedded pattern"
        if self.couples_apertures:
            return (
                "mode-matched horns in one ground plane, with the mutual admittance of their modes"
            )
        if self.coupling:
            return "coupled through their S-matrix"
        return "with no mutual coupling, all of the accepted power being radiated"

    def build(
        self,
        design: Design,
        sites: Sites,
        frequencies: Array,
        span: Span,
        level: int,
        is_fixed: bool,
    ) -> tuple[Elements, Network]:
        """`design` holds the element's own variables."""
        element, positions = self.element, sites.positions
        scattering = self.coupling.at(frequencies) if self.coupling and self.coupling.file else None
        network = Network(self.is_embedded, scattering, self.sign)
        build: Any = Elements
        if self.is_solved_together:
            ports = element.ports(design, places_of(sites), frequencies, level)
            groups, network = [], Network(True, ports.scattering)
            build = partial(SolvedTogether, ports=ports)
        elif self.couples_apertures:
            from synth.antennas.array.mutual import couple

            emitters, scattering = couple(element, positions, frequencies, span, level)
            groups, positions, network = (
                _one_each(emitters),
                0 * positions,
                Network(True, scattering),
            )
        elif self.is_embedded:
            groups = _one_each(element.emitters(frequencies, level))
            positions = positions * (element.phase_origin == "element")
        elif self.is_isotropic:
            groups = [Group(np.arange(len(sites)), None)]
        else:
            emitter = element.emitter(design, frequencies, span, level)
            groups = _by_orientation(emitter, sites)
            efficiency = emitter.radiated / emitter.accepted
            is_summed = not getattr(element, "normalized", True)
            network = Network(is_summed, scattering, self.sign, emitter.reflection, efficiency)
        across = float(np.linalg.norm(self.extent)) + 2 * element.extent(span)
        # Turned elements have their horizons anywhere, which the quadrature must resolve.
        fineness = 1.0 if sites.normals is None else 1.5 ** (level + 1)
        size = int(fineness * (2 * np.pi * across / span.shortest + 8))
        is_dark = element.is_dark_behind and sites.normals is None
        elements = build(
            positions,
            groups,
            frequencies,
            self.polarization,
            size,
            is_dark,
            is_fixed,
            is_check=level > 0,
        )
        return elements, network


def places_of(sites: Sites) -> Places:
    return Places(sites.positions, sites.normals, sites.cells)


def _one_each(emitters: Sequence[Emitter]) -> list[Group]:
    return [Group(np.array([i]), emitter) for i, emitter in enumerate(emitters)]


def _by_orientation(emitter: Emitter, sites: Sites) -> list[Group]:
    if sites.turns is not None and sites.normals is None:
        angles, owner = np.unique(sites.turns, return_inverse=True)
        return [
            Group(np.flatnonzero(owner == i), emitter, np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]))
            for i, (c, s) in enumerate(zip(np.cos(angles), np.sin(angles), strict=True))
        ]
    if sites.normals is None:
        return [Group(np.arange(len(sites)), emitter)]
    normals, owner = np.unique(sites.normals.round(12), axis=0, return_inverse=True)
    return [
        Group(np.flatnonzero(owner.ravel() == i), emitter, _frame_facing(normal))
        for i, normal in enumerate(normals)
    ]


def _frame_facing(normal: Array) -> Array:
    """An element's axes: z is `normal`, and y stays as near the array's y as it can."""
    across = np.cross([0.0, 1.0, 0.0], normal)
    x = across / np.linalg.norm(across) if np.linalg.norm(across) > 1e-9 else np.array([1.0, 0, 0])
    return np.array([x, np.cross(normal, x), normal])
