"""The array."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from synth.antennas.array import tapers
from synth.antennas.array.aperture import Elements
from synth.antennas.array.arrangement import Arrangement, arrange
from synth.antennas.array.assembly import ELEMENTS, Assembly
from synth.antennas.array.controls import CONTROLS, Control
from synth.antennas.array.coupling import Coupling
from synth.antennas.array.greatest_gain import greatest_gain
from synth.antennas.array.layouts import LAYOUTS, Sites, Subarray
from synth.antennas.array.manifold import LinearArray
from synth.antennas.array.network import Drive, Network
from synth.antennas.array.omissions import of_no_coupling, of_overlap
from synth.antennas.array.positions import Positions, Shifts
from synth.antennas.array.radiation import ArrayRadiation
from synth.antennas.array.starts import defocused, tapered
from synth.antennas.array.weighted import WeightedAntenna
from synth.antennas.array.wiring import Symmetry
from synth.antennas.horn.round import RoundHorn
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Omission, Span
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, decibels
from synth.fields.directions import SPEED_OF_LIGHT, Z_AXIS, unit_vectors, wavenumber
from synth.fields.structures import Excitations, Structure
from synth.fields.views import View
from synth.optimize.goals import AtLeast, AtMost, Goal
from synth.optimize.variables import Design
from synth.schema.quantities import Angle, Count, PositiveLevel, Theta
from synth.schema.table import KeyProblem, OneOf, Table, below, within


class Scan(Table):
    theta: Theta
    phi: Angle = 0.0


class ArrayAntenna(WeightedAntenna):
    """An array of like elements, or of ports with their own embedded patterns."""

    kind: Literal["array"]
    layout: Annotated[Any, LAYOUTS]
    element: Annotated[Any, ELEMENTS]
    excitation: Annotated[Any, OneOf(*CONTROLS, *tapers.ALL)]
    positions: Positions | None = None
    subarray: Subarray | None = None
    """Elements to a side that share one weight and one steering phase."""
    symmetry: Symmetry | None = None
    failed: tuple[Count, ...] = ()
    """Ports held at zero, counted from 1."""
    scan: tuple[Scan, ...] | Scan | None = None
    """The directions that the weights are steered to; no steering if left out."""
    steering: Literal["phase", "delay"] = "phase"
    coupling: Annotated[
        Coupling | None,
        BeforeValidator(
            lambda v: {"kind": v} if isinstance(v, str) else v,
            json_schema_input_type=Coupling | Literal["apertures"],
        ),
    ] = None
    max_superdirectivity: PositiveLevel = 10.0
    """The most by which the elements' powers, taken one by one, may exceed their power together."""

    @property
    def arrangement(self) -> Arrangement:
        parts = self.layout, self.subarray, self.symmetry, self.failed, self.positions
        return self.remember("arrangement", lambda: arrange(*parts))

    @property
    def sets(self) -> int:
        return len(self._beams) if self._shifters_steer else 1

    @property
    def beam_count(self) -> int:
        return len(self._beams)

    @property
    def is_dark_behind(self) -> bool:
        return bool(self.element.is_dark_behind) and self.arrangement.sites.normals is None

    def validate_for(self, span: Span) -> None:
        arrangement = self.arrangement
        arrangement.require_sound(span, may_coincide=self._assembly.is_embedded)
        super().validate_for(span)
        self._assembly.require_sound(arrangement.sites, span)
        moves = arrangement.motion or any(self.layout.ranges())
        if moves and (self.coupling or self._assembly.is_embedded):
            raise KeyProblem("layout", "the coupling holds for one layout only, so it cannot vary")
        if self._shifters_steer and self.symmetry:
            raise KeyProblem("symmetry", "scanned phase shifters cannot be symmetric; remove it")
        shapes = [self._taper, start := getattr(self.excitation, "start", None)]
        for name, _ in start.ranges() if start else ():
            raise KeyProblem(f"excitation.start.{name}", "a start cannot vary; give one value")
        for taper in filter(None, shapes):
            with within("excitation"):
                taper.connect(arrangement.sites)
                fixed = taper.bound({name: each.max for name, each in taper.ranges()})
                weights = np.atleast_2d(fixed.weights(self._setting(arrangement.sites, span)))
                if len(weights) not in (1, len(self._beams)):
                    raise InputError(f"has {len(weights)} beams; list a scan direction for each")
                if not (weights * arrangement.wiring.alive).any(axis=1).all():
                    raise InputError("every weight is zero")
        self._warn_of_grating_lobes(span)

    def lacks(self, figure: str, source: str) -> str | None:
        if source == "reflection" and not self.coupling and not self.element.is_horn:
            return "the array has no S-matrix; give antenna.coupling"
        if figure == "aperture_efficiency" and np.count_nonzero(self.arrangement.extent[:2]) < 2:
            return "the array has no area in the xy-plane"
        return None

    def omissions(self, span: Span) -> list[Omission]:
        """An array's horns do share a ground plane, and an S-matrix takes their reflection's place."""
        if self.coupling or self._assembly.is_embedded:
            return []
        found, places = (
            [each for each in super().omissions(span) if each.reflection],
            self._sites({}),
        )
        if len(places) == 1 or self._assembly.is_isotropic:
            return found
        found += of_no_coupling(places.positions, self._beams, SPEED_OF_LIGHT / span.low)
        if isinstance(self.element, RoundHorn):
            found += of_overlap(places.positions, self.element.girth(span))
        if self.element.is_horn:
            message = (
                "the return loss is that of one horn alone, without what its neighbours send into it; "
                "give antenna.coupling"
            )
            found.append(Omission(message, responses=("return_loss",)))
        return found

    def assumptions(self, span: Span) -> list[str]:
        found = super().assumptions(span)
        if len(self.arrangement.sites) > 1:
            is_alone = not (self.coupling or self._assembly.is_embedded)
            found += ["no mutual coupling"] * is_alone + ["a feed network without loss or error"]
        return found + ["an infinite ground plane"] * (
            self.is_dark_behind and not self.element.is_horn
        )

    def limits(self, span: Span) -> Sequence[Goal]:
        limits = list(super().limits(span))
        if getattr(self.excitation, "kind", "") in ("complex", "phase"):
            options: Any = {"name": "superdirectivity (dB)", "scale": 1.0, "tolerance": 0.01}
            limits.append(
                AtMost("superdirectivity", self.max_superdirectivity, resolution=0.05, **options)
            )
        motion = self.arrangement.motion
        if isinstance(motion, Shifts) and len(motion.pairs):
            limits.append(AtLeast("clearance", 1.0, name="spacing over min_spacing", scale=0.05))
        return limits

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> ArrayRadiation:
        array = self.bound(design)
        sites = self._sites(design)
        elements, network = self._elements(design, sites, frequencies, span, level)
        drive = array._drive(self, sites, frequencies, span)
        is_control = isinstance(self.excitation, Control)
        incident = self._erring(drive.incident(array.excitation.weights() if is_control else None))
        if "places" in self._errors:
            shifts = anp.dot(
                anp.reshape(self._errors["places"], (len(sites), -1)), self._loose_axes
            )
            elements = replace(elements, positions=elements.positions + shifts, is_fixed=False)
        geometry = self._geometry(sites.positions)
        for emitter in (group.emitter for group in elements.groups[:1] if group.emitter):
            geometry |= {f"element.{name}": value for name, value in emitter.geometry.items()}
        radiation = ArrayRadiation(elements, network, incident, self._beams, geometry)
        if any(goal.response == "superdirectivity" for goal in self.limits(span)):
            radiation.geometry = geometry | {
                "superdirectivity": decibels(radiation.superdirectivity)
            }
        return radiation

    def linear(self, design: Design, frequencies: Array, span: Span) -> LinearAperture:
        if not self._controls() or any(not name.startswith("excitation.") for name in design):
            raise InputError("only the excitation may vary, and it must")
        sites = self._sites({})
        elements, network = self._elements({}, sites, frequencies, span, 0)
        arrangement, count = self.arrangement, len(sites)
        is_plain = arrangement.wiring.size == count and not self.failed and not self.coupling
        return LinearArray(
            self.excitation,
            self.members,
            self.bound(design)._drive(self, sites, frequencies, span),
            elements,
            network,
            self._beams,
            is_uniform_line=arrangement.axis is not None
            and is_plain
            and not (self._assembly.is_embedded or self.positions)
            and type(elements) is Elements,
            is_exact=self.element.is_exact,
            guard=10 ** (self.max_superdirectivity / 10),
        )

    def wanted(
        self, span: Span, coverage: Array | None, rng: np.random.Generator
    ) -> Iterator[Array]:
        sites, k = self.arrangement.sites, float(wavenumber(span.reference))
        centers = self.arrangement.wiring.centers(sites.positions)
        steered = np.exp(-1j * k * self._beams @ centers.T)
        # The shifters' own phases, where they do the steering; and the steering that is added.
        own = steered if self._shifters_steer else np.ones((1, len(sites)))
        added = steered[:1] if self.scan else 1.0
        if start := self.excitation.start:
            weights = np.atleast_2d(start.weights(self._setting(sites, span)))
            yield own * (weights[:1] if start.is_steered else weights[:1] / added)
        facing = 1.0 if sites.normals is None else np.maximum(sites.normals @ self._beams[0], 0.02)
        for weights in defocused(
            centers, facing, coverage, k, self.excitation.kind == "phase", rng
        ):
            yield own * weights / added
        own = steered if sites.normals is not None and not self.scan else own
        for weights in tapered(centers, facing, rng):
            yield own * weights

    def view(self, span: Span) -> View:
        size = None if self._assembly.is_isotropic else self.element.extent(span)
        return self.arrangement.view(span, size, self.element.is_dark_behind)

    def scattering(self, frequencies: Array, span: Span, level: int) -> Array | None:
        network = self._elements({}, self._sites({}), frequencies, span, level)[1]
        return network.scattering if self._assembly.couples_apertures else None

    def structures(self, span: Span) -> dict[str, Structure]:
        sites = self._sites({})
        drive = self._drive(self, sites, np.array([span.reference]), span)
        weights = drive.incident(self.excitation.weights() if self._controls() else None)[0]
        delays = None
        if self.scan and self.steering == "delay" and self._is_steered:
            delays = (
                self._beams @ self.arrangement.wiring.centers(sites.positions).T / SPEED_OF_LIGHT
            )
            weights = weights * np.exp(2j * np.pi * span.reference * delays)
            delays = delays - delays.min(axis=1, keepdims=True)
        weights = weights / np.abs(weights).max()
        return {"excitations.csv": Excitations(sites.positions, weights, delays, sites.normals)}

    def describe(self, span: Span, level: int) -> str:
        coupling = self._assembly.describe_coupling()
        return (
            f"The sum of {len(self.arrangement.sites)} elements, {coupling}. Directivity is taken "
            "on the power in the whole pattern, and each lobe is followed to its top."
        )

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        sources = super().error_sources(tolerances, span)
        if tolerances.alignment:
            labels = [
                f"place of element {i + 1}"
                for i in range(len(self.arrangement.sites))
                for _ in self._loose_axes
            ]
            sources["places"] = ErrorSource("alignment", tolerances.alignment / SIGMAS, labels)
        return sources

    def _warn_of_grating_lobes(self, span: Span) -> None:
        self.arrangement.warn_of_grating_lobes(span, self._beams if self.scan else np.zeros((1, 3)))

    @property
    def _loose_axes(self) -> Array:
        """A line's elements err along it, which keeps the symmetry that its pattern is sampled with."""
        return np.eye(3) if self.arrangement.axis is None else self.arrangement.axis[None]

    @property
    def _beams(self) -> Array:
        scans = (self.scan,) if isinstance(self.scan, Scan) else self.scan
        return np.array([unit_vectors(s.theta, s.phi) for s in scans] if scans else [Z_AXIS])

    @property
    def _assembly(self) -> Assembly:
        return Assembly(self.element, self.coupling, self.arrangement.extent)

    @property
    def _shifters_steer(self) -> bool:
        """Phase shifters of few bits must also make the steering phase, so each beam has its own."""
        return bool(
            self.scan and self.steering == "phase" and getattr(self.excitation, "phase_bits", None)
        )

    @property
    def _taper(self) -> Any:
        is_control = isinstance(self.excitation, Control)
        return getattr(self.excitation, "taper", None) if is_control else self.excitation

    @property
    def _is_steered(self) -> bool:
        return not self._shifters_steer and getattr(self.excitation, "is_steered", True)

    def _sites(self, design: Design) -> Sites:
        moved = {n: value for n, value in design.items() if n.startswith(("layout.", "positions."))}

        def place() -> Sites:
            array = self.bound(moved)
            return self.arrangement.placed(array.layout, array.positions)

        return place() if moved else self.remember("sites", place)

    def _setting(self, sites: Sites, span: Span) -> tapers.Setting:
        def matched(null: bool) -> Array:
            if any(not v.name.startswith("excitation.") for v in self.variables(span)):
                raise InputError("greatest-gain needs a fixed layout and element")
            elements, network = self._elements({}, sites, np.array([span.reference]), span, 1)
            guard = 10 ** (self.max_superdirectivity / 10)
            return greatest_gain(
                elements, network, self.arrangement.wiring, self._beams, null, guard
            )

        return tapers.Setting(sites, self.arrangement.axis, span.wavelength, matched)

    def _drive(self, whole: ArrayAntenna, sites: Sites, frequencies: Array, span: Span) -> Drive:
        """This design's feeding. `whole` is the table with its variables, which holds the caches."""
        wiring = whole.arrangement.wiring
        fixed: Traced = np.ones((len(frequencies), len(self._beams), 1)) * wiring.alive
        if self._taper:
            fixed = fixed * self._taper.weights(whole._setting(sites, span))
        if self.scan and self._is_steered:
            steered_at = (
                frequencies if self.steering == "delay" else span.reference + 0 * frequencies
            )
            paths = anp.dot(self._beams, anp.transpose(wiring.centers(sites.positions)))
            fixed = fixed * anp.exp(-1j * wavenumber(steered_at)[:, None, None] * paths)
        compensation = None
        if self.coupling and self.coupling.compensate:
            at = np.array([span.reference])
            scattering = (
                self.coupling.at(at)
                if self.coupling.file
                else whole._elements({}, sites, at, span, 0)[1].scattering
            )
            mixing = np.eye(len(sites)) + whole._assembly.sign * scattering[0]
            live = np.ix_(wiring.alive, wiring.alive)
            compensation = np.zeros_like(mixing)
            compensation[live] = whole.remember("compensation", lambda: np.linalg.inv(mixing[live]))
        return Drive(fixed, wiring.owner, self.sets, compensation)

    def _elements(
        self, design: Design, sites: Sites, frequencies: Array, span: Span, level: int
    ) -> tuple[Elements, Network]:
        is_fixed = all(name.startswith("excitation.") for name in design)

        def build() -> tuple[Elements, Network]:
            own = below(design, "element")
            return self._assembly.build(own, sites, frequencies, span, level, is_fixed)

        alike = self.element.is_exact and sites.normals is None
        return (
            self.remember((frequencies.tobytes(), min(level, 1) if alike else level), build)
            if is_fixed
            else build()
        )

    def _geometry(self, positions: Traced) -> dict[str, Traced]:
        geometry = {"length": anp.max(anp.max(positions, axis=0) - anp.min(positions, axis=0))}
        if not self.lacks("aperture_efficiency", "pattern"):
            geometry["area"] = self.arrangement.area(positions)
        if isinstance(self.arrangement.motion, Shifts):
            geometry["clearance"] = self.arrangement.motion.clearances(positions)
        return geometry
