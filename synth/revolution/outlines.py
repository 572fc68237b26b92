"""From a body's parts to the lines on which currents flow."""

from __future__ import annotations

from itertools import combinations, pairwise
from typing import Any

import numpy as np

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, plain
from synth.fields.structures import Body, Outline

GRID = 1e-9
"""Metres. Points nearer than this are one."""


def surfaces(body: Body) -> tuple[list[Traced], int]:
    """The lines, with the port's first, each ending wherever it meets another; and the port's facing.

    Closed outlines that touch are joined. Their points may carry gradients.
    """
    import shapely
    from scipy.spatial import KDTree

    shapes = [_shape(part) for part in body.outlines]
    for (one, a), (other, b) in combinations(zip(body.outlines, shapes, strict=True), 2):
        is_sheet = "sheet" in (one.material, other.material)
        if a.relate_pattern(b, "T********") if is_sheet else a.overlaps(b):
            raise InputError(
                f"the outlines of parts {one.name} and {other.name} cross; they may only touch"
            )
    metal = shapely.union_all([each for each in shapes if each.area], grid_size=GRID)
    face, facing = _port_face(body, metal)
    axis = shapely.LineString([(0, -1e9), (0, 1e9)])
    edges = [metal.boundary.difference(axis), *(each for each in shapes if not each.area), face]
    rest = shapely.line_merge(
        shapely.union_all(edges, grid_size=GRID).difference(face, grid_size=GRID)
    )
    pool = anp.concatenate(
        [*(part.points for part in body.outlines), anp.array([[body.port.radius, body.port.z]])]
    )
    tree = KDTree(plain(pool))
    port, *others = (tree.query(each.coords)[1] for each in (face, *shapely.get_parts(rest)))
    lines = [pool[port]]
    for rows in others:
        cuts = np.flatnonzero(np.isin(rows[1:-1], port)) + 1
        lines += [pool[rows[a : b + 1]] for a, b in pairwise([0, *cuts, len(rows) - 1])]
    return lines, facing


def _rounded(points: Traced) -> Array:
    return np.asarray((plain(points) / GRID).round() * GRID)


def _shape(part: Outline) -> Any:
    import shapely

    points, is_closed = _rounded(part.points), part.material == "metal"
    if len(np.unique(points, axis=0)) < 2 + is_closed:
        raise InputError(f"part {part.name} needs {2 + is_closed} different points or more")
    shape = shapely.Polygon(points) if is_closed else shapely.LineString(points)
    if not (shape.is_valid and shape.is_simple):
        raise InputError(f"the outline of part {part.name} crosses itself")
    if not is_closed and np.any(points[1:, 0] + points[:-1, 0] == 0):
        raise InputError(
            f"the sheet of part {part.name} runs along the axis; a wire needs a radius"
        )
    return shape


def _port_face(body: Body, metal: Any) -> tuple[Any, int]:
    """The flat face that ends at the port's radius, from the axis or an inner conductor outwards."""
    import shapely

    radius, z = _rounded([plain(body.port.radius), plain(body.port.z)])
    on_metal = (
        shapely.LineString([(0, z), (radius, z)]).intersection(metal.boundary, grid_size=GRID)
        if metal.area
        else None
    )
    pieces = [] if on_metal is None else [p for p in shapely.get_parts(on_metal) if p.length]
    faces = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(pieces)))
    inner = next((f.bounds[0] for f in faces if f.bounds[2] > radius - 2 * GRID), None)
    if inner is None or (inner and not metal.intersects(shapely.Point(inner / 2, z))):
        raise InputError(
            f"the port at z = {1e3 * z:.6g} mm is not on metal: it needs a flat face of a closed "
            f"outline there, out to its radius of {1e3 * radius:.6g} mm"
        )
    is_behind = metal.contains(shapely.Point((inner + radius) / 2, z - 100 * GRID))
    return shapely.LineString([(inner, z), (radius, z)]), 1 if is_behind else -1
