"""The array."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from synth.antennas.array.aperture import Elements
from synth.antennas.array.assembly import places_of
from synth.antennas.array.controls import Control
from synth.antennas.array.dual_polarization import BothPolarizations
from synth.antennas.array.feeding import FedArray
from synth.antennas.array.manifold import LinearArray
from synth.antennas.array.omissions import of_aims, of_no_coupling, of_overlap, of_saturation
from synth.antennas.array.positions import Shifts
from synth.antennas.array.radiation import ArrayRadiation
from synth.antennas.array.starts import defocused, tapered
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Omission, Part, Span
from synth.antennas.radiators.analytic import Analytic
from synth.antennas.radiators.solved import FreeStanding
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, decibels
from synth.fields.directions import SPEED_OF_LIGHT, wavenumber
from synth.fields.near.hull import revolved
from synth.fields.polarization import Polarization, orthogonal
from synth.fields.radiation import Radiation
from synth.fields.structures import Excitations, Structure
from synth.fields.views import View
from synth.optimize.goals import AtLeast, AtMost, Goal
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.schema.table import KeyProblem


class ArrayAntenna(FedArray):
    """An array of like elements, or of ports with their own embedded patterns."""

    kind: Literal["array"]

    @property
    def beam_count(self) -> int:
        return len(self.channels)

    @property
    def channels(self) -> list[str]:
        return self.beams.names * (1 + self.dual_polarization)

    @property
    def aims(self) -> Array:
        return np.tile(self.beams.aims, (1 + self.dual_polarization, 1))

    @property
    def is_scanned(self) -> bool:
        return bool(self.scan)

    @property
    def stated_polarization(self) -> Polarization:
        return self._assembly.polarization

    @property
    def line_axis(self) -> Array | None:
        along = self.arrangement.extent > 1e-9 * self.arrangement.extent.max()
        is_line = along.sum() == 1 and self.arrangement.sites.normals is None
        return 1.0 * along if is_line else None

    @property
    def is_dark_behind(self) -> bool:
        return bool(self.element.is_dark_behind) and self.arrangement.sites.normals is None

    def validate_for(self, span: Span) -> None:
        arrangement = self.arrangement
        arrangement.require_sound(span, may_coincide=self._assembly.is_embedded)
        super().validate_for(span)
        self._assembly.require_sound(arrangement.sites, span)
        moves = arrangement.motion or any(self.layout.ranges())
        is_fixed = self.coupling or self._assembly.is_embedded
        if (moves and is_fixed) or (arrangement.motion and self._assembly.is_coupled):
            raise KeyProblem("layout", "the coupling holds for one layout only, so it cannot vary")
        is_bound = self._assembly.is_coupled or self.sequential_rotation
        if self.dual_polarization and (
            is_bound
            or not isinstance(self.element, Analytic)
            or self.stated_polarization == "theta"
        ):
            raise KeyProblem(
                "dual_polarization",
                "needs an element with a closed form across z, and no coupling or rotation",
            )
        self._require_feedable(span)
        self._warn_of_grating_lobes(span)

    def lacks(self, figure: str, source: str) -> str | None:
        if figure.startswith("phase_center") and set(self.channels) != {"sum"}:
            return "a difference beam has none"
        if source == "reflection" and not self.coupling and not self.element.has_port:
            return "the array has no S-matrix; give antenna.coupling"
        if figure == "aperture_efficiency" and not self.arrangement.has_area:
            return "the array has no area in the xy-plane"
        return None

    def omissions(self, span: Span) -> list[Omission]:
        """An array's horns do share a ground plane, and an S-matrix takes their reflection's place."""
        places = self._sites({})
        found = of_aims(self.beams.aims, self.is_dark_behind, self.line_axis) if self.scan else []
        if self._taper and self._taper.attenuator_bits and not any(self._taper.ranges()):
            found += of_saturation(self._taper, self._taper.weights(self._setting(places, span)))
        if self._is_turned and (places.normals is not None or self._assembly.couples_apertures):
            message = (
                "the layout's rotations are not modelled for tilted elements or coupled apertures"
            )
            found.append(Omission(message, is_grave=True))
        if self.coupling or self._assembly.is_embedded:
            return found
        if self._is_self_coupled:
            return found + super().omissions(span)
        found += [e for e in super().omissions(span) if e.reflection or not self.element.is_horn]
        if len(places) == 1 or self._assembly.is_isotropic:
            return found
        found += of_no_coupling(places.positions, self.beams.aims, SPEED_OF_LIGHT / span.low)
        if hasattr(self.element, "outside") or isinstance(self.element, FreeStanding):
            found += of_overlap(places.positions, self.element.girth(span))
        if self.element.has_port:
            message = (
                "the return loss is that of one horn alone, without what its neighbours send into it; "
                "give antenna.coupling"
            )
            found.append(Omission(message, responses=("return_loss", "vswr")))
        return found

    def assumptions(self, span: Span) -> list[str]:
        found = super().assumptions(span)
        found += self.element.coupled_assumptions() if self._assembly.is_solved_together else []
        if len(self.arrangement.sites) > 1:
            is_alone = not (self._assembly.is_coupled or self._is_self_coupled)
            found += ["no mutual coupling"] * is_alone + ["a feed network without loss or error"]
        return found + ["an infinite ground plane"] * (
            self.is_dark_behind and not (self.element.is_horn or self._is_self_coupled)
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

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        first = self._one_polarization(design, frequencies, span, level)
        if not self.dual_polarization:
            return first
        other = {"element.polarization": orthogonal(self.element.polarization)}
        turned = self.remember("orthogonal", lambda: self.bound(other)).perturbed(self._errors)
        return BothPolarizations(first, turned._one_polarization(design, frequencies, span, level))

    def _one_polarization(
        self, design: Design, frequencies: Array, span: Span, level: int
    ) -> ArrayRadiation:
        array, sites = self.bound(design), self._sites(design)
        elements, network = self._elements(design, sites, frequencies, span, level)
        drive = self._drive(design, sites, frequencies, span)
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
        is_aside = self.scan and self.beams.aims[:, 2].max() < 1 - 1e-12
        steering = partial(self._steering, sites, frequencies, span) if is_aside else None
        radiation = ArrayRadiation(elements, network, incident, self.beams, geometry, steering)
        if any(goal.response == "superdirectivity" for goal in self.limits(span)):
            radiation.geometry = geometry | {
                "superdirectivity": decibels(radiation.superdirectivity)
            }
        return radiation

    def linear(self, design: Design, frequencies: Array, span: Span) -> LinearAperture:
        if not self._controls() or any(not name.startswith("excitation.") for name in design):
            raise InputError("only the excitation may vary, and it must")
        if self.dual_polarization:
            raise InputError("its two polarisations have patterns of their own")
        sites = self._sites({})
        elements, network = self._elements({}, sites, frequencies, span, 0)
        arrangement, count = self.arrangement, len(sites)
        is_plain = arrangement.wiring.size == count and not self.failed and not self.coupling
        return LinearArray(
            self.excitation,
            self.members,
            self._drive(design, sites, frequencies, span),
            elements,
            network,
            self.beams,
            is_uniform_line=arrangement.axis is not None
            and is_plain
            and not (self._assembly.is_embedded or self.positions)
            and not (self.monopulse or self._is_turned)
            and type(elements) is Elements,
            is_exact=self.element.is_exact,
            guard=10 ** (self.max_superdirectivity / 10),
        )

    def wanted(
        self, span: Span, coverage: Array | None, rng: np.random.Generator
    ) -> Iterator[Array]:
        sites, k = self.arrangement.sites, float(wavenumber(span.reference))
        centers = self.arrangement.wiring.centers(sites.positions)
        firsts = np.unique(self._sets, return_index=True)[1]
        steered = np.exp(-1j * k * self.beams.aims[firsts] @ centers.T)
        # The shifters' own phases, where they do the steering; and the steering that is added.
        own = steered if self._shifters_steer else np.ones(steered.shape)
        # A difference beam's own weights begin as the slope of the sum's.
        away = np.abs(self.beams.splits[firsts] @ (centers - centers.mean(axis=0)).T)
        away = away / (away.max(axis=1, keepdims=True) + 1e-300)
        own = own * np.where(away.any(axis=1, keepdims=True) & bool(self.monopulse), 3 * away, 1)
        added = steered[:1] if self.scan else 1.0
        if start := self.excitation.start:
            weights = np.atleast_2d(start.weights(self._setting(sites, span)))
            yield own * (weights[:1] if start.is_steered else weights[:1] / added)
        facing = (
            1.0 if sites.normals is None else np.maximum(sites.normals @ self.beams.aims[0], 0.02)
        )
        for weights in defocused(
            centers, facing, coverage, k, self.excitation.kind == "phase", rng
        ):
            yield own * weights / added
        own = steered if sites.normals is not None and not self.scan else own
        for weights in tapered(centers, facing, rng):
            yield own * weights

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        is_free = self._comparator and self.monopulse and self.monopulse.gains is None
        gains = (
            self._comparator.start(self.arrangement.sites.positions)
            if self._comparator and is_free
            else {}
        )
        return [{**each, **gains} for each in super().starts(span, coverage, count, rng)]

    def default_plan(self, problem: Problem) -> Plan:
        space = problem.space
        is_dear = self._assembly.is_solved_together and any(
            not variable.name.startswith(("excitation.", "monopulse."))
            for variable in problem.variables
        )
        if not is_dear or space.discrete.any():
            return super().default_plan(problem)
        # Each step solves the whole array again, and the starts differ little.
        return [Gradient(starts=2, keep=2, p=(6, 40, 300), iterations=50, finish=False, race=0.5)]

    def frequency_step(self, span: Span) -> float:
        step, own = super().frequency_step(span), getattr(self.element, "frequency_step", None)
        return min(step, own(span)) if own and self._is_self_coupled else step

    def view(self, span: Span) -> View:
        size = None if self._assembly.is_isotropic else self.element.extent(span)
        return self.arrangement.view(span, size, self.element.is_dark_behind)

    def space(self, span: Span) -> Array:
        own = self.arrangement.space(self.element.space(span))
        is_mounted = (
            self._assembly.is_solved_together and self.arrangement.sites.normals is not None
        )
        if not is_mounted:
            return own
        # The metal cylinder behind its apertures carries currents too.
        rows = np.column_stack([np.hypot(own[:, 0], own[:, 2]), own[:, 1]])
        return revolved(rows)[:, [0, 2, 1]]

    def scattering(self, frequencies: Array, span: Span, level: int) -> Array | None:
        network = self._elements({}, self._sites({}), frequencies, span, level)[1]
        is_computed = self._assembly.couples_apertures or self._assembly.is_solved_together
        return network.scattering if is_computed and len(self.arrangement.sites) > 1 else None

    def structures(self, span: Span) -> dict[str, Structure]:
        sites = self._sites({})
        drive = self._drive({}, sites, np.array([span.reference]), span)
        weights = drive.incident(self.excitation.weights() if self._controls() else None)[0]
        delays = None
        if self.scan and self.steering == "delay" and self._is_steered:
            delays = (
                self.beams.aims
                @ self.arrangement.wiring.centers(sites.positions).T
                / SPEED_OF_LIGHT
            )
            weights = weights * np.exp(2j * np.pi * span.reference * delays)
            delays = delays - delays.min(axis=1, keepdims=True)
        weights = weights / np.abs(weights).max()
        found = Excitations(sites.positions, weights, delays, sites.normals, turns=sites.turns)
        book = self._codebook(drive, span)
        parts = self.element.etched(places_of(sites)) if self._assembly.is_solved_together else {}
        return parts | ({"codebook.csv": book} if book else {}) | {"excitations.csv": found}

    def describe(self, span: Span, level: int) -> str:
        coupling = self._assembly.describe_coupling(level)
        return (
            f"The sum of {len(self.arrangement.sites)} elements, {coupling}. Directivity is taken "
            "on the power in the whole pattern, and each lobe is followed to its top."
        )

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        sources = super().error_sources(tolerances, span)
        if self._is_self_coupled:
            sources |= Part.error_sources(self, tolerances, span)
        if tolerances.alignment and not self._assembly.is_solved_together:
            labels = [
                f"place of element {i + 1}"
                for i in range(len(self.arrangement.sites))
                for _ in self._loose_axes
            ]
            sources["places"] = ErrorSource("alignment", tolerances.alignment / SIGMAS, labels)
        return sources

    def _warn_of_grating_lobes(self, span: Span) -> None:
        self.arrangement.warn_of_grating_lobes(
            span, self.beams.aims if self.scan else np.zeros((1, 3))
        )

    @property
    def _is_self_coupled(self) -> bool:
        """Whether the element's own model or pattern holds its neighbours."""
        return self._assembly.is_solved_together or getattr(self.element, "holds_neighbors", False)

    @property
    def _is_turned(self) -> bool:
        return self.arrangement.sites.turns is not None

    @property
    def _loose_axes(self) -> Array:
        """A line's elements err along it, which keeps the symmetry that its pattern is sampled with."""
        return np.eye(3) if self.arrangement.axis is None else self.arrangement.axis[None]

    def _geometry(self, positions: Traced) -> dict[str, Traced]:
        geometry = {"length": anp.max(anp.max(positions, axis=0) - anp.min(positions, axis=0))}
        if not self.lacks("aperture_efficiency", "pattern"):
            geometry["area"] = self.arrangement.area(positions)
        if isinstance(self.arrangement.motion, Shifts):
            geometry["clearance"] = self.arrangement.motion.clearances(positions)
        return geometry
