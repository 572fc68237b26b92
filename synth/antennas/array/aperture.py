"""The elements in place: from their weights to the far field and the radiated power."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.antennas.radiators.base import Emitter
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, matmul, plain, power, sinc, take
from synth.fields.directions import Directions, wavenumber
from synth.fields.polarization import Polarization, receivers
from synth.fields.quadrature import sphere
from synth.fields.transforms import Transform, lattice, wave_sum

LARGEST_GRAM = 2500
"""Elements for which the matrix of mutual powers is formed."""

GRAM_ENTRIES = 32_000_000, 1_000_000
"""The most in those matrices at all frequencies together: in a search, and in a check."""

LARGEST_MATRIX = 8_000_000


@dataclass(frozen=True)
class Group:
    """Elements with one pattern and one orientation. `frame` has their x, y and z axes as rows.

    An emitter of None is isotropic and purely co-polar.
    """

    members: Array
    emitter: Emitter | None
    frame: Array | None = None


@dataclass(frozen=True, eq=False)
class Elements:
    """E = Σ w·g(r̂)·exp(+jk·r̂·r). Weights have the shape (frequencies, beams, elements).

    `size` is k × the array's diameter, for the quadrature. `is_fixed` says that the same object
    will be used for many designs, so that matrices are worth keeping.
    """

    positions: Traced
    groups: Sequence[Group]
    frequencies: Array
    polarization: Polarization
    size: int
    is_dark_behind: bool
    is_fixed: bool
    is_check: bool = dataclasses.field(default=False, kw_only=True)

    @property
    def has_ports(self) -> bool:
        """Whether the weights are waves at ports, and `own_power` is what each of those accepts."""
        return False

    @property
    def has_gram(self) -> bool:
        count = len(plain(self.positions))
        entries = len(self.frequencies) * count**2
        return count <= LARGEST_GRAM and entries <= GRAM_ENTRIES[self.is_check]

    def field(self, weights: Traced, directions: Directions) -> Traced:
        """Shape (2, states, directions)."""
        entries = 2 * len(self.frequencies) * len(directions) * len(plain(self.positions))
        if self.is_fixed and len(self.groups) > 1 and entries <= LARGEST_MATRIX:
            matrix = directions.remember(
                "elements", self, lambda: self.matrix(directions).mT.copy()
            )
            return anp.reshape(matmul(weights, matrix), (2, -1, len(directions)))
        total = 0.0
        for number, group in enumerate(self.groups):
            whole = len(self.groups) == 1
            own = weights if whole else take(weights, group.members)
            points = self.positions if whole else self.positions[group.members]
            slot = f"array {number}" if self.is_fixed else ""
            factor = anp.stack(
                [wave_sum(own[i], points, k, directions, slot) for i, k in enumerate(self._k)]
            )
            total = total + self._pattern(number, directions)[:, :, None] * factor
        return anp.reshape(total, (2, -1, len(directions)))

    def matrix(self, directions: Directions) -> Array:
        """Shape (2, frequencies, directions, elements)."""
        phases = np.exp(
            1j * self._k[:, None, None] * (directions.vectors @ plain(self.positions).T)
        )
        matrix = np.empty((2, *phases.shape), complex)
        for number, group in enumerate(self.groups):
            pattern = plain(self._pattern(number, directions))
            matrix[..., group.members] = pattern[..., None] * phases[..., group.members]
        return matrix

    def power(self, weights: Traced) -> Traced:
        """The mean of |E|² over the sphere, for each state."""
        count = len(plain(self.positions))
        if self.is_fixed and (count > 400 or not self.has_gram) and self._spectrum is not None:
            return self._convolved(weights)
        if self.has_gram and (self.is_fixed or self._is_isotropic):
            coupled = matmul(weights, anp.swapaxes(self.gram, 1, 2))
            return anp.ravel(anp.sum(anp.real(anp.conj(weights) * coupled), axis=2))
        directions, shares = self._sphere
        return anp.sum(power(self.field(weights, directions)) * shares, axis=(0, 2))

    @cached_property
    def own_power(self) -> Traced:
        """Shape (frequencies, 1, elements): what each element radiates alone."""
        count, ones = len(plain(self.positions)), np.ones(len(self.frequencies))
        return sum(
            (ones if group.emitter is None else group.emitter.radiated)[:, None, None]
            * np.isin(np.arange(count), group.members)
            for group in self.groups
        )

    @cached_property
    def gram(self) -> Traced:
        """Q with power = wᴴ·Q·w, shape (frequencies, elements, elements)."""
        if self._is_isotropic:
            apart = self.positions[:, None] - self.positions
            return sinc(self._k[:, None, None] * anp.sqrt(anp.sum(apart**2, axis=2) + 1e-30))
        count = len(self.positions)
        if self._lattice is not None:
            cells, kernel = self._lattice
            index = np.moveaxis(cells - cells[:, None], -1, 0)
            return kernel[(slice(None), *index)]
        directions, shares = self._sphere
        gram = np.zeros((len(self.frequencies), count, count), complex)
        for part in np.array_split(
            np.arange(len(shares)), 1 + gram.size // count * len(shares) // 2_000_000
        ):
            matrix = (
                self.matrix(Directions(directions.vectors[part])) * np.sqrt(shares[part])[:, None]
            )
            gram += np.sum(matrix.conj().mT @ matrix, axis=0)
        return gram

    @cached_property
    def _k(self) -> Array:
        return wavenumber(self.frequencies)

    @property
    def _is_isotropic(self) -> bool:
        return self.groups[0].emitter is None

    @property
    def _sphere(self) -> tuple[Directions, Array]:
        return sphere(self.size, self.is_dark_behind)

    def _pattern(self, number: int, directions: Directions) -> Traced:
        """A group's co- and cross-polar pattern, shape (2, frequencies, directions)."""
        group = self.groups[number]
        if group.emitter is None:
            return np.array([1.0, 0.0])[:, None, None]
        emitter, frame = group.emitter, group.frame

        def build() -> Traced:
            basis = receivers(self.polarization, directions)
            if frame is None:
                found = emitter.field(directions.vectors)
            else:
                found, basis = emitter.field(directions.vectors @ frame.T), frame @ basis
            return anp.sum(basis[:, :, None] * found, axis=1)

        keep = (
            self.is_fixed
            and len(self.groups) * len(directions) * len(self._k) <= 3 * LARGEST_MATRIX
        )
        return directions.remember(f"element {number}", self, build) if keep else build()

    @cached_property
    def _lattice(self) -> tuple[Array, Array] | None:
        """For like elements on a grid: their cells, and Q for each difference of cells, wrapped."""
        found = lattice(self.positions) if len(self.groups) == 1 else None
        if found is None:
            return None
        steps, cells = found
        shape = 2 * cells.max(axis=0) + 1
        offsets = np.indices(shape).reshape(3, -1).T
        apart = ((offsets + shape // 2) % shape - shape // 2) * steps
        if self._is_isotropic:
            kernel = sinc(self._k[:, None] * np.linalg.norm(apart, axis=1))
        else:
            directions, shares = self._sphere
            density = np.sum(power(self._pattern(0, directions)), axis=0) * shares
            kernel = np.concatenate(
                [
                    Transform(apart, k * directions.vectors, reused=False).transpose(row[None])
                    for k, row in zip(self._k, density, strict=True)
                ]
            )
        return cells, kernel.reshape(-1, *shape)

    @cached_property
    def _spectrum(self) -> Array | None:
        if self._lattice is None:
            return None
        return np.asarray(np.fft.fftn(self._lattice[1].conj(), axes=(1, 2, 3)).real[:, None])

    def _convolved(self, weights: Traced) -> Traced:
        """wᴴ·Q·w by fast convolution, as Q depends only on the difference of cells."""
        from scipy import fft

        assert self._lattice is not None and self._spectrum is not None
        w, where = plain(weights), (..., *self._lattice[0].T)
        grid = np.zeros((*w.shape[:2], *self._spectrum.shape[2:]), complex)
        grid[where] = w
        coupled = fft.ifftn(fft.fftn(grid, axes=(2, 3, 4)) * self._spectrum, axes=(2, 3, 4))[where]
        value = np.sum((w.conj() * coupled).real, axis=2).ravel()
        return attach(value, [weights], lambda g: [2 * g.reshape(*w.shape[:2], 1) * coupled.conj()])
