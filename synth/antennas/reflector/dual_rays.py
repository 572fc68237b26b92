"""Ray-optics shaping of a centred pair of reflectors (Galindo, Williams)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

import numpy as np

from synth import units
from synth.array_types import Array
from synth.schema.quantities import Positive, Quantity
from synth.schema.table import Table


class Illumination(Table):
    """The aperture's wanted level: −edge_taper·(ρ/radius)^exponent in dB, and dark in the shadow."""

    edge_taper: Annotated[float, Quantity(units.LEVEL, low=0, high=60)] = 10.0
    exponent: Positive = 6.0

    def power(self, share: Array) -> Array:
        return np.asarray(10 ** (-self.edge_taper / 10 * share**self.exponent))


def shaped_pair(
    feed_z: float,
    sub_rim: Array,
    main_rim: Array,
    shadow: float,
    feed: Callable[[Array], Array],
    wanted: Illumination,
) -> tuple[Array, Array]:
    """The subreflector's and the main reflector's (ρ, z), each from the axis out to its rim.

    The rims are the (x, z) of one edge ray, which is kept. Power conservation sends the ray at θ to a
    radius, equal paths set its z, and Snell's law gives dr/dθ on the subreflector.
    """
    from scipy.integrate import cumulative_trapezoid, solve_ivp

    first = sub_rim - [0, feed_z]
    side, share = np.sign(sub_rim[0] * main_rim[0]), np.linspace(0, 1, 2001)
    theta, radii = (
        share * np.arctan2(abs(first[0]), first[1]),
        shadow + share * (abs(main_rim[0]) - shadow),
    )
    given = cumulative_trapezoid(feed(theta) * np.sin(theta), theta, initial=0)
    taken = cumulative_trapezoid(wanted.power(radii / radii[-1]) * radii, radii, initial=0)
    lands = np.interp(given / given[-1], taken / taken[-1], radii)
    path = np.hypot(*first) + np.hypot(*(main_rim - sub_rim)) - main_rim[1]

    def points(angle: Array, r: Array) -> tuple[Array, Array]:
        sub = np.array([r * np.sin(angle), feed_z + r * np.cos(angle)])
        x, rest = side * np.interp(angle, theta, lands), path - r
        return sub, np.array(
            [x, ((x - sub[0]) ** 2 + sub[1] ** 2 - rest**2) / (2 * (rest + sub[1]))]
        )

    def slope(angle: Array, r: Array) -> Array:
        sub, main = points(angle, r[0])
        x, z = (main - sub) / np.hypot(*(main - sub))
        sine, cosine = np.sin(angle), np.cos(angle)
        return np.asarray(r * (cosine * x - sine * z) / (1 - sine * x - cosine * z))

    solved = solve_ivp(
        slope, (theta[-1], 0), [np.hypot(*first)], t_eval=theta[::-1], rtol=1e-9, atol=1e-12
    )
    sub, main = points(theta, solved.y[0, ::-1])
    return sub, main * [[side], [1]]
