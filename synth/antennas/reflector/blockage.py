"""The shadows of the feed and its struts, in which the currents are taken to send nothing forward."""

from __future__ import annotations

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from synth.antennas.reflector.nodes import Dish
from synth.antennas.reflector.rims import Ellipse, Rim
from synth.array_types import Array
from synth.fields.quadrature import legendre
from synth.schema.quantities import Angle, Length
from synth.schema.table import KeyProblem, Table


class Blockage(Table):
    """Shadows cast along z: a disc about the axis, and struts from it out to the rim."""

    diameter: Length
    struts: Annotated[int, Field(strict=True, ge=0, le=12)] = 0
    strut_width: Length | None = None
    strut_angle: Angle = 0.0
    """The azimuth of the first strut; the others are evenly spaced."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.struts) != bool(self.strut_width):
            raise KeyProblem(
                "strut_width" if self.struts else "struts", "missing; struts need both"
            )
        if self.strut_width and self.strut_width > self.diameter * np.sin(
            np.pi / max(self.struts, 2)
        ):
            raise KeyProblem(
                "strut_width", "the struts overlap; make them narrower or the disc wider"
            )
        return self

    def quadrature(self, dish: Dish, rim: Rim, radial: int, around: int) -> tuple[Array, Array]:
        """The shadows' points (ξ, η) and weights, about as dense as the whole aperture's."""
        radius = self.diameter / 2
        share = min(radius / min(dish.a, dish.b), 1.0)
        # A disc that the rim cuts has no smooth edge, and needs more points.
        least = 6 if dish.x == dish.y == 0 else 30
        points, weights = Ellipse(kind="ellipse").quadrature(
            int(radial * share) + least, int(around * share) + 3 * least
        )
        places, areas = [radius * (points[0] + 1j * points[1])], [radius**2 * weights]
        for angle in self.strut_angle + 2 * np.pi * np.arange(self.struts) / max(self.struts, 1):
            assert self.strut_width is not None
            for across, width in zip(
                *legendre(3 + int(radial * self.strut_width / dish.a)), strict=True
            ):
                side = (across - 0.5) * self.strut_width
                trial = np.linspace(
                    np.sqrt(radius**2 - side**2),
                    np.hypot(abs(dish.x) + dish.a, abs(dish.y) + dish.b),
                    8000,
                )
                inside = trial[rim.holds(*_boxed(dish, (trial + 1j * side) * np.exp(1j * angle)))]
                if len(inside):
                    along, length = legendre(radial)
                    places.append(
                        (inside[0] + np.ptp(inside) * along + 1j * side) * np.exp(1j * angle)
                    )
                    areas.append(width * self.strut_width * np.ptp(inside) * length)
        boxed = _boxed(dish, np.concatenate(places))
        keep = rim.holds(*boxed)
        return boxed[:, keep], np.concatenate(areas)[keep] / (dish.a * dish.b)


def _boxed(dish: Dish, places: Array) -> Array:
    return np.array([(places.real - dish.x) / dish.a, (places.imag - dish.y) / dish.b])
