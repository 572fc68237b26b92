"""Regions with any outline, held as shapely geometry in the plane of u and v."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.date_line import jumps, near, short_way
from synth.fields.directions import Directions, from_azimuth_elevation, from_cosines
from synth.fields.earth import Satellite
from synth.fields.regions import EDGE, Region

SEGMENT = 0.2
"""Degrees. Edges are cut this short before they are mapped, so that they stay true."""


@dataclass(frozen=True)
class Outline(Region):
    """Polygons, lines or points in front of the antenna."""

    shape: Any

    def contains(self, directions: Directions) -> Array:
        u, v, w = directions.vectors.T
        shapely.prepare(self._closed)
        return np.asarray(shapely.intersects_xy(self._closed, u, v) & (w >= 0))

    def boundary(self, spacing: float) -> Array:
        parts = shapely.get_parts(self.shape)
        edges = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
        # Corners that matter are kept; those of a curve are thinned.
        lines = shapely.segmentize(shapely.simplify(edges, spacing / 200), spacing)
        return from_cosines(shapely.get_coordinates(lines))

    @property
    def has_area(self) -> bool:
        return bool(self.shape.area > EDGE**2)

    @property
    def pieces(self) -> tuple[Region, ...]:
        parts = shapely.get_parts(self.shape)
        # Many islands are covered more cheaply as one.
        return tuple(map(Outline, parts)) if len(parts) <= 8 else (self,)

    def widened(self, angle: float) -> Outline:
        """With all that lies within `angle` of it. In u and v that errs, slightly, on the wide side."""
        return Outline(self.shape.buffer(angle * 1.0003, quad_segs=32)) if angle else self

    @cached_property
    def _closed(self) -> Any:
        return self.shape.buffer(EDGE, quad_segs=1)


def _mapped(shape: Any, to_vectors: Callable[[Array, Array], Array]) -> Outline:
    """A shape whose edges are straight in two angles, in degrees, which give directions."""

    def project(points: Array) -> Array:
        return to_vectors(*np.radians(points).T)[:, :2]

    return Outline(
        shapely.make_valid(shapely.transform(shapely.segmentize(shape, SEGMENT), project))
    )


def from_angles(shape: Any) -> Outline:
    """A shape in degrees of azimuth and elevation."""
    return _mapped(shape, from_azimuth_elevation)


def from_ground(
    shape: Any, satellite: Satellite, clip: bool = False, is_planar: bool = False
) -> Outline:
    """A shape in degrees of longitude and latitude. With `clip`, what is out of sight is dropped.

    If it `is_planar`, its format says that no edge crosses the date line.
    """
    points = shapely.get_coordinates(shape)
    if np.abs(points[:, 1]).max() > 90:
        raise InputError(
            f"a latitude of {points[np.abs(points[:, 1]).argmax(), 1]:g}° is impossible; "
            "longitude and latitude seem to be swapped (longitude comes first)"
        )
    middle = np.degrees(satellite.longitude)
    parts = (_way_round(part, clip, is_planar) for part in shapely.get_parts(shape))
    shape = shapely.union_all([shapely.make_valid(near(part, middle)) for part in parts])
    if clip:
        sight = shapely.Polygon(np.degrees(satellite.horizon()))
        turns = [affinity.translate(shape, 360 * turn) for turn in (-1, 0, 1)]
        if not (inside := shapely.union_all(turns).intersection(sight)).is_empty:
            shape = inside
    longitude, latitude = shapely.get_coordinates(shapely.segmentize(shape, SEGMENT)).T
    seen = satellite.sees(*np.radians([longitude, latitude]))
    if not seen.all():
        swapped = (
            np.abs(points[:, 0]).max() <= 90 and satellite.sees(*np.radians(points.T[::-1])).all()
        )
        cure = "longitude and latitude seem to be swapped" if swapped else "move the satellite"
        cure += ", or write clip = true to keep what it sees" if seen.any() and not swapped else ""
        east, north = (longitude[~seen][0] + 180) % 360 - 180, latitude[~seen][0]
        raise InputError(
            f"longitude {east:.4g}°, latitude {north:.4g}° is beyond the horizon of a satellite at "
            f"{middle:g}°; {cure}"
        )
    return _mapped(shape, satellite.directions)


def _way_round(part: Any, clip: bool, is_planar: bool) -> Any:
    """An edge of over 180° of longitude is straight as it stands, unless that cannot be meant.

    No satellite sees so long an edge whole, so without `clip` it cannot.
    """
    edges = jumps(part)
    if not len(edges):
        return part
    short = short_way(part)
    if not is_planar and np.all(np.ptp(edges, axis=1) > 270):
        return short
    is_short = not clip or (short.is_valid and not part.is_valid)
    start, end = edges[0]
    warnings.warn(
        f"the edge from longitude {start:g}° to {end:g}° is taken "
        + (
            "across the date line, the short way; cut the outline at 180° to say so"
            if is_short
            else "the long way, as RFC 7946 has it; if it crosses the date line, cut it at 180°"
        ),
        SynthWarning,
        stacklevel=2,
    )
    return short if is_short else part
