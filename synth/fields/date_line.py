"""Shapes in degrees of longitude and latitude, where they meet the date line."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely import affinity

from synth.array_types import Array


def jumps(part: Any) -> Array:
    """The two longitudes of each edge that spans over 180°, shape (edges, 2).

    An edge that runs the whole way round, along a pole or a parallel, is no jump.
    """
    rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
    longitudes = (shapely.get_coordinates(ring)[:, 0] for ring in rings)
    edges = np.vstack([np.column_stack([each[:-1], each[1:]]) for each in longitudes])
    return np.asarray(edges[_is_jump(edges[:, 1] - edges[:, 0])])


def short_way(part: Any) -> Any:
    """The part with each edge going the short way round, so that longitudes may pass ±180°."""

    def unwrapped(points: Array) -> Array:
        steps = np.diff(points[:, 0], prepend=points[0, 0])
        return points - np.outer(np.cumsum(np.sign(steps) * _is_jump(steps)), [360, 0])

    if part.geom_type != "Polygon":
        return shapely.transform(part, unwrapped)
    shell, *holes = (unwrapped(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    return shapely.Polygon(shell, [h - [360 * round((h[0, 0] - middle) / 360), 0] for h in holes])


def near(part: Any, middle: float) -> Any:
    """The part moved by whole turns, to within half a turn of the longitude `middle`."""
    west, _, east, _ = part.bounds
    return affinity.translate(part, -360 * round((west + east) / 720 - middle / 360))


def cut(part: Any) -> Any:
    """The part within ±180°, in two if it crosses the date line."""
    part = near(part, 0.0)
    west, _, east, _ = part.bounds
    if west >= -180 and east <= 180:
        return part
    world, valid = shapely.box(-180, -90, 180, 90), shapely.make_valid(part)
    halves = [affinity.translate(valid, turn).intersection(world) for turn in (0, -360, 360)]
    pieces = shapely.get_parts(shapely.get_parts(halves))
    kept = pieces[
        (shapely.get_dimensions(pieces) == shapely.get_dimensions(part)) & ~shapely.is_empty(pieces)
    ]
    return (shapely.multipolygons if part.geom_type == "Polygon" else shapely.multilinestrings)(
        kept
    )


def _is_jump(steps: Array) -> Array:
    return np.asarray(np.abs(np.abs(steps) - 270) < 90)
