"""A conic of revolution with one focus F on the main reflector's, and the other, O, at the feed.

It is laid out on the main reflector's own coordinates: where û is the ray from F to the paraboloid,
the point is F + t·û, with t = 2(c² − a²)/(2a − û·(F − O)). Shaping moves it along z.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from synth import units
from synth.antennas.part import Part, Span
from synth.antennas.reflector.nodes import Dish, Nodes
from synth.antennas.reflector.surfaces import BSpline, RadialSpline, Setting, free_coefficients
from synth.array_types import Traced
from synth.fields.adjoint import anp, cross, plain
from synth.optimize.variables import Variable
from synth.schema.quantities import Quantity, TunableAngle, TunableLength, greatest, least
from synth.schema.table import KeyProblem, OneOf


class Subreflector(Part):
    kind: Literal["cassegrain", "gregorian"]
    magnification: Annotated[Any, Quantity(units.NUMBER, above=1, high=50, tunable=True)] = None
    """The equivalent paraboloid's focal length over the main reflector's; or give `eccentricity`."""
    eccentricity: Annotated[Any, Quantity(units.NUMBER, above=0, high=50, tunable=True)] = None
    diameter: TunableLength = None
    """From rim to rim in the plane of symmetry; or give `focus_distance`."""
    focus_distance: TunableLength = None
    """Between its two foci."""
    axis_tilt: TunableAngle = None
    """Of the line from the feed to the main focus, from +z towards +x. By default the feed then looks
    along the ray to the aperture's centre, which leaves no cross-polarisation and the least spillover."""
    oversize: Annotated[Any, Quantity(units.NUMBER, low=0.5, high=2, tunable=True)] = 1.0
    """Its rim is the image of the main rim enlarged by this."""
    surface: Annotated[Any, OneOf(BSpline, RadialSpline)] | None = None
    """A deviation in z from the conic."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for one, other in (("magnification", "eccentricity"), ("diameter", "focus_distance")):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                raise KeyProblem(one, f"give either this or {other}")
        if (e := self.eccentricity) is not None and not (
            least(e) > 1 if self.kind == "cassegrain" else greatest(e) < 1
        ):
            raise KeyProblem(
                "eccentricity", "must be above 1 for a Cassegrain, and below 1 for a Gregorian"
            )
        for key in ("start", "min_curvature_radius"):
            if getattr(self.surface, key, None):
                raise KeyProblem(f"surface.{key}", "does not apply to a subreflector; remove it")
        return self

    def vectors(self, span: Span) -> list[Variable]:
        return free_coefficients(self.surface)

    @property
    def ratio(self) -> Traced:
        """M = (e + 1)/(e − 1), which is negative for a Gregorian."""
        if self.eccentricity is not None:
            return (self.eccentricity + 1) / (self.eccentricity - 1)
        return self.magnification if self.kind == "cassegrain" else -self.magnification

    def tilts(self, dish: Dish) -> tuple[Traced, Traced]:
        """β of its axis, and α of the feed from that axis: tan(α/2) = M·tan(β/2) (Mizuguchi)."""
        m, beta = self.ratio, self.axis_tilt
        if beta is None:
            center = dish.x / (2 * dish.focal_length)
            room = (m * m - 1) ** 2 - 4 * (m * center) ** 2
            if plain(room) <= 0:
                raise KeyProblem(
                    "axis_tilt", "missing; no tilt centres so offset a beam at this magnification"
                )
            beta = 2 * anp.arctan(2 * center / (m * m - 1 + anp.sqrt(room)))
        return beta, 2 * anp.arctan(m * anp.tan(beta / 2))

    def axis(self, dish: Dish) -> Traced:
        """F − O."""
        beta, distance = self.tilts(dish)[0], self.focus_distance
        unit = anp.array([anp.sin(beta), 0.0, anp.cos(beta)])
        if distance is None:
            ends = self._conic(dish, unit, Nodes(np.array([-1.0, 1.0]), np.zeros(2)))[0]
            distance = self.diameter / anp.sqrt(anp.sum((ends[:, 0] - ends[:, 1]) ** 2))
        return distance * unit

    def sheet(self, dish: Dish, nodes: Nodes) -> tuple[Traced, Traced]:
        """The points, and the normals towards the feed times the area for each unit of ξ·η."""
        points, along_x, along_y = self._conic(dish, self.axis(dish), nodes)
        big, up = self._enlarged(dish), np.array([[0.0], [0.0], [1.0]])
        if self.surface is not None and self.surface.values is not None:
            setting = Setting(big, np.ones_like)
            points, along_x, along_y = (
                part + up * self.surface.deviation(setting, nodes, order)
                for part, order in ((points, (0, 0)), (along_x, (1, 0)), (along_y, (0, 1)))
            )
        normals = cross(along_x, along_y) * big.a * big.b
        facing = np.sum(plain(normals) * (plain(points) + plain(self.axis(dish))[:, None]))
        return points + up * dish.focal_length, -np.sign(facing) * normals

    def _enlarged(self, dish: Dish) -> Dish:
        return replace(dish, a=dish.a * self.oversize, b=dish.b * self.oversize)

    def _conic(self, dish: Dish, axis: Traced, nodes: Nodes) -> tuple[Traced, Traced, Traced]:
        """The points from F, and their derivatives by the main reflector's x and y."""
        (x, y), f = nodes.on(self._enlarged(dish)), dish.focal_length
        z, zero = (x * x + y * y) / (4 * f), 0 * nodes.xi
        ray = anp.stack([x, y, z - f]) / (z + f)
        c = anp.sqrt(anp.sum(axis**2)) / 2
        a = c * (self.ratio - 1) / (self.ratio + 1)
        gap = 2 * a - anp.dot(axis, ray)
        t, slopes = 2 * (c * c - a * a) / gap, []
        for step in (
            anp.stack([1 + zero, zero, x / (2 * f)]),
            anp.stack([zero, 1 + zero, y / (2 * f)]),
        ):
            turn = (step - ray * step[2]) / (z + f)
            slopes.append(t * (turn + ray * anp.dot(axis, turn) / gap))
        return t * ray, slopes[0], slopes[1]
