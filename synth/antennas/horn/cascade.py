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
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import attach, is_traced, plain


@dataclass(frozen=True)
class Chain:
    """Sections from the throat on. Arrays are padded to the largest mode count.

    - `lines`: c and s, shape (2, frequencies, sections, modes).
    - `counts`: the modes that each section keeps.
    - `widens`: for each step between sections, whether the second is the wider.
    - `overlaps(steps)`: X[step, m, n] = ∫ e_m(narrow)·e_n(wide) dS for a slice of the steps.
    - `port`: Y/j of the input guide's modes, shape (frequencies, modes).
    - `load`: Y/j that ends the last section, shape (frequencies, modes, modes).
    """

    lines: Traced
    counts: Array
    widens: Array
    overlaps: Callable[[slice], Traced]
    port: Traced
    load: Traced


def transmit(chain: Chain) -> tuple[Traced, Traced]:
    """The first mode's reflection, and the voltages at the far end, for unit incident power."""
    is_plain = not is_traced(chain.lines, chain.port, chain.load)
    overlaps = None if is_plain else chain.overlaps(slice(None))
    sweep = _Sweep(chain, None if is_plain else plain(overlaps))
    admittance = 1j * sweep.port[:, :1]
    factors = -2j * np.where(np.arange(sweep.ends.shape[1]), admittance**0.5, admittance)
    waves = factors * sweep.ends

    def pullback(g: Array) -> list[object]:
        *others, on_port, on_load = sweep.pullback(g * factors)
        on_port[:, 0] += (np.sum(g * waves, axis=1) + g[:, 0] * waves[:, 0]) / (
            2 * sweep.port[:, 0]
        )
        return [*others, on_port, on_load]

    both = attach(waves, [chain.lines, overlaps, chain.port, chain.load], pullback)
    return both[:, 0] - 1, both[:, 1:]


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


class _Sweep:
    """`ends` has, for b = 1 on the first mode, that mode's voltage and then the far end's voltages."""

    def __init__(self, chain: Chain, overlaps: Array | None) -> None:
        # Numba takes a while to import, and a file that is refused needs none of it.
        from synth.antennas.horn.elimination import Interior, eliminated

        (self.c, self.s), self.port = plain(chain.lines), plain(chain.port)
        self.counts, self.widens = chain.counts.astype(np.intp), chain.widens
        self.ports = int(np.flatnonzero(self.port.imag.any(axis=0)).max(initial=0)) + 1
        parts = self.c, self.s, self.counts, self.widens, chain.overlaps, self.port, self.ports
        self.interior = eliminated(Interior(*parts, overlaps))
        self.reduced = reduced = self.interior.reduced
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

    def _solve_ends(self, sources: Array, which: slice | Array) -> Array:
        """Port currents and far voltages, for sources on the first mode and at the far end."""
        right = np.zeros((len(sources), self.system.shape[1]), complex)
        right[:, :1], right[:, self.ports :] = sources[:, :1], sources[:, 1:]
        return np.asarray(np.linalg.solve(self.system[which], right[..., None])[..., 0])

    def pullback(self, cotangent: Array) -> list[Any]:
        """dL = −λᵀ·dM·V, where M·λ is the cotangent. Frequencies with none are skipped."""
        from synth.antennas.horn.kernels import chain_pullback

        used = np.flatnonzero(cotangent.any(axis=1))
        which = slice(used[0], used[-1] + 1) if len(used) else slice(0, 1)
        adjoint = self._solve_ends(cotangent[which], which)
        found = self.interior.voltages(np.stack([self.solution[which], adjoint], axis=1), which)
        (frequencies, sections, most), n = self.c.shape, self.counts[-1]
        on_lines = np.zeros((2, *self.c.shape), self.c.dtype)
        on_overlaps = np.zeros((sections - 1, most, most))
        on_port, on_load = (
            np.zeros((frequencies, most), complex),
            np.zeros((frequencies, n, n), complex),
        )
        own = self.c[which], self.s[which], self.counts, self.widens
        chain_pullback(found, *own, on_lines[0, which], on_lines[1, which], on_overlaps)
        on_port[which] = -found[:, 0, 0, 0] * found[:, 0, 1, 0]
        on_load[which] = -found[:, 1, 1, -1, :n, None] * found[:, 1, 0, -1, None, :n]
        return [on_lines, on_overlaps, on_port, on_load]
