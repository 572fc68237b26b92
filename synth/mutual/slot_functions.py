"""The functions that hold the field in a narrow slot along y, with square edges.

Each is a magnetic current along y or along x, and goes by its divergence B_q(x)·B_p(y). B_n is
Gegenbauer's polynomial with the edges' singularity, whose spectrum is jⁿ·`edge_spectra`. The current is
the integral of that along its own direction, so a current along y has p ≥ 1, and one along x has q ≥ 1.
With the scalar Green's function G, two of them react by (j/k)·Σ B·G·B times k²/ky² − 1 if both
lie along y, k²/kx² − 1 if both lie along x, and −1 otherwise.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul, plain, take
from synth.layered.rectangles import SQUARE, edge_spectra, paired


@dataclass(frozen=True)
class Functions:
    """With q below `across` and p below `along`. Those with p below `shared` and q below 2 come first."""

    across: int
    along: int
    shared: int

    @cached_property
    def orders(self) -> Array:
        """Rows of q, of p, and of 1 for a current along x."""
        q, p, is_x = np.indices((self.across, self.along, 2)).reshape(3, -1)
        found = np.array([q, p, is_x])[:, np.where(is_x, q, p) > 0]
        return found[:, np.argsort(~self._is_low(found), kind="stable")]

    @property
    def count(self) -> int:
        return int(self.orders.shape[1])

    @property
    def low(self) -> int:
        """How many come first. The rest are too fine to reach another slot through the air."""
        return int(np.count_nonzero(self._is_low(self.orders)))

    def reactions(
        self, k: float, kx: Traced, across: Traced, kernel: Traced, ky: Traced, along: Traced
    ) -> Traced:
        """Among one slot's functions. `kernel` is G by kx and ky; the other two are `products` by each."""
        first = anp.swapaxes(across, -1, -2)
        plainly = matmul(first, kernel)
        parts = [plainly * _excess(k, ky), -plainly, matmul(first * _excess(k, kx), kernel)]
        sums = matmul(anp.concatenate(parts, axis=-2), along)
        lead, (q, p, is_x) = anp.shape(sums)[:-2], self.orders
        row = ((is_x[:, None] + is_x) * self.across + q[:, None]) * self.across + q
        index = (row * self.along + p[:, None]) * self.along + p
        found = take(anp.reshape(sums, (*lead, -1)), index.ravel())
        return anp.reshape(found, (*lead, self.count, self.count)) * (1j / k)

    @cached_property
    def rule(self) -> tuple[Array, Array, Array]:
        """x and y of nodes on [−1, 1], and weights of the shape (3, nodes, low functions).

        Those integrate the current along y, the current along x, and the divergence. A current must still
        be multiplied by half the slot's size along it.
        """
        q, p, is_x = self.orders[:, : self.low]
        (x, *in_x), (y, *in_y) = gauss_rule(2, 2), gauss_rule(self.shared, 2 * self.shared - 1)
        tables = [
            in_x[i][:, None, q] * in_y[j][:, p] * keep
            for i, j, keep in ((0, 1, 1 - is_x), (1, 0, is_x), (0, 0, 1))
        ]
        return np.repeat(x, len(y)), np.tile(y, len(x)), np.reshape(tables, (3, -1, self.low))

    def _is_low(self, orders: Array) -> Array:
        return np.asarray((orders[0] < 2) & (orders[1] < self.shared))


def standing(count: int, half_turns: Traced, phase: Traced) -> Traced:
    """∫ B_n·cos(k·s + `phase`) ds, with the orders last. `half_turns` is k times half the size."""
    turns = phase[..., None] + np.pi / 2 * np.arange(count)
    return edge_spectra(count, SQUARE, half_turns) * anp.cos(turns)


def products(spectra: Traced, is_unbounded: bool = False) -> Traced:
    """Of each pair of orders. Along an axis with no walls, the waves of k and −k are taken together."""
    order = np.arange(anp.shape(spectra)[-1])
    signs = np.real(1j ** (order[:, None] - order)).round().ravel() if is_unbounded else 1.0
    return paired(spectra, spectra) * signs


@lru_cache(maxsize=16)
def gauss_rule(orders: int, count: int) -> tuple[Array, Array, Array]:
    """Nodes on [−1, 1], and by order the weights of B_n and of −∫B_n."""
    from scipy.special import eval_gegenbauer, factorial, gamma, roots_gegenbauer

    nodes, weights = roots_gegenbauer(count, SQUARE)

    def values(nu: float, n: Array) -> Array:
        scale = factorial(n) * gamma(nu) / (np.pi * 2 ** (1 - nu) * gamma(n + 2 * nu))
        return np.asarray(weights[:, None] * eval_gegenbauer(n, nu, nodes[:, None]) * scale)

    integrals = values(1 + SQUARE, np.arange(orders - 1)) * (1 - nodes[:, None] ** 2)
    return nodes, values(SQUARE, np.arange(orders)), np.pad(integrals, ((0, 0), (1, 0)))


def _excess(k: float, wave: Traced) -> Traced:
    """k²/wave² − 1. Where the wave is zero, so is every spectrum that this multiplies."""
    return k * k / (wave + (plain(wave) == 0) * k) ** 2 - 1
