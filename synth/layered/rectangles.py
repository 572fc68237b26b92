"""Functions on a rectangle that hold the singularities of its edges, and the reactions among them.

Along each axis they are Gegenbauer's polynomials with their weight, whose spectra are J_(n+ν)(z)/z^ν up
to a power of j. ν is 0 for what is singular at a thin edge and 1/6 at a square one, and 1 more for what
vanishes there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, is_traced, matmul, plain
from synth.fields.bessel import bessel_orders

THIN, SQUARE = 0.0, 1 / 6

Tables = Sequence[tuple[Traced, Traced]]
"""For the functions along x and those along y: the spectra by kx and by ky, with the orders last."""


def edge_spectra(count: int, nu: float, z: Traced) -> Traced:
    """J_(n+ν)(z)/z^ν for the first orders, along a new last axis. It is entire, with the parity of n."""
    at = plain(z)
    if at.ndim > 1 and at.size > 2000 and at.shape[-2] > 8 and not is_traced(z):
        # A skewed lattice's rows repeat.
        distinct, index = np.unique(at, return_inverse=True)
        return edge_spectra(count, nu, distinct)[index.reshape(at.shape)]
    sign, n = np.where(at.real < 0, -1.0, 1.0), np.arange(count + 1)
    size = np.where(np.abs(at) < 1e-8, 1e-8, at * sign)
    values = np.moveaxis(bessel_orders(max(count, 1), size, nu) / size**nu, 0, -1)
    values = values * sign[..., None] ** n
    if not is_traced(z):
        return values[..., :-1]
    slopes = n[:-1] * values[..., :-1] / (size * sign)[..., None] - values[..., 1:]
    return attach(values[..., :-1], [z], lambda g: [np.sum(g * slopes, axis=-1)])


@dataclass(frozen=True)
class Rectangle:
    """Of the sides `a` along x and `b` along y, with `orders` polynomials along each.

    It carries a current, or if it `is_aperture` a tangential E.
    """

    a: Traced
    b: Traced
    orders: int
    nu: float = THIN
    is_aperture: bool = False

    @property
    def powers(self) -> tuple[float, float]:
        """Of 1/K, in the tail of a reaction."""
        return 1 + 2 * self.nu, 1 + 4 * self.nu

    def tables(self, kx: Traced, ky: Traced) -> Tables:
        x, y = (
            [edge_spectra(self.orders, self.nu + more, k * side / 2) for more in (0, 1)]
            for k, side in ((kx, self.a), (ky, self.b))
        )
        first, second = (x[1], y[0]), (x[0], y[1])
        return (second, first) if self.is_aperture else (first, second)

    def spectra(self, kx: Traced, ky: Traced) -> Traced:
        """Shape (2, ..., functions): the x and y parts of every function's, at pairs of kx and ky."""
        parts = [paired(x, y) for x, y in self.tables(kx, ky)]
        return anp.stack(
            [
                anp.concatenate([parts[0], 0 * parts[0]], -1),
                anp.concatenate([0 * parts[1], parts[1]], -1),
            ]
        )


def reactions(tables: Tables, kernel: Sequence[Traced]) -> Traced:
    """Σ f·G·g over a grid, for each pair of functions; `kernel` holds G's xx, xy and yy parts.

    Those have the shape (..., p, q). The spectra by kx have (..., p, 1, orders), and those by ky have
    (..., 1 or p, q, orders).
    """
    xx, xy, yy = (
        _block(tables[one], tables[other], part)
        for (one, other), part in zip(((0, 0), (0, 1), (1, 1)), kernel, strict=True)
    )
    return joined(xx, xy, anp.swapaxes(xy, -1, -2), yy)


def projected(tables: Tables, field: Sequence[Traced]) -> Traced:
    """Σ f·E over a grid, for each function, from the x and y parts of E."""
    parts = []
    for (x, y), part in zip(tables, field, strict=True):
        is_shared = anp.shape(y)[-3] == 1
        inner = (
            matmul(part, y[..., 0, :, :]) if is_shared else anp.sum(part[..., None] * y, axis=-2)
        )
        parts.append(_flat(matmul(anp.swapaxes(x[..., 0, :], -1, -2), inner)))
    return anp.concatenate(parts, axis=-1)


def joined(a: Traced, b: Traced, c: Traced, d: Traced) -> Traced:
    """The matrices of four blocks, by rows."""
    return anp.concatenate([anp.concatenate([a, b], -1), anp.concatenate([c, d], -1)], -2)


def paired(one: Traced, other: Traced) -> Traced:
    """The products of all orders, along one last axis."""
    return _flat(one[..., None] * other[..., None, :])


def sorted_out(sums: Traced) -> Traced:
    """From sums by pairs of orders along x and along y, to a matrix among functions."""
    *lead, size, _ = anp.shape(sums)
    count = round(size**0.5)
    return anp.reshape(
        anp.swapaxes(anp.reshape(sums, (*lead, *[count] * 4)), -2, -3), (*lead, size, size)
    )


def _block(one: tuple[Traced, Traced], other: tuple[Traced, Traced], kernel: Traced) -> Traced:
    if anp.shape(one[1])[-3] == 1:
        inner = matmul(kernel, paired(one[1], other[1])[..., 0, :, :])
    else:
        inner = _flat(matmul(anp.swapaxes(one[1] * kernel[..., None], -1, -2), other[1]))
    return sorted_out(matmul(anp.swapaxes(paired(one[0], other[0])[..., 0, :], -1, -2), inner))


def _flat(values: Traced) -> Traced:
    return anp.reshape(values, (*anp.shape(values)[:-2], -1))


def parities(count: int, numbers: Array) -> Array:
    """1 where an order's parity is that of the number, with the orders last."""
    return np.asarray((numbers[..., None] + np.arange(count) + 1) % 2)
