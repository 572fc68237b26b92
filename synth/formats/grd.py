"""TICRA's .grd: the far field on a grid."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Directions
from synth.fields.tabulated import PatternTable
from synth.formats.continuity import is_past_a_pole
from synth.formats.cut import COMPONENTS, require_field, ticra_samples
from synth.formats.numbers import Lines, parse_numbers, rows_text
from synth.formats.samples import Chart, Samples, in_components, with_seam
from synth.formats.text import Source, header_text
from synth.units import FREQUENCY

_LISTED = re.compile(r"frequenc(?:y|ies) ?\[(\w+)\]:((?:\s*\d[\d.]*(?:[ed][-+]?\d+)?)+)")


def read_grd(source: Source, scan: str = "") -> list[Samples]:
    """In a planar `scan`, θ holds ρ."""
    lines, header = Lines(source), []
    while not (line := lines.take("the line '++++'")).lstrip().startswith("++++"):
        header.append(line)
    lines.numbers(1, "KTYPE")
    count, kind, parts, grid = lines.numbers(4, "NSET ICOMP NCOMP IGRID")
    require_field(lines, kind, parts, scan)
    if grid not in ((2, 3) if scan == "planar" else (1, 4, 5, 6, 7, 9, 10)):
        wanted = "a planar grid" if scan == "planar" else "a grid of directions"
        raise lines.error(f"IGRID {grid:g} is not {wanted}, as a {scan or 'far'} field needs")
    centers = lines.block(lines.count(count, "NSET"), 2, "IX IY")
    listed = _LISTED.search("\n".join(header).lower())
    numbers = (parse_numbers(listed[2]) or []) if listed else []
    frequencies = [f * (FREQUENCY.factor(listed[1]) or 0) for f in numbers] if listed else []
    sets = [_set(lines, center, kind, int(grid), 2 * int(parts)) for center in centers]
    lines.require_end()
    if len(frequencies) not in (1, len(sets)) or not all(frequencies):
        return sets
    return [
        replace(each, frequency=frequencies[i % len(frequencies)]) for i, each in enumerate(sets)
    ]


def _set(lines: Lines, center: Array, kind: float, grid: int, width: int) -> Samples:
    xs, ys, xe, ye = lines.numbers(4, "XS YS XE YE")
    wide, high, is_ragged = lines.numbers(3, "NX NY KLIMIT")
    nx, ny = lines.count(wide, "NX"), lines.count(high, "NY")
    if is_ragged:
        blocks, places = [], []
        for j in range(ny):
            first, count = lines.numbers(2, "a row's first column and its number of points")
            blocks.append(
                lines.block(lines.count(count, "the number of points", 0), width, COMPONENTS)[:, :4]
            )
            places.append(np.array([first - 1 + np.arange(count), np.full(int(count), j)]))
        numbers, (column, row) = np.vstack(blocks), np.hstack(places)
    else:
        numbers = lines.block(nx * ny, width, COMPONENTS)[:, :4]
        row, column = np.divmod(np.arange(len(numbers)), nx)
    x, y = (
        xs + (center[0] + column) * (xe - xs) / max(nx - 1, 1),
        ys + (center[1] + row) * (ye - ys) / max(ny - 1, 1),
    )
    seen = (x * x + y * y <= 1) | (grid != 1)
    if not seen.any():
        raise lines.error("the set has no direction in it")
    if grid in (2, 3):
        polar = (x, y) if grid == 2 else (np.hypot(x, y), np.degrees(np.arctan2(y, x)))
        return ticra_samples(*polar, numbers, kind)
    if grid == 7:
        # Past a pole, a grid holds the components of the folded direction, where a cut goes straight on.
        signs = np.where(is_past_a_pole(y) & (kind == 1), -1, 1)
        return ticra_samples(y, x, numbers * signs[:, None], kind)
    chart = None
    if grid != 1 and len(numbers) == nx * ny and min(nx, ny) > 1 and xs != xe and ys != ye:
        chart = Chart(x[:nx], y[::nx], partial(_angles, grid=grid))
    cells = (column + 1j * row)[seen]
    inner = np.all([np.isin(cells + step, cells) for step in (1, -1, 1j, -1j)], axis=0)
    found = Directions(_vectors(x[seen], y[seen], grid))
    return replace(
        ticra_samples(np.degrees(found.theta), np.degrees(found.phi), numbers[seen], kind),
        reach=float(np.degrees(found.theta[~inner].min())),
        chart=chart,
    )


def _vectors(x: Array, y: Array, grid: int) -> Array:
    if grid == 1:
        return np.column_stack([x, y, np.sqrt(np.maximum(1 - x * x - y * y, 0))])
    az, el = np.radians(x) * (-1 if grid < 7 else 1), np.radians(y)
    if grid == 5:
        theta = np.hypot(az, el)
        return np.column_stack(
            [az * np.sinc(theta / np.pi), el * np.sinc(theta / np.pi), np.cos(theta)]
        )
    across = (
        (np.sin(az) * np.cos(el), np.sin(el))
        if grid in (4, 9)
        else (np.sin(az), np.cos(az) * np.sin(el))
    )
    return np.column_stack([*across, np.cos(az) * np.cos(el)])


def _angles(vectors: Array, grid: int) -> Array:
    """The inverse of `_vectors` for azimuth and elevation, and the same past the grid's own poles."""
    u, v, w = vectors.T
    if grid == 5:
        found = Directions(vectors)
        ways = [found.theta * np.array([np.cos(found.phi), np.sin(found.phi)])]
    elif grid in (4, 9):
        az, el = np.arctan2(u, w), np.arctan2(v, np.hypot(u, w))
        ways = [np.array([az, el]), np.array([az + np.pi, np.pi - el])]
    else:
        az, el = np.arctan2(u, np.hypot(v, w)), np.arctan2(v, w)
        ways = [np.array([az, el]), np.array([np.pi - az, el + np.pi])]
    return np.asarray(np.degrees(ways).mT * [-1 if grid < 7 else 1, 1])


def write_grd(table: PatternTable, title: str = "", is_circular: bool = False) -> str:
    """On a grid of φ and θ, in Ludwig-3 x and y, or RHCP and LHCP."""
    phi, values = with_seam(table, in_components(table, "rhcp" if is_circular else "x"))
    parts = ["VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\n"]
    if table.frequencies is not None:
        parts += ["FREQUENCIES [GHz]:\n", *(f" {f / 1e9:.12E}\n" for f in table.frequencies)]
    # Readers look for the end of the header anywhere in a line.
    name = re.sub(r"[+\[]", " ", header_text(title))
    parts.append(
        f"SOURCE_FIELD_NAME: {name}\n++++\n1\n{len(values)} {3 - is_circular} 2 7\n"
        + "0 0\n" * len(values)
    )
    window = f"{phi[0]:.10E} 0 {phi[-1]:.10E} {np.degrees(table.theta[-1]):.10E}\n"
    window += f"{len(phi)} {len(table.theta)} 0\n"
    return "".join(parts + [window + rows_text(each) for each in values])
