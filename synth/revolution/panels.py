"""From outlines to curved panels, and the currents that can flow across their ends.

At a corner or an edge, the distance from it grows as u². Polynomials in u then hold the singular
currents of a sheet's edge exactly, and those of a corner nearly so.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, plain, take
from synth.revolution.basis import CURVE, powers

LONGEST = 0.8
"""Wavelengths along a panel; half of this next to a corner."""

CORNER = 0.3
"""Radians of turn."""

MOST_PANELS = 500

_KNOTS = -np.cos(np.pi * np.arange(CURVE + 1) / CURVE)
_PROBES = np.linspace(-1, 1, 26)[1:-1]
_FIT = np.linalg.inv(powers(_KNOTS)[0])


@dataclass(frozen=True, eq=False)
class Panels:
    """`curves` has the shape (panels, CURVE + 1, 2): the powers of u in ρ and z, in metres.

    The first `ports` panels are the port's, from the axis outwards. `joints` gives every panel's
    coefficients from the unknowns. `lines` holds the outline that each panel is part of.
    """

    curves: Traced
    degree: int
    ports: int
    joints: Any
    lines: Array

    def __len__(self) -> int:
        return len(self.lines)

    def at(self, u: Array, panels: Any = slice(None)) -> tuple[Traced, Traced]:
        """r and r′, each of shape (panels, nodes, 2)."""
        values, slopes = powers(u)
        return matmul(values, self.curves[panels]), matmul(slopes, self.curves[panels])


def lay_panels(lines: Sequence[Traced], wavelength: float, level: int, waves: int = 0) -> Panels:
    """Each line has rows of ρ and z, and lines are joined where their ends meet.

    If there are `waves`, the first line is a port across which fields have so many half-periods.
    Each level raises the degree by one.
    """
    degree, tolerance = 4 + level, max(4e-4 / 2**level, 1e-4) * wavelength
    kept = [_distinct(plain(line), tolerance) for line in lines]
    firsts = np.cumsum([0, *(len(line) for line in lines)])
    index = np.concatenate([first + rows for first, rows in zip(firsts, kept, strict=False)])
    points = take(anp.transpose(anp.concatenate(list(lines))), index)
    ends = np.cumsum([0, *map(len, kept)])
    known, line = plain(points), np.repeat(np.arange(len(lines)), np.diff(ends))
    steps = np.diff(known[0] + 1j * known[1])
    turns = np.pad(np.abs(np.angle(steps[1:] * steps[:-1].conj())), 1)
    turns[ends[:-1]] = turns[ends[1:] - 1] = np.pi
    is_corner = (turns > CORNER) & (known[0] > tolerance)
    is_break, along = turns > CORNER, _distances(known)
    longest = LONGEST * wavelength * min(degree / 5, 1)
    least = int(np.ceil(np.pi * waves / (1.3 * degree) + 0.5))
    for _ in range(40):
        plan = _plan(np.flatnonzero(is_break), is_corner, line, along / longest, least)
        if len(plan) > MOST_PANELS:
            raise InputError(
                f"the body is past the limit of size: its outline of {along[-1] / wavelength:.0f} "
                f"wavelengths and {is_break.sum()} corners needs over {MOST_PANELS} panels"
            )
        fitted = powers(_PROBES)[0] @ _FIT @ _placed(known, plan, _KNOTS)
        error = np.linalg.norm(fitted - _placed(known, plan, _PROBES), axis=2).max(axis=1)
        if error.max() <= tolerance:
            break
        for first, last, low, high, _ in plan[error > tolerance]:
            inside = np.arange(int(first) + 1, int(last))
            share = (along[inside] - along[int(first)]) / (along[int(last)] - along[int(first)])
            is_break[inside[np.argmax((turns[inside] + 1e-9) * (share - low) * (high - share))]] = (
                True
            )
    curves, owner = matmul(_FIT, _placed(points, plan, _KNOTS)), line[plan[:, 0].astype(int)]
    tips = np.stack([known[:, ends[:-1]].T, known[:, ends[1:] - 1].T], axis=1)
    joints = _joints(_meetings(tips, owner, tolerance), len(plan), degree)
    return Panels(curves, degree, int(np.sum(owner == 0)) if waves else 0, joints, owner)


def _distances(points: Traced) -> Traced:
    steps = points[:, 1:] - points[:, :-1]
    return anp.concatenate([np.zeros(1), anp.cumsum(anp.sqrt(anp.sum(steps**2, axis=0) + 1e-40))])


def _distinct(line: Array, tolerance: float) -> Array:
    """The rows to keep: both ends, and none of those that crowd a row before them."""
    along = _distances(line.T)
    is_new = np.diff(along // tolerance, prepend=-1) > 0
    is_crowded = np.diff(along, prepend=-np.inf) < tolerance
    is_kept = ~is_crowded | (is_new & np.roll(is_crowded, 1))
    inner = np.flatnonzero((is_kept & (along < along[-1] - tolerance))[1:]) + 1
    return np.concatenate([[0], inner, [len(line) - 1]])


def _plan(breaks: Array, is_corner: Array, line: Array, along: Array, least: int) -> Array:
    """A row for each panel: the rows that its run joins, its share of that run, and its corners.

    `along` is in lengths of the longest panel.
    """
    rows = []
    for first, last in pairwise(breaks.tolist()):
        if line[first] != line[last]:
            continue
        before, after = int(is_corner[first]), int(is_corner[last])
        length = along[last] - along[first]
        count = int(np.ceil(length + (before + after) / 2))
        count = max(1 if length < 0.3 else count, least * (first == 0))
        sizes = np.ones(count)
        sizes[0] -= before / 2 * (count > 1)
        sizes[-1] -= after / 2 * (count > 1)
        edges = np.append(0, np.cumsum(sizes) / sizes.sum())
        rows += [
            (first, last, edges[i], edges[i + 1], before * (i == 0) + 2 * after * (i == count - 1))
            for i in range(count)
        ]
    return np.array(rows)


def _placed(points: Traced, plan: Array, u: Array) -> Traced:
    """Shape (panels, nodes, 2): where each panel's u lies on the outline."""
    t = (1 + u) / 2
    graded = np.array([t, t * t, t * (2 - t), t * t * (3 - 2 * t)])[plan[:, 4].astype(int)]
    share = (plan[:, 2:3] + (plan[:, 3:4] - plan[:, 2:3]) * graded).ravel()
    first, last = np.repeat(plan[:, :2].astype(int), len(u), axis=0).T
    along = _distances(points)
    wanted = take(along, first) * (1 - share) + take(along, last) * share
    row = np.clip(np.searchsorted(plain(along), plain(wanted)) - 1, first, last - 1)
    part = (wanted - take(along, row)) / (take(along, row + 1) - take(along, row))
    found = take(points, row) * (1 - part) + take(points, row + 1) * part
    return anp.reshape(anp.transpose(found), (len(plan), len(u), 2))


def _meetings(tips: Array, owner: Array, tolerance: float) -> tuple[tuple[int, ...], ...]:
    """The panels' ends that meet, each as twice its panel, and one more at u = 1."""
    found = [(2 * i + 1, 2 * i + 2) for i in np.flatnonzero(np.diff(owner) == 0).tolist()]
    lines = np.arange(len(tips))
    ends = 2 * np.column_stack([np.searchsorted(owner, lines, side) for side in ("left", "right")])
    ends, tips = (ends - np.array([0, 1])).ravel(), tips.reshape(-1, 2)
    group = np.argmax(np.linalg.norm(tips - tips[:, None], axis=2) < tolerance / 100, axis=1)
    shared = (tuple(ends[group == i].tolist()) for i in np.unique(group[tips[:, 0] > tolerance]))
    return (*found, *shared)


def _joints(meetings: Sequence[tuple[int, ...]], count: int, degree: int) -> Any:
    """Where n ends meet, n − 1 currents can pass. None leaves a free edge or reaches the axis."""
    from scipy.sparse import csr_array

    size = 2 * degree + 1
    own = (size * np.arange(count)[:, None] + np.arange(2, size)).ravel()
    pairs = np.array([(ends[0], other) for ends in meetings for other in ends[1:]], int).reshape(
        -1, 2
    )
    rows = np.append(own, size * (pairs // 2) + pairs % 2)
    columns = np.append(np.arange(len(own)), len(own) + np.repeat(np.arange(len(pairs)), 2))
    signs = np.append(np.ones(len(own)), (2 * (pairs % 2) - 1) * [1, -1])
    return csr_array((signs, (rows, columns)), shape=(size * count, len(own) + len(pairs)))


@cache
def port_joints(count: int, degree: int) -> Array:
    """The same for a port's magnetic current, which ends with its panels."""
    meetings = [(2 * i + 1, 2 * i + 2) for i in range(count - 1)]
    return np.asarray(_joints(meetings, count, degree).toarray())
