"""A reflector's surface laid out on points: how many it needs, and the currents on them."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import StrictBool

from synth.antennas.part import Span
from synth.antennas.reflector import surfaces
from synth.antennas.reflector.blockage import Blockage
from synth.antennas.reflector.fringe import Fringe
from synth.antennas.reflector.mount import Mounted
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.optics import Currents, Feed, induced
from synth.antennas.reflector.rims import Ellipse
from synth.antennas.reflector.rings import RingCurrents, ring_nodes
from synth.antennas.reflector.surfaces import SURFACES, Series, Setting, heights
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances, axes
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, decibels, plain, power
from synth.fields.directions import unit_vectors
from synth.fields.transforms import ACCURACY
from synth.schema.quantities import TunableLength
from synth.schema.table import KeyProblem

MOST_POINTS = 3_000_000
RIM_KEYS = ("diameter", "offset")
SPLINE_RMS = 151 / 315
"""Of a bicubic B-spline whose coefficients are independent, with an rms of 1."""


class Meshed(Mounted):
    surface: Annotated[Any, SURFACES] = surfaces.Paraboloid(kind="paraboloid")
    blockage: Blockage | None = None
    roughness: TunableLength = None
    """The surface's rms error, along its normal."""
    wide_angle: StrictBool = False
    """Whether to add the feed's own radiation and the rim's fringe currents."""

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        sources = super().error_sources(tolerances, span) | axes("feed", tolerances.alignment)
        if tolerances.tilt:
            sources["feed_tilt"] = ErrorSource(
                "tilt", tolerances.tilt / SIGMAS, ["feed tilt", "feed pan"]
            )
        if tolerances.surface:
            across = 2 * max(self.largest.a, self.largest.b)
            count = 3 + round(across / (tolerances.correlation or across / 8))
            if not 4 <= count <= 80:
                raise KeyProblem(
                    "correlation", "must be between the reflector's diameter and 1/77 of it"
                )
            sources["surface"] = ErrorSource(
                "surface", tolerances.surface / SPLINE_RMS, ["surface"] * count**2
            )
        return sources

    def _shadow(self, span: Span) -> Blockage | None:
        return self.blockage

    @property
    def _is_symmetric(self) -> bool:
        """Whether the whole antenna, as built, is a body of revolution."""
        is_moved = (
            self.feed_tilt
            or self.feed_pan
            or self.feed_shift
            or any("." not in name for name in self._errors)
        )
        has_struts = self.blockage and self.blockage.struts
        is_round = self._is_round and getattr(self.feed, "is_round", False)
        return is_round and not (is_moved or has_struts)

    @property
    def _has_outside(self) -> bool:
        """Whether its feed is a horn with a real outside."""
        return getattr(self.feed, "outside", None) is not None

    @property
    def _is_one_body(self) -> bool:
        """Whether it and a feed with a real outside are, but for struts, one body of revolution."""
        is_aside = self.feed_shift is not None and any(
            not isinstance(part, float) or part for part in self.feed_shift[:2]
        )
        is_moved = self.feed_tilt or self.feed_pan or any("." not in n for n in self._errors)
        return bool(self._has_outside and self._is_round and not (is_aside or is_moved))

    @property
    def _is_wide(self) -> bool:
        return self.wide_angle or self._is_one_body

    @property
    def _has_rings(self) -> bool:
        return self._is_wide and self._is_symmetric and isinstance(self.diameter, float)

    @property
    def _surface_error(self) -> Series | None:
        if "surface" not in self._errors:
            return None
        count = round(len(plain(self._errors["surface"])) ** 0.5)
        return surfaces.BSpline.model_construct(
            coefficients=(count, count), values=self._errors["surface"]
        )

    @property
    def _is_round(self) -> bool:
        """Whether it is a surface of revolution about z."""
        is_circle = isinstance(self.rim, Ellipse) and not isinstance(self.diameter, tuple)
        return bool(is_circle and not self.offset and self.surface.is_round)

    def _setting(self, span: Span) -> Setting:
        def pattern(psi: Array) -> Array:
            emitter = self.placed_feed({}, np.array([span.reference]), span, 1).emitter
            vectors = unit_vectors(psi[:, None], np.arange(8) * np.pi / 4).reshape(-1, 3)
            return np.asarray(
                np.sum(power(emitter.field(vectors)), axis=(0, 1)).reshape(-1, 8).mean(axis=1)
            )

        return Setting(self.dish, pattern, self.rim)

    def _intercepted(self, reflector: Meshed, feed: Feed, span: Span) -> float:
        """The share of the feed's power that flows into the surface."""
        nodes, setting = Nodes(*_joined(self.rim.quadrature(40, 96))), reflector._setting(span)
        z, along_x, along_y = heights(reflector.surface, setting, nodes)
        points = np.array([*nodes.on(setting.dish), z])
        rays = points - feed.position[:, None]
        inward = np.maximum(along_x * rays[0] + along_y * rays[1] - rays[2], 0) / np.linalg.norm(
            rays, axis=0
        )
        flux = np.sum(power(feed.magnetic(points)[:, 0]), axis=0) * inward @ nodes.weights
        return float(
            flux * setting.dish.a * setting.dish.b / (4 * np.pi * feed.emitter.radiated[0])
        )

    def _ray_spread(self, span: Span) -> float:
        """The sin θ within which nearly all rays leave; while the surface may vary, a generous guess."""

        def build() -> float:
            middle = self.middle(span)
            reflector, nodes = self.bound(middle), Nodes(*_joined(self.rim.quadrature(24, 72)))
            setting, feed = (
                reflector._setting(span),
                self.perturbed({}).placed_feed(middle, np.array([span.reference]), span, 0),
            )
            z, along_x, along_y = heights(reflector.surface, setting, nodes)
            rays = np.array([*nodes.on(setting.dish), z]) - feed.position[:, None]
            normal = np.array([-along_x, -along_y, 1 + 0 * z])
            leaving = rays - 2 * normal * np.sum(rays * normal, axis=0) / np.sum(normal**2, axis=0)
            sines = np.hypot(*leaving[:2]) / np.linalg.norm(leaving, axis=0)
            spread = float(np.quantile(sines, 0.98, weights=nodes.weights, method="inverted_cdf"))
            return max(spread, 1.3 * float(np.sin(min(span.cone, np.pi / 2)))) if middle else spread

        return self.remember(("spread", span), build)

    def _counts(self, span: Span, level: int, theta: float) -> tuple[int, int]:
        """Points along a radius and round the rim for directions out to `theta`, by the turns of phase."""
        dish, k, bumps = self.largest, 2 * np.pi / span.shortest, self._surface_error
        radius, spread = max(dish.a, dish.b), self._ray_spread(span)
        depth = radius * (radius + 2 * abs(dish.x)) / (4 * dish.focal_length)
        theta = np.pi if self._has_rings else max(theta, span.cone)
        turns = k * (
            radius * (np.sin(min(theta, np.pi / 2)) + spread) + depth * (1 - np.cos(theta))
        )
        # Few sizes, so that neighbouring cones share their currents.
        turns = 1.25 ** np.ceil(np.log(turns + 4) / np.log(1.25))
        detail = max(self.surface.detail(), bumps.detail() if bumps else 0)
        radial, around = point_counts(turns, detail, level)
        if not self._has_rings and 0.6 * radial * around > MOST_POINTS:
            raise InputError(
                f"directions out to θ = {np.degrees(theta):.3g}° need over {MOST_POINTS:,} points "
                "on a reflector this large; make the region smaller"
            )
        return radial, around

    def _nodes(self, span: Span, level: int, theta: float, shadowed: bool = True) -> Nodes:
        """The surface, less its shadows."""
        (radial, around), dish = self._counts(span, level, theta), self.largest
        shadow = self._shadow(span) if shadowed else None

        def build() -> Nodes:
            if self._has_rings:
                return ring_nodes(shadow.diameter / (2 * dish.a) if shadow else 0.0, 1.0, radial, 6)
            return self._less(shadow, radial, around)

        return self.remember((radial, around, shadowed, self._has_rings), build)

    def _less(self, shadow: Blockage | None, radial: int, around: int) -> Nodes:
        points, weights = self.rim.quadrature(radial, around)
        if shadow:
            dark, area = shadow.quadrature(self.largest, self.rim, radial, around)
            points, weights = np.hstack([points, dark]), np.append(weights, -area)
        return Nodes(points[0], points[1], weights)

    def _mirrors(self, span: Span, turns: float) -> list[tuple[Array, Array]]:
        """As `focal_field` takes them, for so many radians of phase across the last."""
        nodes = self._less(self._shadow(span), *point_counts(turns, self.surface.detail(), 0))
        dish, (z, along_x, along_y) = self.dish, heights(self.surface, self._setting(span), nodes)
        normals = np.array([-along_x, -along_y, 1 + 0 * z]) * dish.a * dish.b * nodes.weights
        return [(np.array([*nodes.on(dish), z]), normals)]

    def _shaded_nodes(self, span: Span, level: int, shadow: Blockage) -> Nodes:
        """The shadows alone, for every direction."""
        (radial, around), dish = self._counts(span, level, np.pi), self.largest

        def build() -> Nodes:
            if self._has_rings:
                share = shadow.diameter / (2 * dish.a)
                return ring_nodes(0.0, share, int(radial * share) + 6, 6)
            return Nodes(*_joined(shadow.quadrature(dish, self.rim, radial, around)))

        return self.remember(("shaded", radial, around, self._has_rings), build)

    def _rim_nodes(self, count: int) -> Nodes:
        xi, eta = self.rim.outline(count)
        return Nodes(xi, eta)

    def _web(self, rings: int, spokes: int) -> Nodes:
        """From the centre out to the rim."""
        xi, eta = np.linspace(0, 1, rings + 1)[:, None] * self.rim.outline(spokes)[:, None]
        return Nodes(xi.ravel(), eta.ravel())

    def _heights(self, reflector: Meshed, setting: Setting, nodes: Nodes) -> list[Traced]:
        found, bumps = heights(reflector.surface, setting, nodes), self._surface_error
        if bumps:
            found = [
                z + bumps.deviation(setting, nodes, o)
                for z, o in zip(found, ((0, 0), (1, 0), (0, 1)), strict=True)
            ]
        return found

    def _fringe(self, reflector: Meshed, setting: Setting, feed: Feed, level: int) -> Fringe:
        dish, k = setting.dish, feed.emitter.k[:, 0]
        nodes = self._rim_nodes(
            int(
                (1 + 0.2 * level)
                * (k.max() * max(dish.a, dish.b) * (1 + abs(dish.x) / dish.focal_length) + 40)
            )
        )
        z, along_x, along_y = self._heights(reflector, setting, nodes)
        rim, normals = np.array([*nodes.on(dish), z]), np.array([-along_x, -along_y, 1 + 0 * z])
        return Fringe.on(rim, normals, rim - feed.position[:, None], feed.magnetic(rim), k)

    def _currents(
        self, reflector: Meshed, setting: Setting, nodes: Nodes, feed: Feed, k: Array, level: int
    ) -> Currents | RingCurrents:
        z, along_x, along_y = self._heights(reflector, setting, nodes)
        points, elements = induced(
            setting.dish, nodes, (z, along_x, along_y), feed, reflector.roughness, k
        )
        if nodes.around:
            return RingCurrents(points, elements, k, nodes.around)
        dish = self.largest
        tilt, sag = (
            dish.x / (2 * dish.focal_length),
            max(dish.a, dish.b) ** 2 / (8 * dish.focal_length),
        )
        middle = sag - dish.x**2 / (4 * dish.focal_length)
        actual = float(np.abs(plain(z - tilt * points[0]) - middle).max())
        relief = max(actual, sag + getattr(self.surface, "max_deviation", 0.0))
        is_fixed = not any(name.startswith(RIM_KEYS) for name, _ in self.ranges())
        return Currents(
            points, elements, k, tilt, middle, relief, ACCURACY if level else 2e-4, is_fixed
        )

    def _probes(self, level: int) -> Nodes:
        """Where the surface's own limits are held: a grid that lies on the knots, and the rim."""

        def build() -> Nodes:
            counts = getattr(self.surface, "coefficients", None)
            if self._is_round and isinstance(counts, int):
                radius = np.linspace(0, 1, 2 * (counts - 3) * (1 + 2 * level) + 1)
                return Nodes(radius, 0 * radius)
            cells = (
                [n - 3 for n in counts]
                if isinstance(counts, tuple)
                else [self.surface.detail()] * 2
            )
            xi, eta = np.meshgrid(*(np.linspace(-1, 1, 2 * n * (1 + 2 * level) + 1) for n in cells))
            inside, rim = (
                self.rim.holds(xi, eta),
                self.rim.outline(12 * max(cells) * (1 + 4 * level)),
            )
            return Nodes(np.append(xi[inside], rim[0]), np.append(eta[inside], rim[1]))

        return self.remember(("probes", level), build)

    def _geometry(self, setting: Setting, probes: Nodes) -> dict[str, Traced]:
        dish, surface = setting.dish, self.surface
        share = probes.remember("area", lambda: self.rim.quadrature(1, 1440)[1].sum())
        geometry = {"area": share * dish.a * dish.b, "length": dish.focal_length}
        if least := getattr(surface, "min_curvature_radius", None):
            ratio = anp.maximum(surfaces.curvatures(surface, setting, probes) * least, 0.1)
            geometry["curvature"] = -decibels(ratio)
        if isinstance(surface, Series) and not surface.is_bounded:
            geometry["deviation"] = (
                anp.abs(surface.deviation(setting, probes, (0, 0))) / surface.max_deviation
            )
        return geometry


def point_counts(turns: float, detail: int, level: int) -> tuple[int, int]:
    """Along a radius and round the rim, for so many radians of phase and waves of the surface."""
    fineness = 1 + 0.4 * level
    return int(fineness * (0.4 * turns + 0.5 * detail + 4)), int(
        fineness * (turns + 2 * detail + 10)
    )


def _joined(rule: tuple[Array, Array]) -> tuple[Array, Array, Array]:
    return rule[0][0], rule[0][1], rule[1]


def path_gain(points: Array, feed: Feed) -> Array:
    """By how much the path from the feed to the far field shortens for each unit of rise."""
    rays = points - feed.position[:, None]
    return np.asarray(1 - rays[2] / np.linalg.norm(rays, axis=0))
