"""A chain of uniform waveguide sections, solved for the modal voltages at its junctions.

The unknowns are each junction's voltages in the modes of its narrower side. A section with end
voltages (v₁, v₂) draws the currents c·v₁ − s·v₂ and c·v₂ − s·v₁, where c = Y·coth(γh)/j and
s = Y·csch(γh)/j. That gives a symmetric block-tridiagonal system M·V = b.

Without loss c and s are real, and only the two ends are complex. So the interior is eliminated in
real arithmetic, from throat to aperture, with one solve a section. Sources lie only at the ends,
for the field and for its adjoint alike, so both come from the same factors.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, is_traced, plain
from synth.threads import side_by_side

BLOCK = 2_000_000
"""Matrix elements prepared at a time when no gradient is wanted."""

LARGE = 48
"""Modes from which a sweep is worth sharing among threads."""


@dataclass(frozen=True)
class Chain:
    """Sections from the throat on. Arrays are padded to the largest mode count.

    - `c`, `s`: shape (frequencies, sections, modes).
    - `counts`: the modes that each section keeps.
    - `widens`: for each step between sections, whether the second is the wider.
    - `overlaps(steps)`: X[step, m, n] = ∫ e_m(narrow)·e_n(wide) dS for a slice of the steps.
    - `port`: Y/j of the input guide's modes, shape (frequencies, modes).
    - `load`: Y/j that ends the last section, shape (frequencies, modes, modes).
    """

    c: Traced
    s: Traced
    counts: Array
    widens: Array
    overlaps: Callable[[slice], Traced]
    port: Traced
    load: Traced

    def at(self, frequencies: Array) -> Chain:
        """The same chain at the frequencies with these numbers."""
        parts = {name: getattr(self, name)[frequencies] for name in ("c", "s", "port", "load")}
        return replace(self, **parts)


def transmit(chain: Chain) -> tuple[Traced, Traced]:
    """The first mode's reflection, and the voltages at the far end, for unit incident power."""
    ends = _drive(chain)
    admittance = 1j * chain.port[:, 0]
    source = -2j * admittance**0.5
    return -2j * admittance * ends[:, 0] - 1, source[:, None] * ends[:, 1:]


@dataclass(frozen=True)
class Norton:
    """A chain as its far end sees it, with its input guide matched. The load is left out.

    For the incident wave a on the first mode and the far voltages V, the currents that leave the far
    end are a·source − admittance·V, and the reflected wave is a·reflection + back·V.
    """

    admittance: Array
    source: Array
    reflection: Array
    back: Array


def norton(chain: Chain) -> Norton:
    sweep = _Sweep(chain, None)
    p, n, reduced = sweep.ports, sweep.counts[-1], sweep.reduced
    # The port currents for b = 1 with the far end shorted, and for each far voltage.
    right = np.concatenate(
        [np.eye(p, 1) + 0 * reduced[:, n:, :1], -sweep.system[:, :p, p:]], axis=2
    )
    currents = np.linalg.solve(sweep.system[:, :p, :p], right)
    drawn = reduced[:, :n, n:] @ currents
    first = -(reduced[:, n : n + 1, n:] @ currents)[:, 0]
    first[:, 1:] -= reduced[:, n, :n]
    root = np.sqrt(1j * sweep.port[:, :1])
    admittance = 1j * (reduced[:, :n, :n] + drawn[:, :, 1:])
    return Norton(
        admittance,
        -2 * root * drawn[:, :, 0],
        -2j * root[:, 0] ** 2 * first[:, 0] - 1,
        root * first[:, 1:],
    )


def _drive(chain: Chain) -> Traced:
    """For b = 1 on the first mode: that mode's voltage, then the far end's voltages."""
    if not is_traced(chain.c, chain.s, chain.port, chain.load):
        # The parts do not depend on the number of cores, so neither does the rounding.
        count = len(chain.port)
        parts = min(count, 2 + 2 * (count > 16)) if chain.counts.max() >= LARGE else 1
        chains = map(chain.at, np.array_split(np.arange(count), parts))
        return np.concatenate(side_by_side(lambda part: _Sweep(part, None).ends, chains))
    overlaps = chain.overlaps(slice(None))
    sweep = _Sweep(chain, plain(overlaps))
    inputs = [chain.c, chain.s, overlaps, chain.port, chain.load]
    return attach(sweep.ends, inputs, sweep.pullback)


class _Sweep:
    def __init__(self, chain: Chain, overlaps: Array | None) -> None:
        self.c, self.s, self.port = plain(chain.c), plain(chain.s), plain(chain.port)
        self.counts, self.widens, self.overlaps = chain.counts.tolist(), chain.widens, overlaps
        # Modes that carry power in the input guide stay unknowns; the others are a reactance.
        self.ports = int(np.flatnonzero(self.port.imag.any(axis=0)).max(initial=0)) + 1
        self.factors: list[Array] = []
        self.reduced = reduced = self._eliminate(chain)
        p, n = self.ports, self.counts[-1]
        y = self.port[:, :p, None]
        self.system = np.zeros((len(y), p + n, p + n), complex)
        self.system[:, :p, :p] = np.eye(p) - y * reduced[:, n:, n:]
        self.system[:, :p, p:] = -y * reduced[:, n:, :n]
        self.system[:, p:, :p] = reduced[:, :n, n:]
        self.system[:, p:, p:] = reduced[:, :n, :n] + plain(chain.load)
        sources = np.zeros((len(y), 1 + n))
        sources[:, 0] = 1.0
        self.solution = self._solve_ends(sources, slice(None))
        current, last = self.solution[:, :p], self.solution[:, p:]
        first = -np.sum(reduced[:, n] * np.concatenate([last, current], axis=1), axis=1)
        self.ends: Array = np.column_stack([first, last])

    def _eliminate(self, chain: Chain) -> Array:
        """The Schur complement on the last section's far voltages and the port currents.

        `state` holds its negative, which saves a pass over each matrix.
        """
        frequencies, sections, most = self.c.shape
        p, n = self.ports, self.counts[0]
        state = np.zeros((frequencies, n + p, n + p), self.c.dtype)
        state[:, range(p, n), range(p, n)] = -self.port[:, p:n].real
        state[:, range(p), range(n, n + p)] = state[:, range(n, n + p), range(p)] = 1.0
        size = sections if self.overlaps is not None else max(BLOCK // most**2, 1)
        block = self.overlaps
        for j, m in enumerate(self.counts):
            if self.overlaps is None and j and (j - 1) % size == 0:
                block = chain.overlaps(slice(j - 1, j - 1 + size))
            c, s = self.c[:, j, :m], self.s[:, j, :m]
            if j and self.widens[j - 1]:
                x = block[(j - 1) % size, :n, :m].copy()  # type: ignore[index]
                pivot = _congruence(x, c)
                pivot -= state[:, :n, :n]
                coupling = np.empty((frequencies, m + p, n), c.dtype)
                np.einsum("mn,fm->fmn", x.T.copy(), s, out=coupling[:, :m])
                coupling[:, m:] = state[:, n:, :n]
            else:
                seen = state[:, :n]
                if j:
                    x = block[(j - 1) % size, :m, :n]  # type: ignore[index]
                    seen = x @ seen
                    pivot = seen[:, :, :n] @ -x.T
                else:
                    pivot = -seen[:, :, :n]
                coupling = np.zeros((frequencies, m + p, m), c.dtype)
                coupling[:, m:] = seen[:, :, n:].mT
                _diagonal(pivot, m)[...] += c
                _diagonal(coupling, m)[...] = s
            # The pivot is symmetric, and LAPACK reads transposes without reordering them.
            factor = np.linalg.solve(pivot.mT, coupling.mT)
            if self.overlaps is not None:
                self.factors.append(factor)
            corner = state[:, n:, n:]
            state = coupling @ factor
            state[:, m:, m:] += corner
            _diagonal(state, m)[...] -= c
            n = m
        return -state

    def _solve_ends(self, sources: Array, which: slice | Array) -> Array:
        """Port currents and far voltages, for sources on the first mode and at the far end."""
        right = np.insert(sources, [1] * (self.ports - 1), 0.0, axis=1)
        return np.asarray(np.linalg.solve(self.system[which], right[..., None])[..., 0])

    def _voltages(self, solution: Array, which: slice | Array) -> tuple[Array, Array]:
        """Each section's voltages at its near and far end, by back-substitution."""
        assert self.overlaps is not None
        p, (_, sections, most) = self.ports, self.c.shape
        # Real factors act on the real and imaginary parts as two columns.
        columns = (
            solution[..., None] if np.iscomplexobj(self.c) else solution[..., None].view(float)
        )
        near = np.zeros((sections, len(solution), most, columns.shape[-1]), columns.dtype)
        far = np.zeros_like(near)
        current, voltage = columns[:, :p], columns[:, p:]
        for j in reversed(range(sections)):
            m = self.counts[j]
            far[j, :, :m] = voltage
            voltage = self.factors[j][which] @ np.concatenate([voltage, current], axis=1)
            if j and self.widens[j - 1]:
                near[j, :, :m] = self.overlaps[j - 1, : self.counts[j - 1], :m].T @ voltage
            else:
                near[j, :, :m] = voltage
                if j:
                    voltage = self.overlaps[j - 1, :m, : self.counts[j - 1]].T @ voltage
        return near.view(complex)[..., 0], far.view(complex)[..., 0]

    @cached_property
    def _field(self) -> tuple[Array, Array]:
        return self._voltages(self.solution, slice(None))

    def pullback(self, cotangent: Array) -> list[object]:
        """dL = −λᵀ·dM·V, where M·λ is the cotangent. Frequencies with none are skipped."""
        used = np.flatnonzero(cotangent.any(axis=1))
        which = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
        field = near, far = tuple(part[:, which] for part in self._field)
        adjoint = self._voltages(self._solve_ends(cotangent[which].astype(complex), which), which)
        c, s = self.c[which].swapaxes(0, 1), self.s[which].swapaxes(0, 1)
        widens = self.widens[:, None, None]

        def spread(part: Array) -> Array:
            full = np.zeros((len(cotangent), *part.shape[1:]), complex)
            full[which] = part
            return full

        def at_steps(near: Array, far: Array) -> tuple[Array, Array]:
            """The narrow side's voltage, and the current into the wide side."""
            onward, back = (c * near - s * far)[1:], (c * far - s * near)[:-1]
            return np.where(widens, far[:-1], near[1:]), np.where(widens, onward, back)

        def on_overlaps() -> Array:
            (voltage, current), (dual_voltage, dual_current) = at_steps(*field), at_steps(*adjoint)
            left = np.concatenate([dual_voltage, voltage], axis=1)
            right = np.concatenate([current, dual_current], axis=1)
            return np.asarray(left.imag.mT @ right.imag - left.real.mT @ right.real)

        n = self.counts[-1]
        return [
            spread(-(adjoint[0] * near + adjoint[1] * far).swapaxes(0, 1)),
            spread((adjoint[0] * far + adjoint[1] * near).swapaxes(0, 1)),
            on_overlaps,
            lambda: spread(-adjoint[0][0] * near[0]),
            lambda: spread(-adjoint[1][-1, :, :n, None] * far[-1, :, None, :n]),
        ]


def _congruence(x: Array, diagonals: Array) -> Array:
    """X·diag(d)·Xᵀ for each row d, as one matrix product arranged in the cheaper way."""
    n, m = x.shape
    if len(diagonals) < n:
        return np.asarray((x * diagonals[:, None]).reshape(-1, m) @ x.T).reshape(-1, n, n)
    return np.asarray(diagonals @ (x.T[:, :, None] @ x.T[:, None]).reshape(m, -1)).reshape(-1, n, n)


def _diagonal(matrices: Array, count: int) -> Array:
    """A writable view of the first `count` diagonal elements of each contiguous matrix."""
    width = matrices.shape[-1]
    return matrices.reshape(len(matrices), -1)[:, : count * (width + 1) : width + 1]
