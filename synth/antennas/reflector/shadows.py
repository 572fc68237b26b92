"""The shadow of a feed whose size varies, on points that do not move."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre as series

from synth.antennas.reflector.nodes import Dish, Nodes
from synth.antennas.reflector.rims import Rim
from synth.antennas.reflector.rings import ring_nodes
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain
from synth.fields.quadrature import legendre


@dataclass(frozen=True)
class Annulus:
    """Gauss's rings about the z axis, from `inner` out to `outer`, as far as they lie within the rim."""

    inner: float
    outer: float
    count: int
    nodes: Nodes
    ring: Array

    @classmethod
    def on(
        cls,
        dish: Dish,
        rim: Rim,
        ends: tuple[float, float],
        counts: tuple[int, int],
        is_round: bool,
    ) -> Annulus:
        (inner, outer), (count, around) = ends, counts
        rings = ring_nodes(inner, outer, count, around)
        xi, eta = (rings.xi - dish.x) / dish.a, (rings.eta - dish.y) / dish.b
        keep = rim.holds(xi, eta) | is_round
        weights = rings.weights[keep] / (dish.a * dish.b)
        nodes = Nodes(xi[keep], eta[keep], weights, around * is_round)
        return cls(inner, outer, count, nodes, np.repeat(np.arange(count), around)[keep])

    def within(self, radius: Traced) -> Traced:
        """Factors on the weights that end the integral at this radius, and move smoothly with it."""
        u = anp.clip(2 * (radius - self.inner) / (self.outer - self.inner) - 1, -1.0, 1.0)
        values = series.legvander(2 * legendre(self.count)[0] - 1, self.count - 1)
        terms = (values * (np.arange(self.count) + 0.5)).T[:, self.ring]
        shares = series.legval(plain(u), series.legint(terms, lbnd=-1))
        return attach(shares, [u], lambda g: [g @ series.legval(plain(u), terms)])
