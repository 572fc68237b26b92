"""The single reflector."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any, Literal

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.linear_aperture import LinearAperture
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.gaussian import Tapered
from synth.antennas.reflector import focal, surfaces
from synth.antennas.reflector.budget import efficiency_budget
from synth.antennas.reflector.cluster import AsFeed, Cluster
from synth.antennas.reflector.mesh import RIM_KEYS, path_gain
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.optics import Currents, Feed
from synth.antennas.reflector.phase_steps import LinearReflector
from synth.antennas.reflector.rims import Ellipse
from synth.antennas.reflector.rings import RingCurrents
from synth.antennas.reflector.scattered import Scattered
from synth.antennas.reflector.starts import starting_surfaces
from synth.antennas.reflector.surfaces import Series, height
from synth.antennas.reflector.whole import CHECKED, Whole, forward_field
from synth.array_types import Array
from synth.errors import InputError, SynthWarning, beside
from synth.fields.adjoint import power
from synth.fields.directions import SPEED_OF_LIGHT, Z_AXIS, Directions, wavenumber
from synth.fields.near.hull import box, summed
from synth.fields.polarization import Polarization, receivers, reflected
from synth.fields.radiation import Radiation
from synth.fields.regions import spaced
from synth.fields.structures import FocalPlane, Structure, Surface
from synth.fields.views import PlaneView, PolarView, View
from synth.optimize.goals import AtLeast, AtMost, Goal
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.solvers.projections import Projections
from synth.optimize.variables import Design, Variable
from synth.schema.quantities import greatest
from synth.schema.table import KeyProblem, below, within

WIDEST = 1000.0
"""Wavelengths across."""

LOBES = 10
"""Sidelobes, beyond the rays, that count as the whole pattern."""


class Reflector(Whole):
    """A single reflector, centred or offset, with its beam along +z."""

    kind: Literal["reflector"]

    @property
    def polarization(self) -> Polarization:
        return reflected(self.feed.polarization)

    @property
    def beam_count(self) -> int:
        return self.feed.beam_count if isinstance(self.feed, Cluster) else 1

    @property
    def aims(self) -> Array:
        return self.feed.aims if isinstance(self.feed, Cluster) else super().aims

    @property
    def is_scanned(self) -> bool:
        return isinstance(self.feed, Cluster) and self.feed.is_scanned

    def validate_for(self, span: Span) -> None:
        dish = self.largest
        widest = 2 * max(dish.a, dish.b) / span.shortest
        narrowest = 2 * min(dish.a, dish.b) * span.low / SPEED_OF_LIGHT
        if widest > WIDEST or narrowest < 2:
            size = beside(widest, WIDEST) if widest > WIDEST else beside(narrowest, 2)
            raise KeyProblem(
                "diameter",
                f"the reflector is {size} wavelengths across, and must be from 2 to {WIDEST:g} over "
                "the whole band; check the unit",
            )
        super().validate_for(span)
        with within("feed"):
            self.feed.require_feeding(span)
        self._require_smooth()
        middle = self.middle(span)
        with within("feed"):
            feed = self.placed_feed(middle, np.array([span.reference]), span, 0)
        with within("surface"):
            caught = self._intercepted(self.bound(middle), feed, span)
            if getattr(self.surface, "start", None):
                self.starts(span, None, 1, np.random.default_rng(0))
        if caught < 0.02:
            turned = self.feed_tilt is not None or self.feed_pan or self.feed_shift
            raise KeyProblem(
                "feed_tilt" if turned else "feed",
                f"the feed faces away from the reflector, which catches {100 * caught:.2g} % of its power",
            )
        if not self._has_outside:
            self._warn_if_in_the_beam(self.bound(middle), feed, span)
        elif self._is_one_body and not self._is_solved_whole(span, 1):
            warnings.warn(
                f"the antenna is {beside(widest, CHECKED)} wavelengths across, and is checked in full "
                f"wave up to {CHECKED:g} only; the bounces between its parts are left out",
                SynthWarning,
                stacklevel=2,
            )

    def lacks(self, figure: str, source: str) -> str | None:
        if figure.startswith("phase_center"):
            return "a collimated beam has none"
        if source == "sphere" and not self._is_wide:
            return "it depends on the spillover; give antenna.wide_angle = true"
        if source == "reflection" and isinstance(self.feed, Cluster):
            return self.feed.lacks(figure, source)
        if source == "reflection" and not self.feed.has_port:
            return "only a horn feed has a reflection"
        return None

    def vectors(self, span: Span) -> list[Variable]:
        return [*super().vectors(span), *surfaces.free_coefficients(self.surface)]

    def limits(self, span: Span) -> Sequence[Goal]:
        limits = list(super().limits(span))
        options: Any = {"scale": 1.0, "tolerance": 0.01, "resolution": 0.02}
        if getattr(self.surface, "min_curvature_radius", None):
            limits.append(
                AtLeast("curvature", 0.0, name="radius of curvature over its limit (dB)", **options)
            )
        if isinstance(self.surface, Series) and not self.surface.is_bounded:
            limits.append(
                AtMost(
                    "deviation",
                    1.0,
                    name="deviation as a share of max_deviation",
                    scale=0.2,
                    tolerance=1e-4,
                )
            )
        return limits

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        if self._is_solved_whole(span, level):
            return self._solved_whole(design, frequencies, span, level, self.polarization)
        if level or not self._only_excitations(design):
            return self._scattered(
                design, self.placed_feed(design, frequencies, span, level), span, level
            )
        found = self._secondary(span).radiate(below(design, "feed"), frequencies, span, level)
        own = self.remember(
            "geometry", lambda: self._geometry(self._setting(span), self._probes(0))
        )
        found.geometry = own | {f"feed.{name}": value for name, value in found.geometry.items()}
        return found

    def _scattered(self, design: Design, feed: Feed, span: Span, level: int) -> Scattered:
        reflector = self.bound(design)
        setting, k = reflector._setting(span), feed.emitter.k[:, 0]
        found: dict[Nodes, Currents | RingCurrents] = {}

        def on(nodes: Nodes) -> Currents | RingCurrents:
            if nodes not in found:
                found[nodes] = self._currents(reflector, setting, nodes, feed, k, level)
            return found[nodes]

        geometry = reflector._geometry(setting, self._probes(level))
        # The search learns the fringe field from the checks, as a correction.
        fringe = self._fringe(reflector, setting, feed, level) if level and self._is_wide else None
        shadow, dark = self._shadow(span), self._feeds_shadow(design, feed, span, level)
        return Scattered(
            lambda theta: on(self._nodes(span, level, theta)),
            (lambda: on(self._shaded_nodes(span, level, shadow))) if shadow else None,
            feed,
            self.polarization,
            geometry,
            self._is_wide,
            fringe,
            partial(forward_field, dark) if dark else None,
        )

    def _has_weights(self, design: Design) -> bool:
        """Whether a cluster's weights themselves vary, and not just a taper's numbers."""
        is_free = isinstance(self.feed, Cluster) and hasattr(self.feed.excitation, "design")
        return is_free and any(name.startswith("feed.excitation.") for name in design)

    def _only_excitations(self, design: Design) -> bool:
        return bool(design) and all(name.startswith("feed.excitation.") for name in design)

    def _secondary(self, span: Span) -> Cluster:
        """The cluster, as an array whose elements' patterns are their secondary beams."""

        def reflect(emitter: Emitter, level: int) -> Radiation:
            return self._scattered({}, self.place({}, emitter, span, level), span, level)

        cluster: Cluster = self.feed
        return self.remember("secondary", lambda: cluster.through(reflect, self.polarization))

    def linear(self, design: Design, frequencies: Array, span: Span) -> LinearAperture:
        if self._only_excitations(design):
            return AsFeed(self._secondary(span).linear(below(design, "feed"), frequencies, span))
        if self._is_wide or isinstance(self.feed, Cluster):
            raise InputError("the field is not the surface's alone, with wide_angle or a cluster")
        if "surface.values" not in design:
            raise InputError("the surface must be a series whose coefficients vary")
        reflector, feed = self.bound(design), self.placed_feed(design, frequencies, span, 0)
        nodes = self._nodes(span, 0, 2 * span.cone)
        currents = self._currents(
            reflector, reflector._setting(span), nodes, feed, wavenumber(frequencies), 0
        )
        assert isinstance(currents, Currents)
        sensitivity = wavenumber((span.low + span.high) / 2) * path_gain(currents.points, feed)
        return LinearReflector(
            reflector.surface,
            nodes,
            currents,
            sensitivity,
            feed.emitter,
            self.polarization,
        )

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """The given start, then the beam defocused over the coverage in each sense."""
        middle = self.middle(span)
        if self._has_weights(middle):
            fixed = self.bound(
                {n: v for n, v in middle.items() if not n.startswith("feed.excitation.")}
            )
            return [
                {f"feed.{name}": value for name, value in weights.items()}
                for weights in fixed._secondary(span).matched(span, coverage, count, rng)
            ]
        if "surface.values" not in middle:
            return [{}]
        feed = self.placed_feed(middle, np.array([span.reference]), span, 0)
        setting = self.bound(middle)._setting(span)
        drawn = starting_surfaces(self.bound(middle), setting, feed, coverage, rng)
        return [{"surface.values": values} for values in islice(drawn, count)]

    def view(self, span: Span) -> View:
        dish = self.largest
        x, y = (min(span.shortest / (2 * half), 0.5) for half in (dish.a, dish.b))
        reach = float(np.arcsin(min(self._ray_spread(span) + LOBES * max(x, y), 1.0)))
        if self._is_symmetric or (self._is_one_body and not getattr(self.blockage, "struts", 0)):
            reach = np.pi if self._has_rings or self._is_one_body else reach
            return PolarView((x, y, 1.0), reach, symmetry="quadrant")
        return PlaneView((x, y, 1.0), reach, is_open_behind=True)

    @property
    def is_unshaded(self) -> bool:
        return not self._is_wide

    def space(self, span: Span) -> Array:
        """The main reflector; and if their own fields are counted, the feed and any subreflector."""
        middle, found = self.middle(span), []
        for ends in (
            {},
            *({n: getattr(r, end) for n, r in self.ranges()} for end in ("min", "max")),
        ):
            own = self.bound(middle | ends)
            sheets = [points(6, 48).reshape(3, -1).T for points, _ in own.sheets(span).values()]
            found += sheets if self._is_wide else sheets[:1]
            if self._is_wide:
                place, frame = own._mounting({})
                found.append(place + own.feed.space(span) @ frame)
        room = getattr(self.surface, "max_deviation", 0.0) * ("surface.values" in middle)
        return summed(np.concatenate(found), box([0, 0, 2 * room]))

    def frequency_step(self, span: Span) -> float:
        step = 0.06 * span.low
        if self._is_one_body:
            # An echo from the reflector goes once round the Smith chart in c/2f.
            step = min(step, SPEED_OF_LIGHT / (8 * greatest(self.focal_length)))
        return (
            min(step, self.feed.frequency_step(span))
            if hasattr(self.feed, "frequency_step")
            else step
        )

    def structures(self, span: Span) -> dict[str, Structure]:
        setting = self._setting(span)
        dish = setting.dish
        xi, eta = (spaced(-1, 1, min(span.shortest / 4 / half, 0.02)) for half in (dish.a, dish.b))
        grid = Nodes(np.repeat(xi, len(eta)), np.tile(eta, len(xi)))
        z, deviation = (
            each.reshape(len(xi), -1)
            for each in (
                height(self.surface, setting, grid),
                self.surface.deviation(setting, grid, (0, 0)),
            )
        )
        rim = np.array(Nodes(*self.rim.outline()).on(dish))
        feed = self._mounting({})[0]
        parts = self.feed.structures(span) if isinstance(self.feed, Antenna) else {}
        if self._is_one_body:
            parts["body.csv"] = self._body(span)
        return parts | {
            "surface.csv": Surface(
                dish.x + dish.a * xi, dish.y + dish.b * eta, z, deviation, rim, feed
            )
        }

    def scattering(self, frequencies: Array, span: Span, level: int) -> Array | None:
        return (
            self.feed.scattering(frequencies, span, level)
            if isinstance(self.feed, Cluster)
            else None
        )

    def sheets(self, span: Span) -> dict[str, tuple[Callable[[int, int], Array], Array]]:
        def points(rings: int, spokes: int) -> Array:
            nodes, setting = self._web(rings, spokes), self._setting(span)
            return np.array(
                [*nodes.on(setting.dish), height(self.surface, setting, nodes)]
            ).reshape(3, -1, spokes)

        return {"surface": (points, np.array([0.0, 0.0, self.focal_length]))}

    def focal_plane(self, span: Span, frequency: float) -> FocalPlane | None:
        if getattr(self.feed, "hat", None):
            return None  # it radiates round its rim, and has no aperture in a plane
        k, angle = float(wavenumber(frequency)), self._aim().half_angle
        source = self.placed_feed({}, np.array([frequency]), span, 1).emitter
        size = 0.0 if isinstance(self.feed, Tapered) else self.feed.girth(span) / 2
        x = focal.window(k, angle, size)
        turns = 1.5 * k * x[-1] * np.sin(angle) + k * self.dish.a * np.hypot(*self.aims[0, :2])
        arriving = partial(
            focal.focal_field, self._mirrors(span, turns), self.aims[0], self.polarization, k
        )
        return focal.beside_feed(arriving, source, self._mounting({}), self.feed.extent(span), k, x)

    def budget_at(self, span: Span, frequency: float) -> dict[str, float]:
        if isinstance(self.feed, Cluster):
            return {}
        return self.remember(
            ("budget", frequency), lambda: self._budget(span, np.array([frequency]))
        )

    def _budget(self, span: Span, frequency: Array) -> dict[str, float]:
        """By physical optics. Where the model holds more, one more factor brings it to the true figure."""
        feed, k = self.placed_feed({}, frequency, span, 2), wavenumber(frequency)
        setting, basis = (
            self._setting(span),
            receivers(self.polarization, Directions(Z_AXIS))[..., 0],
        )

        def along_z(reflector: Reflector, shadowed: bool = True) -> Array:
            found = self._currents(
                reflector, setting, self._nodes(span, 2, 0.0, shadowed), feed, k, 2
            )
            scale = k / (4 * np.pi * np.sqrt(feed.emitter.radiated))
            return np.asarray(
                basis @ found.elements[:, 0] * np.exp(1j * k * found.points[2]) * scale
            )

        uniform = self._geometry(setting, self._probes(0))["area"] * k[0] ** 2 / np.pi
        smooth = self.bound({"roughness": None})
        ideal, blocked = along_z(smooth, shadowed=False), along_z(smooth)
        caught, whole = self._caught(feed, span), None
        if self._has_outside or len(caught) > 1:
            solved = self.radiate({}, frequency, span, 1)
            whole = float(power(solved.field(Directions(Z_AXIS))[0]).item() / solved.radiated[0])
        return efficiency_budget(ideal, blocked, along_z(self), caught, uniform, whole)

    def _caught(self, feed: Feed, span: Span) -> dict[str, float]:
        """The share of the feed's power that meets each surface in turn."""
        return {"spillover": self._intercepted(self, feed, span)}

    def describe(self, span: Span, level: int) -> str:
        if self._is_solved_whole(span, level):
            rest = " Given shadows and roughness are added by physical optics."
            return (
                "The moment method in full wave on all the parts as one body, with mode matching in an "
                f"empty horn.{rest * bool(self.blockage or self.roughness)}"
            )
        reach, points = self.view(span).reach, len(self._nodes(span, level, span.cone).xi)
        return (
            f"Vector physical optics on {points:,} points or more. The whole pattern is taken as the "
            f"{np.degrees(reach):.3g}° about the axis; the feed's own radiation and the rim's fringe "
            f"currents are {'included' if self._is_wide else 'left out'}."
        )

    def default_plan(self, problem: Problem) -> Plan:
        names = dict.fromkeys(variable.name for variable in problem.variables)
        if self._only_excitations(names):
            plan: Plan = self.feed.default_plan(problem)
            return plan
        iterations = 200 if problem.is_limit.any() else 90
        finish = Gradient(starts=2, keep=1, p=(30, 100, 400), iterations=iterations, finish=False)
        if "surface.values" in names and (
            self._is_wide or any(name.startswith("feed.") for name in names)
        ):
            # The exact finish needs a pullback for every active sidelobe, which costs too much here.
            return [Gradient(starts=2, p=(10, 60, 400), iterations=100, finish=False)]
        if self._is_wide and problem.space.size <= 2:
            return [Gradient(p=(10, 100), iterations=25, finish=False)]
        if self._is_wide:
            return [Gradient(starts=2, keep=1, p=(10, 100), iterations=25, finish=False)]
        if Projections().suits(problem):
            return [Projections(starts=4, rounds=6, iterations=30), finish]
        return [Gradient(starts=4, keep=2)]

    def _require_smooth(self) -> None:
        """Tables and shadows are laid out once, so what would move them cannot vary."""
        free = [name.partition(".")[0] for name, _ in self.ranges()]
        by_rays = isinstance(self.surface, surfaces.Rays)
        for key in free:
            if by_rays or (
                key in RIM_KEYS and (self.blockage or isinstance(self.surface, surfaces.Tabulated))
            ):
                raise KeyProblem(key, "cannot vary with this surface or blockage; give one value")
        if by_rays or isinstance(getattr(self.surface, "start", None), surfaces.Rays):
            dish = self.largest
            if dish.x or dish.a != dish.b or not isinstance(self.rim, Ellipse):
                raise KeyProblem("surface", "shaping by rays needs a centred circular reflector")
