"""Cassegrain and Gregorian antennas, centred or offset."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import StrictBool

from synth.antennas.base import Antenna
from synth.antennas.part import Omission, Span
from synth.antennas.radiators.base import Emitter
from synth.antennas.reflector.antenna import Reflector
from synth.antennas.reflector.blockage import Blockage
from synth.antennas.reflector.dual_rays import Illumination, shaped_pair
from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.mesh import RIM_KEYS, Meshed, point_counts
from synth.antennas.reflector.mount import Aim
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.optics import Feed
from synth.antennas.reflector.rings import ring_nodes
from synth.antennas.reflector.subreflector import Subreflector
from synth.antennas.reflector.subreflector_field import SubreflectorField
from synth.antennas.reflector.surfaces import Rays
from synth.antennas.tolerances import ErrorSource, Tolerances, axes
from synth.array_types import Array, Traced
from synth.errors import SynthWarning, beside
from synth.fields.adjoint import anp, cross, plain, power
from synth.fields.polarization import Polarization
from synth.fields.structures import Sheet, Structure, Surface
from synth.optimize.variables import Design
from synth.schema.quantities import greatest
from synth.schema.table import KeyProblem, within

_LAYOUT = (*RIM_KEYS, "focal_length", "f_over_d", "subreflector.")


class DualReflector(Reflector):
    """The feed stands at the subreflector's second focus, and `feed_tilt` is from +z towards +x."""

    kind: Literal["dual-reflector"]  # type: ignore[assignment]
    subreflector: Subreflector
    illumination: Illumination | None = None
    """The aperture distribution that rays shape both surfaces for, as the search's start."""
    wide_angle: StrictBool = True
    """Whether to add the feed's and the subreflector's own radiation, and the rims' fringe currents."""

    @property
    def polarization(self) -> Polarization:
        found: Polarization = self.feed.polarization
        return found

    def validate_for(self, span: Span) -> None:
        if isinstance(self.surface, Rays) or isinstance(getattr(self.surface, "start", None), Rays):
            raise KeyProblem(
                "surface", "rays shape two reflectors together; give antenna.illumination"
            )
        free = [name for name, _ in self.ranges() if name.startswith(_LAYOUT)]
        if free and not self.largest.x:
            raise KeyProblem(
                free[0], "cannot vary on a centred antenna, as it sets the shadow; give one value"
            )
        with within("subreflector"):
            rim = self._typical_rim()
            if np.ptp(rim[0]) < 2 * span.shortest or np.ptp(rim[0]) > 1.6 * self.largest.a:
                key = "focus_distance" if self.subreflector.diameter is None else "diameter"
                raise KeyProblem(
                    key,
                    f"the subreflector is {beside(np.ptp(rim[0]) / span.shortest, 2)} wavelengths across; "
                    "it must be at least 2 wavelengths, and at most 0.8 of the main reflector",
                )
        if self.illumination and not self._can_shape(span):
            raise KeyProblem(
                "illumination", "needs a centred circular antenna on which both surfaces vary"
            )
        super().validate_for(span)
        if self._has_outside and self.largest.x:
            feed = self.placed_feed(self.middle(span), np.array([span.reference]), span, 0)
            self._warn_if_in_the_beam(self.bound(self.middle(span)), feed, span)
        self._warn_if_too_near(rim, span)

    def place(self, design: Design, emitter: Emitter, span: Span, level: int) -> Feed:
        feed, dual = super().place(design, emitter, span, level), self._layout(design)
        nodes, shift = (
            self._sub_nodes(span, level),
            anp.reshape(self.error("subreflector", 3), (3, 1)),
        )
        points, normals = dual.subreflector.sheet(dual.dish, nodes)
        elements = cross((2 * normals * nodes.weights)[:, None], feed.magnetic(points + shift))
        fringe = None
        if level and self._is_wide:
            count = int((1 + 0.4 * level) * (self._sub_turns(span) + 24))
            rim, normals = dual.subreflector.sheet(dual.dish, self._rim_nodes(count))
            rim = rim + shift
            fringe = Fringe.on(
                rim, normals, rim - feed.position[:, None], feed.magnetic(rim), feed.emitter.k[:, 0]
            )
        focus = dual.focal_length * np.array([0.0, 0.0, 1.0])
        return SubreflectorField(
            feed.emitter, focus, feed.frame, feed, points + shift, elements, nodes.around, fringe
        )

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        plain = super().starts(span, coverage, count, rng)
        if coverage is not None or not self._can_shape(span):
            return plain
        tapers = [Illumination.model_construct(edge_taper=taper) for taper in (10.0, 16.0, 4.0)]
        wanted = [self.illumination] if self.illumination else []
        return [*(self._shaped(span, each) for each in [*wanted, *tapers][:count]), *plain][:count]

    def structures(self, span: Span) -> dict[str, Structure]:
        rings = max(int(self._sub_turns(span) / 2), 20)
        points = self.sheets(span)["subreflector"][0](rings, 6 * rings)
        found, line = super().structures(span), Nodes(np.linspace(-1, 1, 81), np.zeros(81))
        main = found["surface.csv"]
        assert isinstance(main, Surface)
        main = replace(main, subreflector=self.subreflector.sheet(self.dish, line)[0])
        return found | {"surface.csv": main, "subreflector.csv": Sheet(points)}

    def sheets(self, span: Span) -> dict[str, tuple[Callable[[int, int], Array], Array]]:
        def points(rings: int, spokes: int) -> Array:
            return np.asarray(
                self.subreflector.sheet(self.dish, self._web(rings, spokes))[0].reshape(
                    3, -1, spokes
                )
            )

        return super().sheets(span) | {"subreflector": (points, self._aim().focus)}

    def _caught(self, feed: Feed, span: Span) -> dict[str, float]:
        assert isinstance(feed, SubreflectorField)
        nodes, source = self._sub_nodes(span, 2), feed.feed
        points, normals = self.subreflector.sheet(self.dish, nodes)
        rays = points - source.position[:, None]
        inward = -np.sum(rays * normals, axis=0) / np.linalg.norm(rays, axis=0)
        flux = np.sum(power(source.magnetic(points)[:, 0]), axis=0) * inward @ nodes.weights
        first = float(flux / (4 * np.pi * feed.emitter.radiated[0]))
        return {"subreflector spillover": first} | super()._caught(feed, span)

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        return super().error_sources(tolerances, span) | axes("subreflector", tolerances.alignment)

    def describe(self, span: Span, level: int) -> str:
        if self._is_solved_whole(span, level):
            return super().describe(span, level)
        return (
            f"{super().describe(span, level)} The subreflector has {len(self._sub_nodes(span, level).xi):,} "
            "points, and lights the main reflector with its exact near field."
        )

    def _shadow(self, span: Span) -> Blockage | None:
        """As given; on a centred antenna, never smaller than the subreflector's or the feed's."""
        if self.largest.x:
            return self.blockage
        diameter = float(2 * np.hypot(*self._typical_rim()[:2]).max())
        if self._has_real_feed and not self._has_outside:
            ahead = {"feed_advance": greatest(self.feed_advance)}
            diameter = max(diameter, float(2 * self._shadow_radius(ahead, self.feed.extent(span))))
        if diameter > 1.8 * min(self.largest.a, self.largest.b):
            raise KeyProblem(
                "feed", "its shadow covers the main reflector; move it back or make it smaller"
            )
        if self.blockage is None:
            return Blockage.model_construct(diameter=diameter)
        return self.blockage.model_copy(update={"diameter": max(diameter, self.blockage.diameter)})

    def omissions(self, span: Span) -> list[Omission]:
        found = super().omissions(span)
        if self.largest.x or self._is_solved_whole(span, 1) or not self._has_real_feed:
            return found
        message = (
            "the bounces between the horn, the subreflector and the main reflector are left out, and can "
            "move a sidelobe by decibels; give the horn an outside, to have them solved"
        )
        return [
            *found,
            Omission(message, responses=("sidelobe_level",), beyond=self.view(span).width),
        ]

    def _first_lit(self, span: Span) -> tuple[str, Array, Array]:
        points, normals = self.subreflector.sheet(self.dish, self._web(24, 48))
        return "the subreflector", points - self._mounting({})[0][:, None], normals

    def _echo_direction(self) -> Array:
        return np.array([0.0, 0.0, 1.0])

    def _echo_distance(self, position: Array) -> float:
        """The subreflector spreads the wave as if it came from the main focus."""
        return float(self.focal_length - position[2]) * abs(float(self.subreflector.ratio))

    def _shadow_radius(self, design: Design, girth: Traced) -> Traced:
        """A horn stands in the rays that leave the focus, and shades a cone of them."""
        if self.largest.x:
            return 0.0
        dual = self._layout(design)
        distance = anp.sqrt(anp.sum(dual.subreflector.axis(dual.dish) ** 2)) - dual.feed_advance
        return 2 * self.focal_length * anp.tan(anp.arctan2(girth / 2, distance) / 2)

    def _sheet_lines(self, reflector: Any, span: Span) -> list[Traced]:
        nodes = self._radial_nodes(float(np.ptp(self._typical_rim()[0])), span)
        x, _, z = reflector.subreflector.sheet(reflector.dish, nodes)[0]
        # A Gregorian's points lie across the axis from the main reflector's.
        small = anp.stack([x * np.sign(plain(x)[-1]), z], axis=1)
        return [*super()._sheet_lines(reflector, span), small]

    @property
    def _is_round(self) -> bool:
        sub = self.subreflector
        return (
            super()._is_round
            and not sub.axis_tilt
            and (sub.surface is None or sub.surface.is_round)
        )

    @property
    def _has_real_feed(self) -> bool:
        return isinstance(self.feed, Antenna)

    def _aim(self) -> Aim:
        dish, sub = self.dish, self.subreflector
        beta, alpha = sub.tilts(dish)
        near, far = (
            anp.arctan(
                anp.tan(anp.arctan((dish.x + side * dish.a) / (2 * dish.focal_length)) + beta / 2)
                / sub.ratio
            )
            for side in (-1, 1)
        )
        focus = dish.focal_length * np.array([0.0, 0.0, 1.0]) - sub.axis(dish)
        return Aim(focus, beta + alpha, anp.abs(far - near), 1.0)

    def _ray_spread(self, span: Span) -> float:
        # Waves from the subreflector's rim arrive off the rays from its focus.
        return (
            super()._ray_spread(span)
            + float(np.ptp(self._typical_rim()[0]) / self.largest.focal_length) / 2
        )

    def _typical_rim(self) -> Array:
        """The subreflector's rim, with each dimension in the middle of its range."""

        def build() -> Array:
            dual = self.bound(
                {n: (r.min + r.max) / 2 for n, r in self.ranges() if n.startswith(_LAYOUT)}
            )
            conic = dual.subreflector.bound({"surface": None})
            return np.asarray(conic.sheet(dual.dish, self._rim_nodes(72))[0])

        return self.remember("subreflector's rim", build)

    def _sub_turns(self, span: Span) -> float:
        rim = self._typical_rim()
        varies = any(name.startswith(_LAYOUT) for name, _ in self.ranges())
        return float(
            (7.5 if varies else 6.0)
            * np.linalg.norm(rim[:, :, None] - rim[:, None], axis=0).max()
            / span.shortest
        )

    def _sub_nodes(self, span: Span, level: int) -> Nodes:
        turns, surface = self._sub_turns(span), self.subreflector.surface
        radial, around = point_counts(turns, surface.detail() if surface else 4, level)

        def build() -> Nodes:
            if self._has_rings:
                return ring_nodes(0.0, 1.0, radial, int((1 + 0.4 * level) * (0.7 * turns + 14)))
            points, weights = self.rim.quadrature(radial, around)
            return Nodes(points[0], points[1], weights)

        return self.remember(("subreflector", level, self._has_rings), build)

    def _mirrors(self, span: Span, turns: float) -> list[tuple[Array, Array]]:
        # The main reflector's waves cross the subreflector at up to a right angle.
        turns += 0.6 * self._sub_turns(span)
        nodes = self._less(None, *point_counts(turns, 4, 0))
        points, normals = self.subreflector.sheet(self.dish, nodes)
        return [*super()._mirrors(span, turns), (points, normals * nodes.weights)]

    def _can_shape(self, span: Span) -> bool:
        free = {variable.name for variable in self.variables(span)}
        return self._is_round and {"surface.values", "subreflector.surface.values"} <= free

    def _shaped(self, span: Span, wanted: Illumination) -> Design:
        sub, dish, shadow = self.subreflector, self.dish, self._shadow(span)
        assert shadow is not None and sub.surface is not None
        line, reach = Nodes(np.linspace(0, 1, 401), np.zeros(401)), min(sub.oversize, 1.0)
        conic = sub.sheet(dish, line)[0][::2]
        edge = sub.sheet(dish, Nodes(np.array([reach / sub.oversize]), np.zeros(1)))[0][::2, 0]
        rim = np.array([reach * dish.a, (reach * dish.a) ** 2 / (4 * dish.focal_length)])
        feed = (
            self.bound({n: v for n, v in self.middle(span).items() if n.startswith("feed")})
            ._setting(span)
            .feed
        )
        small, large = shaped_pair(
            self._aim().focus[2], edge, rim, shadow.diameter / 2, feed, wanted
        )
        radii = np.abs(conic[0])
        deviations = {
            "subreflector.surface": np.interp(
                radii, small[0], small[1] - np.interp(small[0], radii, conic[1])
            ),
            "surface": np.interp(
                dish.a * line.xi, large[0], large[1] - large[0] ** 2 / (4 * dish.focal_length)
            ),
        }
        return {
            f"{key}.values": np.clip(
                series.fitter(line, 1 + line.xi)(deviation),
                -series.max_deviation,
                series.max_deviation,
            )
            for (key, deviation), series in zip(
                deviations.items(), (sub.surface, self.surface), strict=True
            )
        }

    def _warn_if_in_the_beam(self, reflector: Meshed, feed: Feed, span: Span) -> None:
        assert isinstance(feed, SubreflectorField)
        if not self._shadow(span):
            places = np.column_stack([feed.points, feed.feed.position])
            self._warn_if_before(reflector.dish, places, "the subreflector or the feed")

    def _warn_if_too_near(self, rim: Array, span: Span) -> None:
        """A far-field pattern is no wave where the subreflector spans few Fresnel zones."""
        if self._has_real_feed or self.feed.kind == "gaussian-beam":
            return
        distance = np.linalg.norm(rim.mean(axis=1) - self._mounting(self.middle(span))[0])
        if np.ptp(rim[0]) ** 2 < 16 * span.wavelength * distance:
            warnings.warn(
                "the subreflector is in the feed's near field, which this kind of feed does not have, so "
                'the gain may be several tenths of a decibel too high; use "gaussian-beam" or a horn',
                SynthWarning,
                stacklevel=2,
            )
