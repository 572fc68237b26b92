"""A pattern carried back to its aperture, where a dead element or a dent shows."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.adjoint import decibels, power
from synth.fields.directions import (
    SPEED_OF_LIGHT,
    Directions,
    plane_of_points,
    spherical_axes,
    wavenumber,
)
from synth.fields.near.plane_waves import back_projected
from synth.fields.resampling import Centered, between
from synth.fields.tabulated import PatternTable
from synth.formats.patterns import at_frequencies, read_samples
from synth.formats.sphere import on_grid
from synth.formats.table import write_table
from synth.formats.text import Source
from synth.optimize.engine.workers import single_threaded
from synth.report.content import FieldMap
from synth.schema.table import within
from synth.study.results.analysis import Designed, read_design
from synth.study.results.from_file import matched_sets
from synth.units import LENGTH

if TYPE_CHECKING:
    import xarray as xr

LIT = -18.0
"""dB from the design's peak, within which a place counts as part of the aperture."""


def back_project(
    file: str | Path,
    design: Designed | None = None,
    *,
    size: str | None = None,
    z: str | None = None,
    frequency: str | None = None,
    beam: int | None = None,
) -> xr.Dataset:
    """The complex `co` and `cross` over `y_m` and `x_m`, on a square of side `size` in the plane at `z`.

    With a `design`, the plane and the square are its aperture's, `design` is its own co-polar field, and the
    attribute `findings` says where the two differ most. Each field is scaled to a peak of 1.
    """
    import xarray as xr

    source, wanted = Source.read(Path(file)), [frequency] if frequency else []
    sets, own, low, high = read_samples(source), None, np.zeros(3), np.zeros(3)
    if design is not None:
        study = read_design(design, needs_figures=False)
        pairs = list(matched_sets(study, source, sets, wanted, beam))
        sets, own = [each for each, _ in pairs], pairs[0][1]
        corners = study.antenna.hull(study.bands.span).points
        low, high = corners.min(axis=0), corners.max(axis=0)
        is_mirror = bool(study.antenna.sheets(study.bands.span))
    elif size is None:
        raise InputError('give the design, or the size of the square to show, like --size "300 mm"')
    first, *others = sets if own else at_frequencies(source, sets, wanted)
    if others or not first.frequency:
        raise source.error('needs one frequency; give it, like --frequency "10 GHz"')
    table, k = on_grid(source, [first]).lit(), float(wavenumber(first.frequency))
    with within("size or z"):
        side, height = (
            None if each is None else LENGTH.parse(each, SPEED_OF_LIGHT / first.frequency)
            for each in (size, z)
        )
    side = 1.15 * (high - low)[:2].max() + 2 * np.pi / k if side is None else side
    if not 0 < k * side < 2e4:
        raise InputError("size: must be above zero, and within 3,000 wavelengths")
    reach, middle = min(table.theta[-1], np.pi / 2), (low + high) / 2
    resolution = np.pi / (k * np.sin(reach))
    steps = np.linspace(-0.5, 0.5, int(np.clip(4 * side / resolution, 81, 401)) | 1) * side
    x, y = middle[0] + steps, middle[1] + steps
    points = plane_of_points(x, y, high[2] if height is None else height)
    with single_threaded():
        fields = [
            _in_plane(each, k, points, side + np.abs(middle).max(), reach)
            for each in _tables(source, table, own)
        ]
    # The aperture's own main polarisation, whatever that is.
    main = np.linalg.svd(fields[-1].reshape(2, -1), full_matrices=False)[0].conj().T
    (co, cross), *designed = (np.tensordot(main, each, 1) for each in fields)
    peak, axes = co.ravel()[np.abs(co).argmax()], ("y_m", "x_m")
    found = xr.Dataset(
        {"co": (axes, co / peak), "cross": (axes, cross / peak)}, {"x_m": x, "y_m": y}
    )
    found.attrs = {
        "frequency_hz": first.frequency,
        "z_m": points[0, 0, 2],
        "resolution_m": resolution,
    }
    found.attrs["findings"] = [f"Detail finer than {1e3 * resolution:.3g} mm is lost."]
    if designed:
        found["design"] = axes, designed[0][0] / np.abs(designed[0][0]).max()
        found.attrs["findings"] += _findings(found, k, is_mirror)
    return found


def as_table(found: xr.Dataset) -> str:
    x, y = np.meshgrid(1e3 * found.x_m.values, 1e3 * found.y_m.values)
    columns = {"x_mm": x, "y_mm": y}
    for name, values in found.data_vars.items():
        columns |= {
            f"{name}_dB": decibels(power(values.values)),
            f"{name}_phase_deg": np.angle(values, True),
        }
    return write_table({name: values.ravel().tolist() for name, values in columns.items()})


def as_maps(found: xr.Dataset) -> list[FieldMap]:
    co, at = found.co.values, (found.x_m.values, found.y_m.values)
    title = f"{found.frequency_hz / 1e9:.6g} GHz, z = {1e3 * found.z_m:z.4g} mm"
    level = decibels(power(co))
    phase = np.where(level > -30, np.angle(co / np.sum(co * np.abs(co)), True), np.nan)
    maps = [
        FieldMap(title, *at, level, "co-polar level (dB)", (-30, 0)),
        FieldMap(title, *at, phase, "phase (deg)", (-180, 180), "twilight"),
    ]
    if "design" in found:
        ratio = _departure(found)
        for values, name, least in (
            (20 * np.log10(np.abs(ratio)), "level (dB)", 1),
            (np.angle(ratio, True), "phase (deg)", 5),
        ):
            most = max(np.nanmax(np.abs(values)), least)
            maps.append(FieldMap("beside the design", *at, values, name, (-most, most), "RdBu_r"))
    return maps


def _tables(source: Source, table: PatternTable, own: Any) -> list[PatternTable]:
    """The file's, and the design's at the same angles, so that both are blurred alike."""
    if max(Centered.of(table, 0).errors) > 0.04:
        source.warn(
            "its steps are too coarse for this antenna, so the aperture will show false detail"
        )
    if own is None:
        return [table]
    directions = Directions.from_angles(table.theta[:, None], table.phi)
    field = own.cartesian(directions).reshape(3, len(table.theta), -1)
    values = np.einsum("ctp,atpc->atp", field, spherical_axes(table.theta[:, None], table.phi))
    return [table, replace(table, values=values[:, None])]


def _in_plane(table: PatternTable, k: float, points: Array, size: float, reach: float) -> Array:
    far = between([Centered.of(table, 0)], np.ones((1, 1)), False)
    found = back_projected(lambda at: far(at.vectors)[:2, 0], k, points.reshape(-1, 3), size, reach)
    return found.reshape(2, *points.shape[:2])


def _departure(found: xr.Dataset) -> Array:
    """The file's field over the design's, less the usual level, the phase and the tilt; NaN where it is
    dark."""
    co, design = found.co.values, found.design.values
    both, is_lit = co * design.conj(), decibels(power(design)) > LIT
    for axis in (0, 1):
        slope = np.angle(np.vdot(np.delete(both, -1, axis), np.delete(both, 0, axis)))
        both = both * np.exp(-1j * slope * np.indices(both.shape)[axis])
    ratio = np.where(
        is_lit, both / np.exp(1j * np.angle(both.sum())) / (power(design) + 1e-30), np.nan
    )
    return np.asarray(ratio / np.nanmedian(np.abs(ratio)))


def _findings(found: xr.Dataset, k: float, is_mirror: bool) -> list[str]:
    ratio, weights = _departure(found), np.abs(found.design.values)

    def worst(badness: Array) -> tuple[complex, str]:
        # Where the design is faint, a small error is a large ratio.
        row, column = np.unravel_index(np.nanargmax(badness * np.sqrt(weights)), ratio.shape)
        return ratio[
            row, column
        ], f"({1e3 * found.x_m.values[column]:z.4g}, {1e3 * found.y_m.values[row]:z.4g}) mm"

    (weak, there), (bent, here) = (
        worst(1 - np.abs(ratio)),
        worst(np.abs(np.angle(ratio)) * np.abs(ratio)),
    )
    angle, lower = float(np.angle(bent)), -20 * np.log10(abs(weak))
    path = f"That is {1e3 * abs(angle) / k:.2g} mm of path"
    return [
        f"Beside the design it is weakest at {there}, by {lower:.1f} dB."
        if lower > 0.1
        else "Its level is nowhere 0.1 dB below the design's.",
        f"Its phase departs most at {here}, where it is {np.degrees(abs(angle)):.1f}° "
        f"{'early' if angle > 0 else 'late'}. {path}{', or about half of that in the surface' * is_mirror}."
        if abs(angle) > np.radians(0.5)
        else "Its phase is within 0.5° of the design's.",
    ]
