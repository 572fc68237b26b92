"""A single reflector's dimensions, and where its feed stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from synth import units
from synth.antennas import HORNS
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.antennas.radiators import analytic
from synth.antennas.radiators.base import Emitter
from synth.antennas.radiators.gaussian import Gaussian, GaussianBeam, Tapered
from synth.antennas.radiators.tabulated import Tabulated
from synth.antennas.reflector.cluster import Cluster
from synth.antennas.reflector.nodes import Dish
from synth.antennas.reflector.optics import Feed
from synth.antennas.reflector.rims import RIMS, Ellipse, TableRim
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.optimize.variables import Design
from synth.schema.quantities import (
    Quantity,
    TunableAngle,
    TunableLength,
    TunableOffset,
    TunableOffsets,
)
from synth.schema.table import KeyProblem, OneOf, below

FEEDS = OneOf(
    Gaussian,
    GaussianBeam,
    analytic.Cosine,
    analytic.Dipole,
    analytic.RectangularAperture,
    analytic.CircularAperture,
    Tabulated,
    Cluster,
    registry=HORNS,
)


@dataclass(frozen=True)
class Aim:
    """A feed's focus, its tilt, half the cone that it must light, and its axis's sign in z."""

    focus: Traced
    tilt: Traced
    half_angle: Traced
    facing: float


class Mounted(Antenna):
    """The parent paraboloid has its vertex at the origin and its focus at (0, 0, f)."""

    diameter: Annotated[
        Any, Quantity(units.LENGTH, above=0, tunable=True, many=True, single=True)
    ] = None
    """Of the rim as seen along z; or two, along x and along y."""
    focal_length: TunableLength
    offset: TunableOffset = 0.0
    """The x of the rim's centre."""
    rim: Annotated[Any, RIMS] = Ellipse(kind="ellipse")
    feed: Annotated[Any, FEEDS]
    feed_shift: TunableOffsets | None = None
    """From the focus, along x, y and z."""
    feed_advance: TunableOffset = 0.0
    """Along its own axis, towards the reflector. A horn is placed by its aperture."""
    feed_tilt: TunableAngle = None
    """From −z towards +x; by default along the axis of the cone through the rim."""
    feed_pan: TunableAngle = 0.0
    """Out of that plane, towards +y."""

    @model_validator(mode="after")
    def _sized_once(self) -> Self:
        if isinstance(self.rim, TableRim):
            for key in sorted(self.model_fields_set & {"diameter", "offset"}):
                raise KeyProblem(key, "the rim's table sets this already; remove it")
        elif self.diameter is None:
            raise KeyProblem("diameter", 'missing; add it, like "1.2 m"')
        if isinstance(self.diameter, tuple) and len(self.diameter) != 2:
            raise KeyProblem("diameter", "expected one value, or two: along x and along y")
        if self.feed_shift is not None and len(self.feed_shift) != 3:
            raise KeyProblem("feed_shift", "expected three values: x, y and z")
        return self

    @property
    def dish(self) -> Dish:
        if isinstance(self.rim, TableRim):
            return Dish(self.focal_length, *self.rim.box)
        a, b = self.diameter if isinstance(self.diameter, tuple) else (self.diameter, self.diameter)
        return Dish(self.focal_length, self.offset, 0.0, a / 2, b / 2)

    @property
    def largest(self) -> Dish:
        """The dish with every dimension at its most demanding."""
        ranges = {
            n: r.min if n == "focal_length" else r.max
            for n, r in self.ranges()
            if not n.startswith("feed")
        }
        return self.remember("largest", lambda: self.bound(ranges).dish)

    def placed_feed(self, design: Design, frequencies: Array, span: Span, level: int) -> Feed:
        own = below(design, "feed")
        if isinstance(self.feed, Tapered) and self.feed.angle is None:
            own["angle"] = self._layout(design)._aim().half_angle
        return self.place(design, self.feed.emitter(own, frequencies, span, level), span, level)

    def place(self, design: Design, emitter: Emitter, span: Span, level: int) -> Feed:
        """What lights the main reflector, with this emitter in the feed's place."""
        return Feed(emitter, *self._mounting(design))

    def _layout(self, design: Design) -> Self:
        return self.bound(
            {n: v for n, v in design.items() if not n.startswith(("feed.", "surface."))}
        )

    def _mounting(self, design: Design) -> tuple[Traced, Traced]:
        """The feed's position, and its axes as rows."""
        mount = self._layout(design)
        aim = mount._aim()
        turns = self.error("feed_tilt", 2)
        tilt: Traced = (aim.tilt if mount.feed_tilt is None else mount.feed_tilt) + turns[0]
        sine, cosine, pan = anp.sin(tilt), anp.cos(tilt), mount.feed_pan + turns[1]
        x = anp.array([cosine, 0.0, -aim.facing * sine])
        z = anp.array([sine * anp.cos(pan), anp.sin(pan), aim.facing * cosine * anp.cos(pan)])
        position = aim.focus + mount.feed_advance * z + self.error("feed", 3)
        if mount.feed_shift is not None:
            position = position + anp.array(list(mount.feed_shift))
        return position, anp.stack([x, anp.cross(z, x), z])

    def _aim(self) -> Aim:
        dish = self.dish
        near, far = (
            2 * anp.arctan((dish.x + side * dish.a) / (2 * dish.focal_length)) for side in (-1, 1)
        )
        return Aim(
            dish.focal_length * np.array([0.0, 0.0, 1.0]), (far + near) / 2, (far - near) / 2, -1.0
        )
