"""A near-field scan from a range's table or from GRASP, laid out on its surface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from synth.array_types import Array
from synth.fields.interpolation import upsampled
from synth.formats.cut import read_cut
from synth.formats.grd import read_grd
from synth.formats.scan_table import AXES, Readings, read_scan_table, snapped
from synth.formats.sphere import gridded
from synth.formats.text import Source
from synth.scans.cylindrical import Cylindrical
from synth.scans.planar import Planar
from synth.scans.spherical import Spherical

Scan: TypeAlias = Planar | Cylindrical | Spherical


def read_readings(
    source: Source, kind: str, named: Mapping[str, str], unit: float | None
) -> list[Readings]:
    if source.suffix not in (".cut", ".grd"):
        return read_scan_table(source, kind, named, unit)
    if kind == "cylindrical" or named:
        raise source.error(
            "GRASP's near field is read on a plane or a sphere, and has no columns to name"
        )
    if kind == "planar" and not unit:
        raise source.error("does not state its unit of length; give it, like --unit mm")
    found = []
    for each in read_cut(source, kind) if source.suffix == ".cut" else read_grd(source, kind):
        if each.field is None:
            raise source.error("holds no phase; export it with ICOMP 1, 2 or 3")
        if each.reach is not None:
            raise source.error("a spherical near field must be on a grid of θ and φ")
        first, second, values = each.theta, each.phi, each.field
        if unit and kind == "planar":
            turn = np.exp(1j * np.radians(each.phi))
            first, second = unit * each.theta * np.array([turn.real, turn.imag])
            values = _in_x_and_y(values, turn)
        found.append(Readings(first, second, values, each.frequency, is_grasp=True))
    return found


def laid_out(source: Source, kind: str, readings: Readings, distance: float) -> Scan:
    first, second, values = readings.first, readings.second, readings.values
    if not values.any():
        raise source.error("every reading is zero")
    if kind == "planar" and readings.is_grasp and (polar := _polar(source, readings, distance)):
        return polar
    (a, i), (b, j) = (
        snapped(source, *each) for each in zip((first, second), AXES[kind], strict=True)
    )
    if kind == "spherical":
        a, b = (_whole(each) for each in (a, b))
        theta, phi, grid = gridded(source, a[i], b[j], values[:, None])
        return Spherical(theta, phi, grid[:, 0], distance, readings.frequency)
    grid = np.full((2, len(a), len(b)), np.nan, complex)
    grid[:, i, j] = values
    if np.isnan(grid).any():
        row, column = np.argwhere(np.isnan(grid[0]))[0]
        place = (
            f"{1e3 * v:.6g} mm" if n in "xy" else f"{v:.6g}°"
            for n, v in zip(AXES[kind], (a[row], b[column]), strict=True)
        )
        raise source.error(
            f"the scan has no reading at ({', '.join(place)}), or only one of its two"
        )
    if kind == "cylindrical":
        once = a < a[0] + 360 - (a[1] - a[0]) / 2
        return Cylindrical(np.radians(a[once]), b, grid[:, once], distance, readings.frequency)
    places, steps = (
        np.stack(np.meshgrid(a, b, indexing="ij"), axis=2).reshape(-1, 2),
        (a[1] - a[0], b[1] - b[0]),
    )
    areas = np.full(len(places), np.prod(steps))
    return Planar(places, areas, grid.reshape(2, -1), max(steps), distance, readings.frequency)


def _whole(angles: Array) -> Array:
    """Even angles whose step goes into a whole turn, and one of which is zero, if they nearly are so."""
    step = 360 / round(360 / (angles[1] - angles[0]))
    exact = (np.round(angles[0] / step) + np.arange(len(angles))) * step
    return np.asarray(exact if np.abs(exact - angles).max() < 0.05 * step else angles)


def _in_x_and_y(values: Array, turn: Array) -> Array:
    """From the parts along ρ and φ, where exp(jφ) is `turn`."""
    along, around = values
    return np.array(
        [along * turn.real - around * turn.imag, along * turn.imag + around * turn.real]
    )


def _polar(source: Source, readings: Readings, distance: float) -> Planar | None:
    """Radial cuts, which are filled in round each ring; None if the places are a rectangular grid."""
    places = readings.first + 1j * readings.second
    scale = np.abs(places).max()
    rows, columns = (np.unique((part / scale).round(7)) for part in (places.real, places.imag))
    if len(rows) * len(columns) == len(places):
        return None
    angles = np.degrees(np.angle(places[np.abs(places) > 1e-9 * scale])).round(6) % 360
    # The centre lies on every cut.
    is_center, spokes = np.abs(places) <= 1e-9 * scale, np.unique(angles)
    radii = np.append(np.abs(places[~is_center]), np.zeros(len(spokes) * is_center.any()))
    values = np.hstack(
        [
            readings.values[:, ~is_center],
            readings.values[:, is_center][:, :1].repeat(len(spokes), 1),
        ]
    )
    rho, phi, grid = gridded(
        source, 90 * radii / scale, np.append(angles, spokes)[: len(radii)], values[:, None]
    )
    rho = rho * scale / rho[-1]
    grid = upsampled(grid[:, 0], int(2 * np.pi * len(rho)))
    turn = np.exp(1j * (phi[0] + np.arange(grid.shape[2]) * 2 * np.pi / grid.shape[2]))
    # Euler and Maclaurin's term gives the centre its share.
    areas = np.repeat(np.maximum(rho, rho[1] / 12) * rho[1] * 2 * np.pi / len(turn), len(turn))
    flat = np.outer(rho, turn).ravel()
    return Planar(
        np.column_stack([flat.real, flat.imag]),
        areas,
        grid.reshape(2, -1),
        rho[1],
        distance,
        readings.frequency,
    )
