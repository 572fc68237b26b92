"""The cascade's elimination and back-substitution, for four frequencies at a time.

Each section adds one symmetric front: the unknowns at its near junction, then its far voltages, then
the port currents. Eliminating the first leaves the Schur complement on the rest, as L·D·Lᵀ would.
Only lower triangles are kept. Every array has spare rows and columns for the blocks that overhang.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.array_types import Array
from synth.compiled import compiled, helper
from synth.lanes import filled, larger, less_product, load, reciprocal, store

LEAST_PIVOT = 1e-8
"""Of its column. Lanes cannot exchange rows, so a smaller pivot is raised to this, which errs as much."""

SPARE = 5


@helper
def _subtract(
    into: Array, column: int, first: Any, rows: int, a: Array, b: Array, row: Any, depth: int
) -> None:
    """into[i, column + j] −= Σ_k a[i, k]·b[row + j, k], for j = 0 and 1, four rows at a time."""
    for i in range(first, rows, 4):
        p0, q0 = load(into, i, column), load(into, i, column + 1)
        p1, q1 = load(into, i + 1, column), load(into, i + 1, column + 1)
        p2, q2 = load(into, i + 2, column), load(into, i + 2, column + 1)
        p3, q3 = load(into, i + 3, column), load(into, i + 3, column + 1)
        for k in range(depth):
            u, v = load(b, row, k), load(b, row + 1, k)
            w = load(a, i, k)
            p0, q0 = less_product(p0, u, w), less_product(q0, v, w)
            w = load(a, i + 1, k)
            p1, q1 = less_product(p1, u, w), less_product(q1, v, w)
            w = load(a, i + 2, k)
            p2, q2 = less_product(p2, u, w), less_product(q2, v, w)
            w = load(a, i + 3, k)
            p3, q3 = less_product(p3, u, w), less_product(q3, v, w)
        store(into, i, column, p0), store(into, i, column + 1, q0)
        store(into, i + 1, column, p1), store(into, i + 1, column + 1, q1)
        store(into, i + 2, column, p2), store(into, i + 2, column + 1, q2)
        store(into, i + 3, column, p3), store(into, i + 3, column + 1, q3)


@helper
def _factor(front: Array, pivots: int, size: int, panel: Array) -> None:
    """Leaves L·D in the first columns, with 1/D on their diagonal, and the complement in the rest."""
    least = filled(front, LEAST_PIVOT)
    for j in range(0, size, 2):
        depth = min(j, pivots)
        for k in range(depth):
            inverse = load(front, k, k)
            store(panel, 0, k, load(front, j, k) * inverse)
            store(panel, 1, k, load(front, j + 1, k) * inverse)
        _subtract(front, j, j, size, front, panel, np.intp(0), depth)
        for k in range(j, min(j + 2, pivots)):
            greatest = least
            for i in range(k + 1, pivots):
                greatest = larger(greatest, load(front, i, k))
            inverse = reciprocal(larger(load(front, k, k), greatest * least))
            store(front, k, k, inverse)
            if k == j:
                share = load(front, j + 1, j) * inverse
                for i in range(j + 1, size):
                    rest = less_product(load(front, i, j + 1), share, load(front, i, j))
                    store(front, i, j + 1, rest)


@helper
def _widened(
    front: Array,
    state: Array,
    a: Array,
    b: Array,
    c: Array,
    s: Array,
    j: int,
    n: int,
    m: int,
    p: int,
) -> None:
    """The first columns for a step out from n modes to m, whose overlaps X are in b: X·c·Xᵀ + S."""
    minus = filled(front, -1.0)
    for i in range(n):
        for k in range(i + 1):
            store(front, i, k, load(state, i, k))
        for k in range(m):
            store(a, i, k, load(b, i, k) * load(c, j, k) * minus)
    for k in range(0, n, 2):
        _subtract(front, k, k, n, a, b, k, m)
    for i in range(m):
        through = load(s, j, i) * minus
        for k in range(n):
            store(front, n + i, k, load(b, k, i) * through)
    for i in range(p):
        for k in range(n):
            store(front, n + m + i, k, load(state, n + i, k))


@helper
def _narrowed(
    front: Array,
    state: Array,
    a: Array,
    b: Array,
    c: Array,
    s: Array,
    j: int,
    n: int,
    m: int,
    p: int,
) -> None:
    """The same for a step in: X·S·Xᵀ + c."""
    zero, minus = filled(front, 0.0), filled(front, -1.0)
    for i in range(n):
        for k in range(i):
            store(state, k, i, load(state, i, k))
    for i in range(m):
        for k in range(n + p):
            store(a, i, k, zero)
        for k in range(m):
            store(front, i, k, zero)
        store(front, i, i, load(c, j, i))
    for k in range(0, n + p, 2):
        _subtract(a, k, np.intp(0), m, b, state, k, n)
    for k in range(0, m, 2):
        _subtract(front, k, k, m, a, b, k, n)
    for i in range(m):
        for k in range(m):
            store(front, m + i, k, zero)
        store(front, m + i, i, load(s, j, i) * minus)
        for k in range(p):
            store(front, 2 * m + k, i, load(a, i, n + k) * minus)


@compiled
def eliminate(
    state: Array,
    c: Array,
    s: Array,
    overlaps: Array,
    first: int,
    counts: Array,
    widens: Array,
    p: int,
    work: Array,
    factors: Array,
) -> None:
    """Advances the complement through one section for each of `overlaps`, from number `first` on.

    `factors`, unless it is empty, gets each front's eliminated columns, row after row. The rows of the
    far voltages are left out, as they are quicker to make again than to fetch.
    """
    front, a, b = work[0], work[1], work[2]
    zero, kept = filled(front, 0.0), 0
    for step in range(len(overlaps)):
        j = first + step
        n, m = counts[max(j - 1, 0)], counts[j]
        pivots, wide = (n, m) if widens[j] else (m, n)
        for i in range(pivots):
            for k in range(wide):
                store(b, i, k, filled(front, overlaps[step, i, k]))
        if widens[j]:
            _widened(front, state, a, b, c, s, j, n, m, p)
        else:
            _narrowed(front, state, a, b, c, s, j, n, m, p)
        for i in range(m + p):
            for k in range(i + 1):
                corner = load(state, n - m + i, n - m + k) if k >= m else zero
                store(front, pivots + i, pivots + k, load(c, j, i) if k == i < m else corner)
        _factor(front, pivots, pivots + m + p, a)
        for i in range(m + p):
            for k in range(i + 1):
                store(state, i, k, load(front, pivots + i, pivots + k))
        for i in range((pivots + p) * (factors.size > 0)):
            for k in range(min(i + 1, pivots)):
                store(factors, 0, kept, load(front, i + m * (i >= pivots), k))
                kept += 1


@helper
def _solved(factors: Array, first: int, pivots: int, p: int, rows: Array) -> None:
    """Solves one front for the two right-hand sides in rows 2 and 3, with the port currents of 4 and 5."""
    at = first
    for i in range(pivots):
        u, v = load(rows, 2, i), load(rows, 3, i)
        for k in range(i):
            entry = load(factors, 0, at + k)
            u, v = (
                less_product(u, entry, load(rows, 6, k)),
                less_product(v, entry, load(rows, 7, k)),
            )
        inverse, at = load(factors, 0, at + i), at + i + 1
        store(rows, 2, i, u), store(rows, 6, i, inverse * u)
        store(rows, 3, i, v), store(rows, 7, i, inverse * v)
    at += p * pivots
    for i in range(pivots + p - 1, -1, -1):
        at -= min(i + 1, pivots)
        for row in range(2, 4):
            if i < pivots:
                store(rows, row, i, load(factors, 0, at + i) * load(rows, row, i))
            known = load(rows, row, i) if i < pivots else load(rows, row + 2, i - pivots)
            for k in range(min(i, pivots)):
                store(
                    rows, row, k, less_product(load(rows, row, k), load(factors, 0, at + k), known)
                )


@helper
def _copied(rows: Array, first: Any, count: int, into: Array, end: Any, section: int) -> None:
    for column in range(2):
        for lane in range(rows.shape[2]):
            for k in range(count):
                into[lane, end, column, section, k] = rows[first + column, k, lane]


@compiled
def substitute(
    factors: Array,
    overlaps: Array,
    s: Array,
    counts: Array,
    widens: Array,
    p: int,
    rows: Array,
    found: Array,
) -> None:
    """Two solutions' voltages, as found[lane, near or far end, solution, section, mode].

    `rows` is complex, and has their far voltages in rows 0 and 1, and their port currents in 4 and 5.
    """
    zero, kept, start = filled(rows, 0.0), factors.shape[1], np.intp(0)
    for j in range(len(counts) - 1, -1, -1):
        n, m = counts[max(j - 1, 0)], counts[j]
        pivots, wide = (n, m) if widens[j] else (m, n)
        kept -= pivots * (pivots + 1) // 2 + p * pivots
        _copied(rows, start, m, found, start + 1, j)
        for k in range(m):
            for row in range(2):
                store(rows, row + 2 * (not widens[j]), k, load(s, j, k) * load(rows, row, k))
        for i in range(pivots * widens[j]):
            u = v = zero
            for k in range(m):
                x = filled(overlaps, -overlaps[j, i, k])
                u, v = less_product(u, x, load(rows, 0, k)), less_product(v, x, load(rows, 1, k))
            store(rows, 2, i, u)
            store(rows, 3, i, v)
        _solved(factors, kept, pivots, p, rows)
        for k in range(wide):
            u = v = zero
            for i in range(pivots):
                x = filled(overlaps, -overlaps[j, i, k])
                u, v = less_product(u, x, load(rows, 2, i)), less_product(v, x, load(rows, 3, i))
            store(rows, 0, k, u)
            store(rows, 1, k, v)
        _copied(rows, start + 2 * (not widens[j]), m, found, start, j)
        for k in range(pivots * widens[j]):
            for row in range(2):
                store(rows, row, k, load(rows, row + 2, k))
