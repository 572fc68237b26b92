"""Solids as STEP, in mm, through build123d."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError


def _cad() -> Any:
    try:
        import build123d
    except ImportError:
        raise InputError("STEP needs build123d; install antenna-synth[step]") from None
    return build123d


def write_step(solids: Sequence[Any]) -> bytes:
    cad = _cad()
    with TemporaryDirectory() as folder:
        cad.export_step(cad.Compound(list(solids)), path := Path(folder, "part.step"))
        return path.read_bytes()


def swept(loop: Array, height_axis: str = "x") -> Any:
    """A closed loop with rows of z and a radius; or of z, half the width and half the height."""
    cad, rows = _cad(), (1e3 * loop).tolist()
    if loop.shape[1] == 2:
        wire = cad.Wire.make_polygon([(radius, 0, z) for z, radius in rows])
        return cad.Solid.revolve(cad.Face(wire), 360, cad.Axis.Z)
    signs = (1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)
    sizes = [(h, w, z) if height_axis == "x" else (w, h, z) for z, w, h in [*rows, rows[0]]]
    rings = [[(a * x, b * y, z) for a, b in signs] for x, y, z in sizes]
    quads = [
        [one[i], one[i + 1], other[i + 1], other[i]]
        for one, other in pairwise(rings)
        for i in range(4)
    ]
    faces = [
        cad.Face(cad.Wire.make_polygon(quad))
        for quad in quads
        if np.linalg.norm(np.cross(np.subtract(quad[2], quad[0]), np.subtract(quad[3], quad[1])))
        > 1e-9
    ]
    return cad.Solid(cad.Shell(faces)).fix()


def backed(points: Array, shift: Array, chord_error: float) -> Any:
    """A sheet of shape (3, rings, spokes) as one spline surface, trimmed to its rim and moved by `shift`."""
    from scipy.interpolate import RBFInterpolator

    from synth.fields.directions import frame_about

    cad, frame = _cad(), frame_about(shift / np.linalg.norm(shift))
    local = 1e3 * np.einsum("ij,jrs->rsi", frame, points)
    # One point in each small cell, as the rings crowd at the centre.
    flat, size = local.reshape(-1, 3), np.ptp(local[..., :2], axis=(0, 1))
    known = flat[np.unique((flat[:, :2] / size * 50).round(), axis=0, return_index=True)[1]]
    height = RBFInterpolator(known[:, :2] / size, known[:, 2], kernel="quintic")
    low, high = flat[:, :2].min(axis=0) - 0.01 * size, flat[:, :2].max(axis=0) + 0.01 * size
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 60).T, indexing="ij"), axis=-1)
    z = height(grid.reshape(-1, 2) / size).reshape(60, 60, 1)
    if (error := np.abs(height(flat[::7, :2] / size) - flat[::7, 2]).max()) > 1e3 * chord_error:
        raise InputError(
            f"one spline follows this surface to {error:.2g} mm only; give that as the chord error"
        )
    nodes = [[tuple(p) for p in row] for row in (np.dstack([grid, z]) @ frame).tolist()]
    face = cad.Face.make_surface_from_array_of_points(
        nodes, tol=250 * chord_error, min_deg=3, max_deg=5
    )
    rim = local[-1, :: max(local.shape[1] // 360, 1)] * [1, 1, 0] + [0, 0, z.min() - 1]
    edge = cad.Edge.make_spline([tuple(p) for p in (rim @ frame).tolist()], periodic=True)
    prism = cad.Solid.extrude(cad.Face(cad.Wire([edge])), tuple(frame[2] * (np.ptp(z) + 2)))
    (within,) = cad.ShapeList([face & prism]).faces()
    return cad.Solid.extrude(within, tuple(1e3 * shift))
