"""Longitudinal slots in the broad walls of rectangular guides, which lie along y under a ground plane.

Each slot is a short guide through the wall, with an unknown E at both faces. The part of E along the slot
is small, but its reflections add up at a spacing of half a wavelength. Guide, wall and half space share one
Green's function, 1/γ, times 1 outside and coth or csch within.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, is_traced, matmul, plain, rows, solve, take
from synth.layered.rectangles import SQUARE, edge_spectra
from synth.layered.spectra import contour, extrapolating, stepped
from synth.layered.stack import decay
from synth.mutual.slot_functions import Functions, gauss_rule, products, standing

POWERS = 4 / 3, 5 / 3
"""Of 1/K, in the tails of the sums."""

FAR_MODES = 6, 3
"""Along the guide's width and its height, between slots that are not neighbours."""

DEAD = 16.0
"""Nepers after which a mode couples nothing."""


@lru_cache(maxsize=4)
def functions_at(level: int) -> Functions:
    return Functions(2 + (level + 1) // 2, 4 + 2 * level, 4 + level)


@dataclass(frozen=True)
class Slots:
    """`offsets`, `lengths` and `places` have the shape (guides, slots), and each guide's run from its
    port at 0.

    `a` and `b` are the guides' inner sizes, and `centers` their x. With no `shorts`, they end in loads.
    `highest` is the greatest k.
    """

    a: Traced
    b: Traced
    wall: Traced
    width: Traced
    offsets: Traced
    lengths: Traced
    places: Traced
    shorts: Traced
    centers: Traced
    highest: float
    level: int

    def solved(self, k: float) -> tuple[Traced, Traced, Traced]:
        """The ports' S-matrix, the waves that reach the loads, and E_x and E_y times area at `points`.

        The last axis of each is the driven port.
        """
        guides, low = len(plain(self.lengths)), self._functions.low
        back, onward, direct = self._waves(k)
        outside, inside = self._own(k)
        through, across = self._wall(k)
        # Each outer face is removed, but for the few functions by which it couples to the others.
        eye = np.eye(self._functions.count)[:, :low] + 0 * plain(across)[..., :low]
        both = solve(outside + through, anp.concatenate([across, eye], axis=-1))
        passing = _diagonal(both[..., :low, :-low])
        inner = _diagonal(inside + through - matmul(across, both[..., :-low])) + self._inside(k)
        driven = solve(inner, anp.concatenate([2 * back, anp.swapaxes(passing, 1, 2)], axis=2))
        seen = matmul(passing, driven)
        own = _diagonal(seen[..., 1:] + _diagonal(both[..., :low, -low:]))
        mutual = self._outside(k)
        outer = -solve(np.eye(len(plain(own))) + matmul(own, mutual), _diagonal(seen[..., :1]))
        arriving = anp.reshape(matmul(mutual, outer), (guides, -1, guides))
        voltages = driven[..., :1] * np.eye(guides)[:, None] + matmul(driven[..., 1:], arriving)
        scattering = anp.sum(back * voltages, axis=1) - direct * np.eye(guides)
        passed = np.eye(guides) - anp.sum(onward * voltages, axis=1)
        currents = matmul(self._weights[:2], anp.reshape(outer, (-1, low, guides)))
        fields = anp.reshape(currents, (2, -1, guides)) * np.array([1, -1])[:, None, None]
        return scattering, passed * (self.shorts is None), fields

    @cached_property
    def points(self) -> tuple[Traced, Traced]:
        """x and y of the nodes in all slots."""
        across, along, _ = self._functions.rule
        x = (self.centers[:, None] + self.offsets)[..., None] + self.width / 2 * across
        return anp.ravel(x), anp.ravel(self.places[..., None] + self.lengths[..., None] / 2 * along)

    @property
    def _functions(self) -> Functions:
        return functions_at(self.level)

    @property
    def _last(self) -> float:
        return stepped((50 + 25 * self.level) / self.width)

    @cached_property
    def _weights(self) -> Traced:
        """Those of the functions' rule for each slot; shape (3, slots, nodes, low functions)."""
        halves = anp.ravel(self.lengths) / 2
        sizes = anp.stack([halves, self.width / 2 + 0 * halves, 1 + 0 * halves])
        return sizes[..., None, None] * self._functions.rule[2][:, None]

    def _across(self, m: Array) -> Traced:
        """Each order's share in the guide's modes; shape (guides, slots, modes, orders)."""
        phase = np.pi * m * (self.offsets[..., None] / self.a + 0.5)
        return standing(self._functions.across, np.pi * m * self.width / (2 * self.a), phase)

    def _waves(self, k: float) -> tuple[Traced, Traced, Traced]:
        """The TE10 waves that each function sends to the port and to the load, and the short's own echo.

        They are waves of the transverse H, whose reflection is minus that of E.
        """
        (_, p, is_x), kx = self._functions.orders, np.pi / self.a
        gamma = decay(k, kx**2) * np.ones(1)
        shares = self._projected(gamma, self._across(np.ones(1)))[:, :, 0]
        onward = shares * (is_x * gamma / kx + (1 - is_x) * kx / gamma)
        onward = onward * 1j / anp.sqrt(-2j * k * gamma * self.a * self.b)
        back = onward * (-1.0) ** p * anp.exp(-gamma * self.places)[..., None]
        onward, direct = onward * anp.exp(gamma * self.places)[..., None], np.zeros(1)
        if self.shorts is not None:
            direct = anp.exp(-2 * gamma * self.shorts)
            back = back + direct[:, None, None] * onward
        shape = len(plain(self.lengths)), -1, 1
        return anp.reshape(back, shape), anp.reshape(onward, shape), direct

    def _projected(self, gamma: Traced, across: Traced) -> Traced:
        """∬ B·B·cos(kx·x)·exp(γ·s) about each slot's middle; shape (guides, slots, modes, functions)."""
        q, p, _ = self._functions.orders
        # Gauss's rule is quicker than Bessel functions, and as exact until a mode is too fine to matter.
        nodes, weights, _ = gauss_rule(self._functions.along, 16 + 6 * self.level)
        growth = anp.exp(gamma[:, None] * (self.lengths[..., None, None] / 2 * nodes))
        return take(across, q) * take(matmul(growth, weights), p)

    @cached_property
    def _unbounded(self) -> tuple[Array, Traced, Array, Traced]:
        """ky and each slot's weighted products there; and the same for the guide's modes across it."""
        ky, steps = contour(self.highest, self._last, stepped(anp.max(self.lengths)))
        half, is_real = self.lengths[..., None] / 2, ky.imag == 0
        parts = [
            edge_spectra(self._functions.along, SQUARE, each * half)
            for each in (ky[~is_real], ky[is_real].real)
        ]
        along = products(anp.concatenate(parts, axis=2), True) * (steps / np.pi)[:, None]
        m = np.arange(int(self._last * stepped(self.a) / np.pi) + 1)
        return ky, along, m, products(self._across(m))

    def _own(self, k: float) -> tuple[Traced, Traced]:
        """Each slot's reactions with itself, outside and within the guide."""
        ky, along, m, by_mode = self._unbounded
        sizes, functions = (self.a, self.b), self._functions
        extents = stepped(anp.max(self.lengths)), 2 * stepped(self.width)
        kernels = _kernels if is_traced(*sizes) else _kept_kernels
        kx, outside, within = kernels(k, *sizes, self._last, self.highest, *extents)
        across = products(edge_spectra(functions.across, SQUARE, kx * self.width / 2), True)
        return (
            functions.reactions(k, kx, across, outside, ky, along),
            functions.reactions(k, np.pi * m / self.a, by_mode, within, ky, along),
        )

    def _wall(self, k: float) -> tuple[Traced, Traced]:
        """The reactions on one face of a slot, and between its two faces."""
        functions, reach = self._functions, self._last * stepped(self.width) / np.pi
        count = int(reach * stepped(anp.max(self.lengths)) / stepped(self.width))
        p, q = np.arange(count + 1), np.arange(int(reach) + 1)
        across, along = (
            products(standing(orders, np.pi * n / 2, np.pi * n / 2)) * np.where(n, 2, 1)[:, None]
            for orders, n in ((functions.across, q), (functions.along, p))
        )
        ky, kx = np.pi * p / self.lengths[..., None, None], np.pi * q / self.width
        gamma = decay(k, kx[:, None] ** 2 + ky**2)
        once = anp.exp(-gamma * self.wall)
        weights = extrapolating(q[:, None] / reach, p / count, POWERS)
        common = weights / (gamma * (1 - once * once))
        area = self.width * self.lengths[..., None, None]
        kernels = anp.stack([2 * common - weights / gamma, -2 * once * common])
        through, between = functions.reactions(k, kx, across, kernels, ky, along) / area
        return through, between

    def _inside(self, k: float) -> Traced:
        """Shape (guides, functions, functions): between slots, and with their images in the short."""
        (guides, count), size = anp.shape(self.lengths), self._functions.count
        one, other = np.tril_indices(count)
        here, there = (take(self.places, each) for each in (one, other))
        reach = (plain(self.lengths)[:, one] + plain(self.lengths)[:, other]) / 2
        # Each pair's path, its share in the lower triangle, and the signs of the nearer slot's functions.
        ways = [(here - there, 1.0 * (one > other), (-1.0) ** self._functions.orders[1])]
        if self.shorts is not None:
            shares = np.where(one > other, 1.0, 0.5)
            ways.append((2 * self.shorts[:, None] - here - there, shares, np.ones(size)))
        total = np.zeros((count * count, guides, size, size))
        for m, n, across in self._mode_groups:
            gamma, roots = self._roots(k, m, n, across)
            for path, shares, signs in ways:
                gaps = (plain(path) - reach).min(axis=0)
                pairs = np.flatnonzero((gaps * plain(gamma).real.min() < DEAD) & (shares > 0))
                if not len(pairs):
                    continue
                decays = anp.exp(-gamma * anp.transpose(take(path, pairs))[..., None])
                spread = rows(roots, one[pairs]) * (decays * shares[pairs, None, None])[..., None]
                found = matmul(anp.swapaxes(spread * signs, -1, -2), rows(roots, other[pairs]))
                where = np.full(count * count, len(pairs))
                where[one[pairs] * count + other[pairs]] = np.arange(len(pairs))
                total = total + rows(anp.concatenate([found, 0 * plain(found)[:1]]), where)
        total = anp.transpose(
            anp.reshape(total, (count, count, guides, size, size)), (2, 0, 3, 1, 4)
        )
        total = anp.reshape(total, (guides, count * size, -1))
        return total + anp.swapaxes(total, 1, 2)

    @cached_property
    def _mode_groups(self) -> list[tuple[Array, Array, Traced]]:
        """m, n and `_across`: of TE10, of the modes that reach some way, and of those that soon die."""
        most = stepped((5 + 3 * self.level) / self.width) / np.pi
        m, n = np.indices([int(most * stepped(s)) + 7 for s in (self.a, self.b)]).reshape(2, -1)
        is_first, is_low = (m == 1) & (n == 0), (m <= FAR_MODES[0]) & (n <= FAR_MODES[1])
        is_near = np.hypot(m / stepped(self.a), n / stepped(self.b)) < most
        groups = is_first, is_low & ~is_first & (m + n > 0), is_near & ~is_low
        return [(m[each], n[each], self._across(m[each])) for each in groups if each.any()]

    def _roots(self, k: float, m: Array, n: Array, across: Traced) -> tuple[Traced, Traced]:
        """Each mode's γ, and the roots of its reactions, with the shape (slots, guides, modes, functions).

        A mode stands three times: for the divergence, and for the current along y and along x.
        """
        kx, is_x = np.pi * m / self.a, self._functions.orders[2]
        gamma = decay(k, kx**2 + (np.pi * n / self.b) ** 2)
        counts = np.where(m, 2, 1) * np.where(n, 2, 1)
        scale = anp.sqrt(1j * counts / (2 * k * gamma * self.a * self.b))
        shares = anp.swapaxes(self._projected(gamma, across), 0, 1) * scale[:, None]
        along, sideways = 1j * k / gamma, k * (m > 0) / (kx + (m == 0))
        parts = 1j, along[:, None] * (1 - is_x), sideways[:, None] * is_x
        return anp.tile(gamma, 3), anp.concatenate([shares * each for each in parts], axis=2)

    def _outside(self, k: float) -> Traced:
        """Between different slots' low functions."""
        slots, _, low = anp.shape(self._weights)[1:]
        distance = self._distances
        is_other = 1 - np.eye(slots)[..., None, None]
        kernel = anp.exp(-1j * k * distance) * (is_other / (2 * np.pi * distance))
        total = sum(
            matmul(anp.swapaxes(each, 1, 2)[:, None] * factor, matmul(kernel, each))
            for each, factor in zip(self._weights, (1j * k, 1j * k, -1j / k), strict=True)
        )
        return anp.reshape(anp.swapaxes(total, 1, 2), (slots * low, -1))

    @cached_property
    def _distances(self) -> Traced:
        """Shape (slots, slots, nodes, nodes). Those within one slot are only kept from zero."""
        x, y = (anp.reshape(each, (-1, 1, len(self._functions.rule[0]), 1)) for each in self.points)
        squares = ((each - anp.transpose(each, (1, 0, 3, 2))) ** 2 for each in (x, y))
        return anp.sqrt(sum(squares) + np.eye(len(plain(x)))[..., None, None])


def _kernels(
    k: float, a: Traced, b: Traced, last: float, highest: float, longest: float, widest: float
) -> tuple[Array, Array, Traced]:
    """kx outside, and the weighted Green's function by it and ky; then by each mode across the guide."""
    ky = contour(highest, last, longest)[0]
    kx, steps = (each[:, None] for each in contour(highest, last, widest))
    outside = extrapolating(kx / last, ky / last, POWERS) * steps / decay(k, kx**2 + ky**2) / np.pi
    m = np.arange(int(last * stepped(a) / np.pi) + 1)[:, None]
    gamma = decay(k, (np.pi * m / a) ** 2 + ky**2)
    twice, weights = anp.exp(-2 * gamma * b), extrapolating(m / len(m), ky / last, POWERS)
    return kx[:, 0], outside, weights * np.where(m, 2, 1) * (1 + twice) / ((1 - twice) * gamma * a)


_kept_kernels = lru_cache(maxsize=24)(_kernels)


def _diagonal(blocks: Traced) -> Traced:
    """The blocks along the third axis from the end, as one block-diagonal matrix."""
    *lead, count, height, width = anp.shape(blocks)
    spread = blocks[..., :, :, None, :] * np.eye(count)[:, None, :, None]
    return anp.reshape(spread, (*lead, count * height, count * width))
