"""The modes of a rectangular guide, of width a along y and height b along x, centred on the axis.

With k_y = mπ/a and k_x = nπ/b, the field is (α·P_m(y)·Q_n(x), β·Q_m(y)·P_n(x)). P and Q are unit-norm
sines and cosines, P being zero at the walls. (α, β) is (k_y, −k_x)/k_c for TE and (k_x, k_y)/k_c for
TM, so that TE10 is polarised along x. Each pair of parities of m and n is a family of its own.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Self

import numpy as np

from synth.antennas.horn.cross_section import ApertureFields, CrossSection
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, is_traced, matmul, plain, sinc, sinc_and_slope
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, jones, receivers
from synth.fields.quadrature import legendre


@dataclass(frozen=True)
class _Waves:
    """scale·cos(π·index·t + phase) for t from −½ to ½, one for each distinct index on one axis."""

    index: Array
    phase: Array
    scale: Array

    @classmethod
    def both(cls, index: Array) -> tuple[_Waves, _Waves]:
        """P = sin(πi(t + ½)) and Q = cos(πi(t + ½)), at unit norm."""
        lit, shift = np.sqrt(2) * (index > 0), np.pi / 2 * index
        return cls(index, shift - np.pi / 2, lit), cls(index, shift, np.where(index > 0, lit, 1.0))

    def at(self, t: Array) -> Array:
        return np.asarray(
            self.scale[:, None] * np.cos(np.pi * self.index[:, None] * t + self.phase[:, None])
        )

    def spectrum(self, rate: Traced) -> Traced:
        """∫ wave·exp(j·rate·t) dt, shape (..., waves, rates), from rates of shape (..., 1, rates)."""
        own, turn = np.pi * self.index[:, None], np.exp(1j * self.phase[:, None])
        return (
            self.scale[:, None]
            / 2
            * (turn * sinc((rate + own) / 2) + turn.conj() * sinc((rate - own) / 2))
        )

    def correlations(self, shift: Array) -> Array:
        """∫ wave_i(t − s/2)·wave_j(t + s/2) dt for each shift s ≥ 0, shape (shifts, waves²)."""
        rate, s = np.pi * self.index, shift[:, None, None]
        terms = (
            np.sinc((rate[:, None] + sign * rate) * (1 - s) / (2 * np.pi))
            * np.cos(
                self.phase[:, None] - rate[:, None] * s / 2 + sign * (self.phase + rate * s / 2)
            )
            for sign in (1, -1)
        )
        return np.asarray(np.outer(self.scale, self.scale) * (1 - s) / 2 * sum(terms)).reshape(
            len(shift), -1
        )


@dataclass(frozen=True)
class Rectangular(CrossSection):
    """`modes` lists (m, n, is TE). Sizes are (width, height)."""

    modes: tuple[tuple[int, int, bool], ...]
    outward: ClassVar[tuple[int, ...]] = (1, 1)

    @classmethod
    def within(cls, most_m: float, most_n: float, parity: tuple[int, int] = (1, 0)) -> Self:
        """The modes inside an ellipse of indices, lowest first."""
        found = [
            (np.hypot(m / most_m, n / most_n), not te, m, n)
            for m in range(parity[0], int(most_m) + 1, 2)
            for n in range(parity[1], int(most_n) + 1, 2)
            for te in (True, False)
            if (m or n if te else m and n)
        ]
        return cls(tuple((m, n, not tm) for reach, tm, m, n in sorted(found) if reach <= 1))

    @cached_property
    def is_te(self) -> Array:
        return np.array([te for *_, te in self.modes])

    def first(self, count: int) -> Self:
        return replace(self, modes=self.modes[:count])

    def cutoffs(self, sizes: Traced) -> Traced:
        return self._shares(sizes)[2]

    def overlaps(self, narrow: Traced, wide: Traced) -> Traced:
        from synth.antennas.horn import kernels  # Numba is slow to import

        ratios, shares = narrow / wide, [self._shares(sizes)[:2] for sizes in (narrow, wide)]
        tables = [_nested(*self._waves[axis], plain(ratios)[:, axis]) for axis in (0, 1)]
        given: Any = *map(plain, shares), *tables, *self._places

        def pullback(g: Array) -> tuple[Array, ...]:
            return kernels.rectangular_pullback(np.ascontiguousarray(g), *given)

        return attach(kernels.rectangular_overlaps(*given), [*shares, ratios], pullback)

    def wall_loss(self, sizes: Traced) -> tuple[Traced, Traced]:
        alpha, beta, cutoff = self._shares(sizes)
        on_sides, on_top = (
            2 * (1 + (self._indices[axis] > 0)) / sizes[:, axis, None] for axis in (0, 1)
        )
        return alpha**2 * on_top + beta**2 * on_sides, self.is_te * cutoff**2 * (on_top + on_sides)

    def area(self, size: Traced) -> Traced:
        return size[0] * size[1]

    def admittance(self, size: Traced, k: float) -> Traced:
        """Y = (jk/2π)·∬∬ (e_i·e_j − ∇×e_i·∇×e_j/k²)·exp(−jkR)/R, over pairs of points.

        The integrals over each pair's middle have closed forms. What is left is over their separation,
        where two triangles from the origin (Duffy's) take away the singularity.
        """
        count = 4 * int(max(map(max, self._indices)) / 2 + k * plain(size).max() / 8 + 4)
        shifts, weights, (p_m, q_m, p_n, q_n) = _separations(self, count)
        distance = anp.sqrt((size[0] * shifts[0]) ** 2 + (size[1] * shifts[1]) ** 2)
        kernel = 4 * size[0] * size[1] * weights * anp.exp(-1j * k * distance) / distance
        rows, columns = (i[:, None] * (i.max() + 1) + i for i in self._places)

        def paired(across: Array, along: Array) -> Traced:
            real, imaginary = (
                matmul(across.T * part(kernel), along) for part in (anp.real, anp.imag)
            )
            return (real + 1j * imaginary)[rows, columns]

        alpha, beta, cutoff = (part[0] for part in self._shares(size[None]))
        curl = self.is_te * cutoff / k
        parts = (alpha, paired(p_m, q_n)), (beta, paired(q_m, p_n)), (1j * curl, paired(q_m, q_n))
        return (
            1j
            * k
            / (2 * np.pi)
            * sum(share[:, None] * share * integral for share, integral in parts)
        )

    def field(
        self,
        size: Traced,
        k: Array,
        voltages: Traced,
        currents: Traced | None,
        directions: Directions,
        polarization: Polarization,
    ) -> Traced:
        basis, total = receivers(polarization, directions)[:, :, None], 0.0
        for turned, share in enumerate(jones(polarization)):
            if not share:
                continue
            u, v, w = directions.vectors.T
            # The y-polarised horn is this one turned by 90°.
            u, v = (v, -u) if turned else (u, v)

            def build(u: Array = u, v: Array = v) -> list[Traced]:
                rates = [
                    (k * size[axis])[:, None, None] * cosine for axis, cosine in enumerate((v, u))
                ]
                return [
                    waves.spectrum(rate)
                    for pair, rate in zip(self._waves, rates, strict=True)
                    for waves in pair
                ]

            key = self, plain(size).tobytes(), k.tobytes()
            spectra = (
                build() if is_traced(size) else directions.remember(f"spectra {turned}", key, build)
            )
            x, y = self._transform(size, spectra, voltages)
            parts = anp.stack([w * x, w * y, -(u * x + v * y)])
            if currents is None:
                parts = 2 * parts * (w > -1e-12)
            else:
                parts = parts + anp.stack([*self._transform(size, spectra, currents), 0 * x])
            parts = anp.stack([-parts[1], parts[0], parts[2]]) if turned else parts
            total = total + share * anp.sum(basis * parts, axis=1)
        return total * (1j * k[:, None] / np.sqrt(4 * np.pi))

    def aperture_fields(self, size: Array, extent: float) -> list[ApertureFields]:
        (y, dy), (x, dx) = (legendre(int(0.45 * extent * side) + 8) for side in size)
        (p_m, q_m), (p_n, q_n) = (
            [pick @ w.at(t - 0.5) for w in pair]
            for pair, pick, t in zip(self._waves, self._picks, (y, x), strict=True)
        )
        alpha, beta, cutoff = (
            part[0] / np.sqrt(size[0] * size[1]) for part in self._shares(size[None])
        )

        def grid(share: Array, across: Array, along: Array) -> Array:
            return np.asarray(share[:, None, None] * across[:, :, None] * along[:, None]).reshape(
                len(share), -1
            )

        points = np.array(
            [np.tile(x - 0.5, len(y)) * size[1], np.repeat(y - 0.5, len(x)) * size[0]]
        )
        electric = np.stack([grid(alpha, p_m, q_n), grid(beta, q_m, p_n)], axis=1)
        return [
            ApertureFields(
                points,
                np.outer(dy, dx).ravel() * size[0] * size[1],
                electric,
                grid(-cutoff * self.is_te, q_m, q_n),
            )
        ]

    @cached_property
    def _indices(self) -> tuple[Array, Array]:
        m, n, _ = np.array(self.modes).T
        return m, n

    @cached_property
    def _waves(self) -> list[tuple[_Waves, _Waves]]:
        return [_Waves.both(np.unique(index)) for index in self._indices]

    @cached_property
    def _picks(self) -> list[Array]:
        """For each axis, the matrix that gives each mode its wave."""
        return [1.0 * (index[:, None] == np.unique(index)) for index in self._indices]

    @cached_property
    def _places(self) -> list[Array]:
        """For each axis, each mode's wave by its number. Unsigned, they need no check in a kernel."""
        return [pick.argmax(axis=1).astype(np.uint32) for pick in self._picks]

    def _shares(self, sizes: Traced) -> Traced:
        """α, β and k_c, along the first axis."""
        at, te = plain(sizes), self.is_te
        across, along = (np.pi * self._indices[axis] / at[:, axis, None] for axis in (0, 1))
        cutoff = np.sqrt(across**2 + along**2)
        x, y = across / cutoff, along / cutoff
        alpha, beta = np.where(te, x, y), np.where(te, -y, x)

        def pullback(g: Array) -> list[Array]:
            # A change of either size turns (α, β), and scales k_c.
            turn = (g[0] * beta - g[1] * alpha) * x * y
            parts = -g[2] * cutoff * x * x + turn, -g[2] * cutoff * y * y - turn
            return [np.column_stack([part.sum(axis=1) for part in parts]) / at]

        return attach(np.array([alpha, beta, cutoff]), [sizes], pullback)

    def _transform(self, size: Traced, spectra: list[Traced], amplitudes: Traced) -> list[Traced]:
        """∫ E·exp(jk·r̂·r) dS along x and along y, each of shape (frequencies, directions)."""
        p_m, q_m, p_n, q_n = spectra
        found = []
        for share, across, along in zip(
            self._shares(size[None]), (p_m, q_m), (q_n, p_n), strict=False
        ):
            table = matmul(self._picks[0].T * (amplitudes * share)[:, None], self._picks[1])
            found.append(
                anp.sqrt(size[0] * size[1]) * anp.sum(across * matmul(table, along), axis=1)
            )
        return found


def _nested(p: _Waves, q: _Waves, ratio: Array) -> Array:
    """∫ wave_i(t)·wave_j(ratio·t) dt·√ratio for P and for Q, then their slopes; shape (4, steps, i, j)."""
    signs, rho = np.array([1, -1])[:, None, None, None], ratio[:, None, None]
    rate = signs * np.pi / 2 * p.index
    value, slope = sinc_and_slope(np.pi / 2 * p.index[:, None] + rate * rho)
    factors = [
        np.outer(w.scale, w.scale) / 2 * np.cos(w.phase[:, None] + signs * w.phase) for w in (p, q)
    ]
    parts = value, slope * rate + value / (2 * rho)
    return np.array([np.sum(f * part, axis=0) * np.sqrt(rho) for part in parts for f in factors])


@lru_cache(maxsize=2)
def _separations(shape: Rectangular, count: int) -> tuple[list[Array], Array, list[Array]]:
    """A rule over the separation along each axis, and the waves' correlations there, for any size and k."""
    t, dt = legendre(count)
    outer, inner = np.repeat(t, count), np.outer(t, t).ravel()
    shifts = [np.append(outer, inner), np.append(inner, outer)]
    correlations = [
        waves.correlations(shift)
        for pair, shift in zip(shape._waves, shifts, strict=True)
        for waves in pair
    ]
    return shifts, np.tile(np.outer(t * dt, dt).ravel(), 2), correlations
