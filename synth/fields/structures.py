"""What gets built, in metres: the types that antennas hand to the formats and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from synth.array_types import Array, Traced


@dataclass(frozen=True)
class Wall:
    """A horn's inner wall, throat first and straight between rows. A repeated z is a step.

    `sizes` holds `radius`, or `width` and `height`; a coaxial horn adds `inner_radius`.
    """

    z: Array
    sizes: dict[str, Array]
    height_axis: str = "x"


@dataclass(frozen=True)
class Excitations:
    """An array's elements, with `weights` of shape (beams, elements), the largest being 1.

    `delays` (seconds, the same shape) are for true-delay steering, and `normals` for elements that
    do not all face +z. `shifts` are the phase factors that a reflectarray's cells must add, and
    `turns` the angles by which elements are turned about z.
    """

    positions: Array
    weights: Array
    delays: Array | None = None
    normals: Array | None = None
    shifts: Array | None = None
    turns: Array | None = None


@dataclass(frozen=True)
class Codebook:
    """The integers that set each beam's shifters and attenuators, each of shape (beams, ports)."""

    aims: Array
    is_on: Array
    phases: Array | None
    attenuations: Array | None


@dataclass(frozen=True)
class Surface:
    """z[i, j] at (x[i], y[j]). `deviation` is from the parent surface; `rim` has the shape (2, points)."""

    x: Array
    y: Array
    z: Array
    deviation: Array | None = None
    rim: Array | None = None
    feed: Array | None = None
    subreflector: Array | None = None
    """Points across it in the plane y = 0, for drawing."""
    points: Array | None = None
    """The x and y of the scattered points that the grid was made from."""


@dataclass(frozen=True)
class Sheet:
    """Points of shape (3, rings, spokes), from a surface's centre out to its rim."""

    points: Array


@dataclass(frozen=True)
class Outline:
    """Rows of ρ and z: a closed outline of "metal" or "dielectric", or an open "sheet"."""

    material: str
    points: Array
    name: str = ""
    permittivity: Traced = 1.0
    loss_tangent: Traced = 0.0

    @property
    def is_dielectric(self) -> bool:
        return self.material == "dielectric"

    @property
    def index(self) -> Traced:
        """The complex refractive index, √(ε·(1 − j·tan δ))."""
        return (self.permittivity * (1 - 1j * self.loss_tangent)) ** 0.5


@dataclass(frozen=True)
class Port:
    """The metal face at `z`, within `radius`, is a matched guide that sends TE11 out of that face."""

    z: float
    radius: float


@dataclass(frozen=True)
class Body:
    """A body of revolution about z. Where its parts overlap, metal wins, and then the later dielectric.

    A lens whose feed is only a pattern has no port.
    """

    outlines: Sequence[Outline]
    port: Port | None

    @property
    def has_dielectric(self) -> bool:
        return any(part.is_dielectric for part in self.outlines)

    def placed(self, facing: int, shift: Traced) -> Body:
        """Turned to look along `facing`·z, and then moved along z."""
        scale, step = np.array([1, facing]), shift * np.array([0, 1])
        outlines = [replace(part, points=part.points * scale + step) for part in self.outlines]
        return Body(outlines, self.port and Port(self.port.z * facing + shift, self.port.radius))


@dataclass(frozen=True)
class Shells:
    """A sphere's shells by their outer radii, innermost first, and its feed's distance from the centre."""

    radii: Array
    permittivities: Array
    loss_tangents: Array
    feed_distance: float


@dataclass(frozen=True)
class Etching:
    """Flat metal. `columns` are its table's lengths, and NaN is a blank there.

    `rectangles` have rows of the centre and the two sides, as have the `outlines` of any guides behind them.
    `holes` have the centre and the radius.
    """

    what: str
    columns: dict[str, Array]
    rectangles: Array
    holes: Array | None = None
    outlines: Array | None = None


@dataclass(frozen=True)
class Layers:
    """From the ground up; or if it `is_inside` a guide, from the aperture inwards."""

    thicknesses: Array
    permittivities: Array
    loss_tangents: Array
    is_inside: bool = False


@dataclass(frozen=True)
class ScanMap:
    """An infinite array's active reflection by θ and φ, the cone that it must scan, and its blind θ and φ."""

    theta: Array
    phi: Array
    sizes: Array
    cone: float
    blind: Sequence[tuple[float, float]]

    @staticmethod
    def plane_name(phi: float) -> str:
        degrees = round(np.degrees(phi))
        return {0: "E-plane", 90: "H-plane"}.get(degrees, f"plane φ = {degrees}°")


@dataclass(frozen=True)
class FocalPlane:
    """In a feed's own plane z = 0: the E that a plane wave makes there, and the feed's own.

    Each has the shape (3, y, x), in the feed's axes, and `x` serves for both.
    """

    x: Array
    arriving: Array
    aperture: Array


Structure: TypeAlias = (
    Wall | Excitations | Codebook | Surface | Sheet | Body | Shells | Etching | Layers | ScanMap
)
