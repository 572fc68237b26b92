"""Regions with any outline, held as shapely geometry in the plane of u and v."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from synth.arrays import Array
from synth.errors import InputError
from synth.fields.directions import Directions, from_cosines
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


def from_azimuth_elevation(shape: Any) -> Outline:
    """Elevation is towards +x (north) and azimuth towards +y (east)."""

    def to_vectors(azimuth: Array, elevation: Array) -> Array:
        return np.column_stack([np.sin(elevation), np.cos(elevation) * np.sin(azimuth)])

    return _mapped(shape, to_vectors)


def from_ground(shape: Any, satellite: Satellite, clip: bool = False) -> Outline:
    """A shape in degrees of longitude and latitude. With `clip`, what is out of sight is dropped."""
    points = shapely.get_coordinates(shape)
    if np.abs(points[:, 1]).max() > 90:
        raise InputError(
            f"a latitude of {points[np.abs(points[:, 1]).argmax(), 1]:g}° is impossible; "
            "longitude and latitude seem to be swapped (longitude comes first)"
        )
    middle = np.degrees(satellite.longitude)
    shape = shapely.union_all(
        [shapely.make_valid(_near(part, middle)) for part in shapely.get_parts(shape)]
    )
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


def _near(part: Any, middle: float) -> Any:
    """A part with no jump at the date line, within half a turn of the longitude `middle`."""

    def unwrapped(points: Array) -> Array:
        longitude = points[:, 0]
        # An edge that runs the whole way round, along a pole or a parallel, is no jump.
        jumps = np.diff(longitude, prepend=longitude[0])
        longitude = longitude - 360 * np.cumsum(np.sign(jumps) * (np.abs(np.abs(jumps) - 270) < 90))
        turns = np.round((longitude.min() + longitude.max()) / 720 - middle / 360)
        return np.column_stack([longitude - 360 * turns, points[:, 1]])

    if part.geom_type != "Polygon":
        return shapely.transform(part, unwrapped)
    shell, *holes = (
        unwrapped(shapely.get_coordinates(ring)) for ring in (part.exterior, *part.interiors)
    )
    return shapely.Polygon(shell, holes)
