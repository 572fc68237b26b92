"""The [zone.NAME] tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from synth import units
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.errors import InputError
from synth.fields.directions import Z_AXIS, frame_about, unit_vectors
from synth.fields.near.hull import Hull
from synth.fields.near.zones import Zone
from synth.schema.directions import Direction
from synth.schema.quantities import Length, Quantity
from synth.schema.table import KeyProblem, Table, within

Point = Annotated[Any, Quantity(units.LENGTH, low=-1e9, high=1e9, many=True)]


class ZoneTable(Table):
    """A disc, a rectangle or some points in the near field, in the antenna's own axes."""

    center: Point = None
    """x, y and z."""
    radius: Length | None = None
    """Of a disc."""
    size: Annotated[Any, Quantity(units.LENGTH, above=0, many=True, single=True)] = None
    """Of a rectangle: one side, or two."""
    depth: Length | None = None
    """Along the normal, half of it to each side; a surface if left out."""
    normal: Direction | None = None
    """By default +z. The sides lie along x and y, turned the shortest way with it."""
    points: tuple[Point, ...] | None = Field(default=None, min_length=1, max_length=10_000)
    """In place of a shape: each one's x, y and z."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set
        if len(given & {"radius", "size", "points"}) != 1:
            raise InputError("give one of radius, size and points")
        for key in sorted(given & {"center", "depth"}) if self.points else ():
            raise KeyProblem(key, "does not go with points; remove it")
        if not self.points and self.center is None:
            raise KeyProblem("center", 'missing; add it, like ["0 mm", "0 mm", "500 mm"]')
        if any(len(point) != 3 for point in self.points or [self.center]):
            raise KeyProblem("points" if self.points else "center", "expected x, y and z")
        if np.size(self.size) > 2:
            raise KeyProblem("size", "expected one side, or two")
        return self

    def zone(self, hull: Hull) -> Zone:
        frame = frame_about(unit_vectors(*self.normal.angles) if self.normal else Z_AXIS)
        if self.points:
            return Zone(hull, np.zeros(3), frame, np.zeros(3), listed=self.points @ frame.T)
        across = np.broadcast_to(2 * self.radius if self.radius else self.size, 2)
        sides = np.append(across, self.depth or 0.0)
        return Zone(hull, np.array(self.center), frame, sides, bool(self.radius))


def build_zones(tables: Mapping[str, ZoneTable], antenna: Antenna, span: Span) -> dict[str, Zone]:
    if not tables:
        return {}
    with within("zone"):
        hull = antenna.hull(span)
    return {name: table.zone(hull) for name, table in tables.items()}
