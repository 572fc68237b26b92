"""From a wall to the uniform sections that mode matching needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, attach, plain, take

LONGEST = 0.4
"""Wavelengths. At half a guide wavelength a section's admittances are infinite."""

SHORTEST = 1e-6
"""Wavelengths. A section that only joins two steps is this long."""

STEEPNESS = 4.5
"""A change of the wall's distance from the axis needs this many times the steps of the same in z."""

CORNER = 0.1
"""A row where the wall turns by more than this many radians is kept as a node."""


@dataclass(frozen=True)
class Staircase:
    """Which sections to make of a wall's rows. It is laid out once, and then serves every design.

    Each node, at a fractional row number, has a section that reaches halfway to its neighbours.
    `groups` joins nodes of equal size into one section. After each section in `joints`, where the wall
    may go out one way and in another, comes a very short one that lies within both neighbours.
    """

    rows: Array
    groups: Array
    joints: Array

    def sections(
        self, z: Traced, sizes: Traced, outward: Sequence[int], wavelength: float
    ) -> tuple[Traced, Traced]:
        """Their sizes and lengths."""
        lengths = anp.maximum(self._lengths(z), SHORTEST * wavelength)
        firsts = self._firsts
        own = anp.transpose(_at_rows(anp.transpose(sizes), self.rows[firsts]))
        if not len(self.joints):
            return own, lengths
        sign = np.array(outward)
        common = sign * anp.minimum(sign * own[self.joints], sign * own[self.joints + 1])
        order = np.argsort(np.append(np.arange(len(firsts)), self.joints + 0.5), kind="stable")
        short = np.full(len(self.joints), SHORTEST * wavelength)
        return anp.concatenate([own, common])[order], anp.concatenate([lengths, short])[order]

    @cached_property
    def _firsts(self) -> Array:
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    def _lengths(self, z: Traced) -> Traced:
        """Each section ends halfway between two nodes, or on the first or the last."""
        last, ends = len(self.rows) - 1, np.append(self._firsts, len(self.rows))
        pairs = _at_rows(z, self.rows[np.append(np.maximum(ends - 1, 0), np.minimum(ends, last))])
        edges = plain(pairs).reshape(2, -1).mean(axis=0)
        return attach(
            np.diff(edges), [pairs], lambda g: [np.tile(np.append(0, g) - np.append(g, 0), 2) / 2]
        )


def even(count: int, has_joints: bool) -> Staircase:
    """A section for each row."""
    return Staircase(
        np.arange(count, dtype=float), np.arange(count), np.arange((count - 1) * has_joints)
    )


def fitted(walls: Sequence[tuple[Array, Array]], step: float, wavelength: float) -> Staircase:
    """For several designs' (z, distances from the axis, signed so that more is wider), row for row.

    Nodes lie about `step` apart, closer where a wall is steep, and on every corner.
    """
    runs = np.array([np.diff(z) for z, _ in walls])
    rises = np.array([np.diff(sizes, axis=0) for _, sizes in walls])
    run, rise = runs.max(axis=0), np.abs(rises).max(axis=(0, 2))
    cost = np.where(rise == 0, 0.0, (run + STEEPNESS * rise) / step)
    cost = np.where(run == 0, 1.0, np.maximum(cost, run / (LONGEST * wavelength)))
    sharp = (
        np.abs(np.diff(np.arctan2(rises, runs[:, :, None]), axis=1)).max(axis=(0, 2), initial=0)
        > CORNER
    )
    keep = np.flatnonzero(
        [True, *(sharp | (run[1:] == 0) | (run[:-1] == 0) | (len(walls) > 1)), True]
    )
    total = np.append(0.0, np.cumsum(cost))
    marks = [
        np.linspace(total[a], total[b], max(int(np.ceil(total[b] - total[a] - 1e-9)), 1) + 1)[1:]
        for a, b in pairwise(keep)
    ]
    rows = np.interp(np.concatenate([[0.0], *marks]), total, np.arange(len(total)))
    changes = np.array([np.diff(_at_rows(sizes.T, rows)) for _, sizes in walls])
    gaps = np.pad(np.diff(_at_rows(np.append(0.0, np.cumsum(run))[None], rows)[0]), 1)
    groups, used = [0], (gaps[0] + gaps[1]) / 2
    unchanged = np.count_nonzero(changes, axis=(0, 1)) == 0
    for is_same, length in zip(np.asarray(unchanged), (gaps[1:-1] + gaps[2:]) / 2, strict=True):
        joins = is_same and used + length <= 1.05 * LONGEST * wavelength
        groups.append(groups[-1] + (not joins))
        used = length + joins * used
    mixed = ((changes > 0).any(axis=(0, 1)) & (changes < 0).any(axis=(0, 1))) & (
        changes.any(axis=0).sum(axis=0) > 1
    )
    return Staircase(rows, np.array(groups), np.array(groups)[:-1][mixed])


def _at_rows(values: Traced, rows: Array) -> Traced:
    """Linear interpolation along the last axis, at fractional row numbers."""
    below = np.floor(rows + 1e-9).astype(int)
    share = np.where(rows - below > 1e-9, rows - below, 0.0)
    low = take(values, below)
    return low + share * (take(values, below + (share > 0)) - low) if share.any() else low
