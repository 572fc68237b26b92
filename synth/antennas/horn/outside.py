"""A round horn's real outer shape: its wall, its pipe, a flange and choke rings.

Outlines have rows of ρ and z, with the aperture's centre at the origin.
"""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from synth import units
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.schema.quantities import Quantity, TunableLength, TunableOffset
from synth.schema.table import Table

MOST_STEPS = 12
"""A wall with more, as a corrugated one, is given the tightest outside of straight cones."""

Extent = Annotated[Any, Quantity(units.LENGTH, low=0, tunable=True)]


class Flange(Table):
    """A disc in the aperture's plane."""

    radius: TunableLength
    thickness: TunableLength


class Choke(Table):
    """A ring slot."""

    width: TunableLength
    depth: TunableLength
    """Of its floor, behind its outer rim."""
    setback: TunableOffset = 0.0
    """Of its outer rim, behind the aperture; negative is ahead."""


class Outside(Table):
    """With it, the aperture is solved in full wave."""

    wall: TunableLength
    """The metal's thickness, the rings' too."""
    pipe: Extent = 0.0
    """Plain guide behind the throat. The port is at its end, which is closed one `wall` further back."""
    flange: Flange | None = None
    chokes: tuple[Choke, ...] = Field(default=(), max_length=40)
    """From the axis outwards."""
    protrusion: Extent = 0.0
    """How far a coaxial horn's inner conductor stands out of the aperture."""

    def outline(self, z: Traced, radius: Traced) -> Traced:
        """From the aperture's rim, round the metal, to the axis behind. `z` and `radius` are the bore's."""
        wall, flange = self.wall, self.flange
        floors = [-choke.setback - choke.depth for choke in self.chokes]
        backs = [*(floor - wall for floor in floors), *([-flange.thickness] if flange else [])]
        block = min([*backs, *[-wall] * bool(floors)], key=plain, default=0.0)
        end = min(z[0] - wall, block, key=plain)
        z, radius = anp.hstack([end, z]), anp.hstack([radius[0], radius])
        outer = _offset(z, radius, wall, block)
        middles = (plain(outer[1::2, 1]) + plain(outer[::2, 1])) / 2
        behind = 2 * np.count_nonzero(middles < plain(block))
        rows = [(radius[-1], 0.0)]
        if backs:
            edge = anp.max(outer[behind:, 0])
            rows += [(edge, 0.0)]
            for choke, floor in zip(self.chokes, floors, strict=True):
                ring = edge + choke.width
                rows += [(edge, floor), (ring, floor), (ring, -choke.setback)]
                rows += [(edge := ring + wall, -choke.setback)]
            if flange:
                # Beyond rings, it stands on a collar, which holds it even where they are set back.
                rows += [(edge, 0.0)]
                edge = edge + wall if floors else edge
                rim = max(flange.radius, edge, key=plain)
                rows += [(rim, 0.0), (rim, -flange.thickness)]
                rows += [(edge, -flange.thickness)] * bool(floors)
            rows += [(edge, block)] * bool(floors)
        front = anp.reshape(anp.array([value for row in rows for value in row]), (-1, 2))
        return anp.concatenate([front, outer[:behind][::-1], anp.array([[0.0, end]])])


def _offset(z: Traced, radius: Traced, wall: Traced, cut: Traced) -> Traced:
    """The outer wall from back to front, with two rows for each piece, one of which ends at `cut`.

    It lies `wall` outside the bore, and passes each step `wall` away on its narrow side.
    """
    at, size = plain(z), plain(radius)
    steps = np.flatnonzero((np.diff(at) == 0) & (np.diff(size) != 0))
    if len(steps) > MOST_STEPS:
        ends = anp.concatenate([z - wall, z + wall]), anp.concatenate([radius, radius])
        hull = _upper_hull(*map(plain, ends))
        marks = anp.hstack([z[0], z[-1], cut, ends[0][hull]])
        z, radius, steps = ends[0][hull], ends[1][hull], steps[:0]
    else:
        marks = anp.hstack([z, z[steps] - wall, z[steps] + wall, cut])
    known, first = np.unique(plain(marks).round(12), return_index=True)
    marks = marks[first[(known >= at[0] - 1e-12) & (known <= at[-1] + 1e-12)]]
    middles = (plain(marks)[1:] + plain(marks)[:-1]) / 2
    row = np.repeat(np.searchsorted(plain(z), middles) - 1, 2)
    places = marks[np.repeat(np.arange(len(marks)), 2)[1:-1]]
    outer = radius[row] + (radius[row + 1] - radius[row]) * (places - z[row]) / (
        z[row + 1] - z[row]
    )
    if len(steps):
        high = steps + (size[steps + 1] > size[steps])
        is_near = np.abs(np.repeat(middles, 2)[:, None] - at[steps]) < plain(wall)
        nearest = high[np.argmax(is_near * size[high], axis=1)]
        outer = anp.where(
            is_near.any(axis=1) & (size[nearest] > plain(outer)), radius[nearest], outer
        )
        outer = outer[_without_slits(plain(places), plain(outer), 0.2 * float(plain(wall)))]
    return anp.stack([outer + wall, places], axis=1)


def _without_slits(z: Array, outer: Array, narrowest: float) -> Array:
    """For each row, the one whose radius it takes: a groove too narrow to cut is filled."""
    rows = np.arange(len(z))
    for i in range(2, len(z) - 2, 2):
        lower = min(i - 1, i + 2, key=outer.__getitem__)
        if z[i + 1] - z[i] < narrowest and outer[i : i + 2].max() < outer[lower]:
            rows[i : i + 2] = lower
    return rows


def _upper_hull(z: Array, radius: Array) -> Array:
    hull: list[int] = []
    for i in np.lexsort((radius, z)).tolist():
        while hull and z[i] - z[hull[-1]] < 1e-12:
            hull.pop()
        while len(hull) > 1:
            a, b = hull[-2:]
            if (radius[b] - radius[a]) * (z[i] - z[a]) > (radius[i] - radius[a]) * (z[b] - z[a]):
                break
            hull.pop()
        hull.append(i)
    return np.array(hull)
