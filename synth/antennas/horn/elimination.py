"""Eliminating a chain's interior, from throat to aperture, and finding its voltages again."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from synth.antennas.horn import fronts
from synth.array_types import Array
from synth.lanes import WIDTH
from synth.threads import MOST_THREADS, side_by_side

BLOCK = 2_000_000
"""Elements of the overlaps that are prepared at a time when no gradient is wanted."""

MOST_IN_LANES = 50, 150, 400
"""Modes, at one, two and more frequencies."""

LARGE = 24
"""Modes from which a sweep is worth sharing among threads."""


@dataclass(frozen=True)
class Interior:
    """A Chain's numbers. The first `ports` modes of its input guide stay unknowns; the rest are a reactance.

    `kept` holds all the overlaps if the voltages will be wanted.
    """

    c: Array
    s: Array
    counts: Array
    widens: Array
    overlaps: Callable[[slice], Array]
    port: Array
    ports: int
    kept: Array | None

    def blocks(self) -> Iterator[tuple[int, Array]]:
        """Runs of sections: the number of the first, and each one's overlaps with the one before it."""
        _, sections, most = self.c.shape
        size = sections if self.kept is not None else max(BLOCK // most**2, 1)
        for first in range(0, sections, size):
            steps = slice(max(first - 1, 0), first + size - 1)
            if first:
                yield first, np.ascontiguousarray(self.overlaps(steps))
                continue
            block = np.empty((min(size, sections), most, most))
            block[0] = np.eye(most)
            if len(block) > 1:
                block[1:] = self.overlaps(steps) if self.kept is None else self.kept
            yield 0, block

    def start(self) -> Array:
        """The complement before the first section."""
        p, n = self.ports, self.counts[0]
        state = np.zeros((len(self.c), n + p, n + p), self.c.dtype)
        state[:, range(p, n), range(p, n)] = self.port[:, p:n].real
        state[:, range(p), range(n, n + p)] = state[:, range(n, n + p), range(p)] = -1.0
        return state


class Elimination(ABC):
    reduced: Array
    """The Schur complement on the last section's far voltages and the port currents."""

    @abstractmethod
    def voltages(self, ends: Array, which: slice) -> Array:
        """Shape (frequencies, near and far end, 2, sections, modes), for two solutions.

        `ends` has shape (frequencies, 2, port currents and far voltages), for the frequencies `which`.
        """


def eliminated(interior: Interior) -> Elimination:
    """LAPACK overtakes the lanes when matrices outgrow the cache, or when most lanes would be empty."""
    frequencies, _, most = interior.c.shape
    return (_InLanes if most <= MOST_IN_LANES[min(frequencies, 3) - 1] else _Pivoted)(interior)


class _InLanes(Elimination):
    def __init__(self, interior: Interior) -> None:
        self._counts, self._ports = interior.counts, interior.ports
        self._widens, self._most = np.append(False, interior.widens), interior.c.shape[2]
        counts, p, dtype = self._counts, self._ports, interior.c.dtype
        c, s, start = (_dealt(part) for part in (interior.c, interior.s, interior.start()))
        side = self._most + p + fronts.SPARE
        states = np.zeros((len(c), side, side, WIDTH), dtype)
        states[:, : start.shape[1], : start.shape[1]] = start
        pivots = np.where(self._widens, np.roll(counts, 1), counts)
        size = np.sum(pivots * (pivots + 1) // 2 + pivots * p)
        self._factors = np.empty((len(c), 1, size * (interior.kept is not None), WIDTH), dtype)
        self._s = s

        def advance(first: int, block: Array, groups: range) -> None:
            work = _aligned((3, self._most + side, (self._most + side) | 1, WIDTH), dtype)
            for g in groups:
                fronts.eliminate(
                    states[g],
                    c[g],
                    s[g],
                    block,
                    first,
                    counts,
                    self._widens,
                    p,
                    work,
                    self._factors[g],
                )

        for first, self._overlaps in interior.blocks():
            self._shared(partial(advance, first, self._overlaps), len(c))
        lower = np.tril(_gathered(states[:, : counts[-1] + p, : counts[-1] + p])[: len(interior.c)])
        self.reduced = lower + np.tril(lower, -1).mT

    def voltages(self, ends: Array, which: slice) -> Array:
        (first, skipped), p = divmod(which.start, WIDTH), self._ports
        columns = _dealt(np.concatenate([ends[:1].repeat(skipped, 0), ends]))
        found = np.zeros((len(columns), WIDTH, 2, 2, len(self._counts), self._most), complex)

        def substitute(groups: range) -> None:
            rows = _aligned((8, self._most, WIDTH), found.dtype)
            for g in groups:
                rows[:2, : self._counts[-1]], rows[4:6, :p] = columns[g, :, p:], columns[g, :, :p]
                own = self._factors[first + g], self._overlaps, self._s[first + g]
                fronts.substitute(*own, self._counts, self._widens, p, rows, found[g])

        self._shared(substitute, len(columns))
        return found.reshape(-1, *found.shape[2:])[skipped : skipped + len(ends)]

    def _shared(self, work: Callable[[range], None], groups: int) -> None:
        """No lane's rounding depends on another, so neither does it on the threads."""
        parts = min(groups, MOST_THREADS) if self._most >= LARGE else 1
        side_by_side(work, [range(i, groups, parts) for i in range(parts)])


def _dealt(values: Array) -> Array:
    """From (frequencies, rows, columns) to groups of lanes. Spare lanes repeat the last frequency."""
    order = np.minimum(np.arange(-(-len(values) // WIDTH) * WIDTH), len(values) - 1)
    return np.ascontiguousarray(values[order.reshape(-1, WIDTH)].transpose(0, 2, 3, 1))


def _gathered(lanes: Array) -> Array:
    return lanes.transpose(0, 3, 1, 2).reshape(-1, *lanes.shape[1:3])


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> Array:
    """Zeros that begin on a cache line, so that no lanes straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + 8, dtype)
    first = -room.ctypes.data % 64 // dtype.itemsize
    return room[first : first + size].reshape(shape)


class _Pivoted(Elimination):
    """One solve a section, by LAPACK."""

    def __init__(self, interior: Interior) -> None:
        self._interior, self._counts = interior, interior.counts.tolist()
        self._factors: list[Array] = []
        count = len(interior.c)
        # The parts do not depend on the number of cores, so neither does the rounding.
        pieces = 1 if interior.kept is not None else min(count, 2 + 2 * (count > 16))
        parts = [slice(each[0], each[-1] + 1) for each in np.array_split(np.arange(count), pieces)]
        states = [-interior.start()[part] for part in parts]
        for first, block in interior.blocks():
            states = side_by_side(
                partial(self._advance, first, block), zip(parts, states, strict=True)
            )
        self.reduced = -np.concatenate(states)

    def _advance(self, first: int, block: Array, part: tuple[slice, Array]) -> Array:
        """`state` is the complement's negative, which saves a pass over each matrix."""
        (which, state), interior = part, self._interior
        frequencies, p = len(state), interior.ports
        for j, overlaps in enumerate(block, first):
            n, m = self._counts[max(j - 1, 0)], self._counts[j]
            c, s = interior.c[which, j, :m], interior.s[which, j, :m]
            if j and interior.widens[j - 1]:
                x = overlaps[:n, :m].copy()
                pivot = ((x * c[:, None]).reshape(-1, m) @ x.T).reshape(-1, n, n)
                pivot -= state[:, :n, :n]
                coupling = np.empty((frequencies, m + p, n), c.dtype)
                np.einsum("mn,fm->fmn", x.T.copy(), s, out=coupling[:, :m])
                coupling[:, m:] = state[:, n:, :n]
            else:
                seen = overlaps[:m, :n] @ state[:, :n]
                pivot = seen[:, :, :n] @ -overlaps[:m, :n].T
                coupling = np.zeros((frequencies, m + p, m), c.dtype)
                coupling[:, m:] = seen[:, :, n:].mT
                _diagonal(pivot, m)[...] += c
                _diagonal(coupling, m)[...] = s
            # The pivot is symmetric, and LAPACK reads transposes without reordering them.
            factor = np.linalg.solve(pivot.mT, coupling.mT)
            if interior.kept is not None:
                self._factors.append(factor)
            corner = state[:, n:, n:]
            state = coupling @ factor
            state[:, m:, m:] += corner
            _diagonal(state, m)[...] -= c
        return state

    def voltages(self, ends: Array, which: slice) -> Array:
        interior, counts, overlaps = self._interior, self._counts, self._interior.kept
        assert overlaps is not None
        _, sections, most = interior.c.shape
        # Real factors act on the real and imaginary parts as separate columns.
        columns = ends.mT.copy() if np.iscomplexobj(interior.c) else ends.mT.copy().view(float)
        near, far = both = np.zeros(
            (2, sections, len(ends), most, columns.shape[-1]), columns.dtype
        )
        current, voltage = columns[:, : interior.ports], columns[:, interior.ports :]
        for j in reversed(range(sections)):
            m = counts[j]
            far[j, :, :m] = voltage
            voltage = self._factors[j][which] @ np.concatenate([voltage, current], axis=1)
            if j and interior.widens[j - 1]:
                near[j, :, :m] = overlaps[j - 1, : counts[j - 1], :m].T @ voltage
            else:
                near[j, :, :m] = voltage
                if j:
                    voltage = overlaps[j - 1, :m, : counts[j - 1]].T @ voltage
        return np.ascontiguousarray(both.view(complex).transpose(2, 0, 4, 1, 3))


def _diagonal(matrices: Array, count: int) -> Array:
    """A writable view of the first `count` diagonal elements of each contiguous matrix."""
    width = matrices.shape[-1]
    return matrices.reshape(len(matrices), -1)[:, : count * (width + 1) : width + 1]
