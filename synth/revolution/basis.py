"""The currents on one panel, as polynomials in u from −1 to 1.

With r(u) = (ρ, z) and h = |r′|, the unknowns are a = ρ·J_t and b = h·J_φ, so that the divergence is
(a′ + b)/ρh. The functions are the two ends' hats and the integrals of Legendre's polynomials for a,
then those polynomials for b.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import legendre as series
from numpy.polynomial import polynomial

from synth.array_types import Array
from synth.fields.quadrature import legendre

CURVE = 6
"""The degree of a panel's own curve."""

MOST_NODES = 40
"""Of a rule on one side of a near point."""


def nodes_of(count: int) -> tuple[Array, Array]:
    """Gauss's nodes and weights on [−1, 1]."""
    nodes, weights = legendre(count)
    return 2 * nodes - 1, 2 * weights


@cache
def gauss_rules() -> Array:
    """Shape (counts, 2, MOST_NODES): each count's nodes and weights on [0, 1]."""
    rules = np.zeros((MOST_NODES + 1, 2, MOST_NODES))
    for count in range(1, MOST_NODES + 1):
        rules[count, :, :count] = legendre(count)
    return rules


def functions(degree: int, u: Array) -> Array:
    """Shape (3, nodes, functions): a, b and a′ + b."""
    p = series.legvander(u, degree)
    bubbles = (p[:, 2:] - p[:, :-2]) / (2 * np.arange(1, degree) + 1)
    a = np.column_stack([(1 - u) / 2, (1 + u) / 2, bubbles])
    slope = np.column_stack([0 * u - 0.5, 0 * u + 0.5, p[:, 1:-1]])
    b = p[:, :-1]
    return np.array([np.hstack([a, 0 * b]), np.hstack([0 * a, b]), np.hstack([slope, b])])


def powers(u: Array) -> Array:
    """Shape (2, nodes, CURVE + 1): what gives a curve and its derivative from its coefficients."""
    values = polynomial.polyvander(u, CURVE)
    return np.array([values, np.roll(values, 1, axis=1) * np.arange(CURVE + 1)])


@cache
def projection(degree: int) -> tuple[Array, Array, Array]:
    """Points u, and the matrices from a and from b there to the coefficients.

    It keeps the ends of a and projects a′ as it does b, so a field with no divergence gains none.
    """
    u, w = nodes_of(degree + 4)
    order = np.arange(degree)[:, None]
    of_b = np.pad((order + 0.5) * w * series.legvander(u, degree - 1).T, ((0, 0), (1, 1)))
    slopes = series.legval(u, series.legder(np.eye(degree)))
    by_parts = (order + 0.5) * np.hstack([-((-1.0) ** order), -w * slopes, order**0])
    of_a = np.vstack([np.eye(len(u) + 2)[[0, -1]], by_parts[1:]])
    return np.r_[-1, u, 1], np.vstack([of_a, 0 * of_b]), np.vstack([0 * of_a, of_b])


@cache
def crossed(degree: int) -> Array:
    """∫ (a·b̃ + b·ã) du for each pair of functions."""
    u, w = nodes_of(degree + 1)
    a, b, _ = functions(degree, u)
    one_way = (a.T * w) @ b
    return np.asarray(one_way + one_way.T)
