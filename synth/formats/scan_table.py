"""A range's table of probe readings, whose columns the user may name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, suggest
from synth.formats import cells
from synth.formats.headings import Column, name_in
from synth.formats.table import Rows, read_table
from synth.formats.text import Source
from synth.units import ANGLE, FREQUENCY, LENGTH, LEVEL, Dimension

_DEGREES = replace(ANGLE, units=ANGLE.units | {"": ANGLE.units["deg"]})
_READING = Dimension("a reading", "1", "", {"": 1.0, "v": 1.0, "mv": 1e-3, "v/m": 1.0})
_DECIBELS = replace(LEVEL, units={"db": 1.0, "dbm": 1.0})
_BARE = " alone"
"""Marks the column whose heading is the role `db` itself, and so needs no unit."""

AXES = {"planar": ("x", "y"), "cylindrical": ("phi", "y"), "spherical": ("theta", "phi")}
_CHANNELS = {"planar": ("ex", "ey"), "cylindrical": ("ephi", "ey"), "spherical": ("etheta", "ephi")}
_PARTS = {
    "re": (("re", "real"), _READING),
    "im": (("im", "imag", "imaginary"), _READING),
    "db": (("amplitude", "amp", "magnitude", "mag", "level"), _DECIBELS),
    "magnitude": (("magnitude", "mag", "amplitude", "amp"), _READING),
    "phase": (("phase",), _DEGREES),
}


@dataclass(frozen=True)
class Readings:
    """At one frequency. `first` and `second` are the scan's coordinates, in metres or degrees.

    `values` has the shape (2, places). `is_grasp` says that they are GRASP's E/(k·√2Z₀), for 4π watts.
    """

    first: Array
    second: Array
    values: Array
    frequency: float | None
    is_grasp: bool = False


def read_scan_table(
    source: Source, kind: str, named: Mapping[str, str], unit: float | None
) -> list[Readings]:
    """`named` gives some roles their headings, or their numbers from 1. `unit` is that of bare lengths."""
    columns = _columns(kind, unit)
    for role in named.keys() - columns.keys():
        raise InputError(
            f"--column {role}: a {kind} scan has no such column; "
            f"{suggest(role, [c for c in columns if _BARE not in c])}"
        )
    if is_numbered := any(heading.isdecimal() for heading in named.values()):
        source, named = _numbered(source, named)
    given = {}
    for role, heading in named.items():
        dimension = columns[role].dimension
        assert dimension is not None
        dimension = replace(
            dimension, units=dimension.units | {"": 1.0} if role[:2] == "db" else dimension.units
        )
        given[role] = Column((name_in(heading, dimension),), dimension)
    # A heading that the user has named is that column, whatever else it could be taken for.
    columns = given | {
        role: each for role, each in columns.items() if role.removesuffix(_BARE) not in given
    }
    rows = read_table(source, list(columns.values()))
    taken = {each.names[0] for each in given.values()}
    found = {
        role.removesuffix(_BARE): rows[name]
        for role, each in columns.items()
        if (name := each.names[0]) in rows.columns and (role in given or name not in taken)
    }
    for role in (
        *AXES[kind],
        *(
            ["re"]
            if _complex(rows, found, "") is None and _complex(rows, found, "1") is None
            else []
        ),
    ):
        if role not in found or role == "re":
            wanted = "the readings: re and im, or db and phase" if role == "re" else role
            if is_numbered:
                raise source.error(
                    f"no column is given for {wanted}; once one is given by its number, all must be"
                )
            raise source.error(
                f"no column is known to hold {wanted}; name it, like --column {role}=HEADING. Those that are "
                f"not read are {', '.join(repr(name) for name in rows.unread) or 'none'}"
            )
    first, second = (
        np.degrees(found[a]) if a in ("theta", "phi") else found[a] for a in AXES[kind]
    )
    first = _unwrapped(first) if kind == "cylindrical" else first
    frequencies = found.get("frequency", 0 * first)
    return [
        _paired(
            rows.only(own),
            {n: v[own] for n, v in found.items()},
            first[own],
            second[own],
            f or None,
        )
        for f in np.unique(frequencies).tolist()
        for own in [frequencies == f]
    ]


def snapped(source: Source, values: Array, name: str) -> tuple[Array, Array]:
    """Even steps, and each value's place among them. An encoder's readings may be a little off."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    is_new = (
        np.append(True, gaps > 0.3 * np.sort(gaps)[-min(2, len(gaps))]) if len(gaps) else [True]
    )
    index = (np.cumsum(is_new) - 1)[np.searchsorted(distinct, values)]
    if index.max() < 3:
        raise source.error(f"{name} takes fewer than four values, and a scan needs a whole grid")
    step, start = np.polyfit(index, values, 1)
    if np.abs(values - start - step * index).max() > 0.1 * step:
        raise source.error(
            f"{name} does not run in even steps; a row or a column of the scan may be missing"
        )
    return start + step * np.arange(index.max() + 1), index


def _unwrapped(angles: Array) -> Array:
    """Degrees. Part of a turn may be written across the seam, as 300 to 355 and then 0 to 60."""
    distinct = np.unique(angles)
    gaps = np.diff(distinct, append=distinct[0] + 360)
    is_across = (
        np.ptp(distinct) <= 360
        and gaps.max() > 2.5 * np.sort(gaps)[-min(2, len(gaps))]
        and gaps.max() > 30
    )
    return np.where(is_across & (angles > distinct[gaps.argmax()]), angles - 360, angles)


def _columns(kind: str, unit: float | None) -> dict[str, Column]:
    length = replace(LENGTH, units=LENGTH.units | ({"": unit} if unit else {}))
    known = {
        "x": (("x",), length),
        "y": (("y", *(("z", "height") if kind == "cylindrical" else ())), length),
        "theta": (("theta", "θ"), _DEGREES),
        "phi": (("phi", "φ", *(("azimuth", "az") if kind == "cylindrical" else ())), _DEGREES),
    }
    known = {axis: known[axis] for axis in AXES[kind]}
    known["probe"] = ("probe", "pol", "polarization", "polarisation", "chi"), _DEGREES
    known["frequency"] = ("frequency", "freq", "f"), FREQUENCY
    for part, (words, dimension) in _PARTS.items():
        known[part] = words, dimension
        for number, field in enumerate(_CHANNELS[kind], start=1):
            forms = (
                f"{a}_{b}"
                for word in words
                for a, b in ((word, number), (word, field), (field, word))
            )
            known[f"{part}{number}"] = tuple(forms), dimension
    found = {}
    for role, (names, dimension) in known.items():
        if dimension is _DECIBELS:
            found[role + _BARE] = Column(
                (role,), replace(dimension, units=dimension.units | {"": 1.0}), False
            )
            found[role] = Column(names, dimension, False, needs_unit=True)
        else:
            found[role] = Column((role, *names), dimension, False)
    return found


def _numbered(source: Source, named: Mapping[str, str]) -> tuple[Source, dict[str, str]]:
    """With headings of our own above the first row of numbers. Empty cells do not count."""
    if not all(heading.isdecimal() for heading in named.values()):
        raise InputError("--column: give every column by its number, or every one by its heading")
    lines = source.text.split("\n")
    for number, line in enumerate(lines):
        for delimiter in cells.DELIMITERS:
            row = cells.split(line, delimiter)
            if (
                sum(map(bool, row)) >= 4
                and np.isfinite(cells.loose_numbers([*filter(None, row)])).all()
            ):
                counts = np.cumsum(list(map(bool, row)))
                header = (delimiter or " ").join(
                    f"column{n}" * bool(c) for n, c in zip(counts, row, strict=True)
                )
                text = "\n".join([*[""] * (number - 1), header, *lines[number:]])
                return replace(source, content=text.encode()), {
                    r: f"column{n}" for r, n in named.items()
                }
    raise source.error("has no row of four or more numbers")


def _complex(rows: Rows, found: Mapping[str, Array], channel: str) -> Array | None:
    re, im, db, size, phase = (found.get(part + channel) for part in _PARTS)
    if re is not None and im is not None:
        return np.asarray(re + 1j * im)
    if phase is None or (db is None and size is None):
        return None
    # No scan keeps its phase within a few degrees of zero.
    if np.radians(2) < np.abs(phase).max() < np.radians(6.3):
        raise rows.source.error(
            f"the phases seem to be in radians; if so, head their column like 'phase{channel} (rad)'"
        )
    if db is None and size is not None:
        rows.require(
            size >= 0,
            f"the magnitude is negative; if it is in dB, name it with --column db{channel}=",
        )
    return np.asarray(
        (size if db is None else 10 ** (np.minimum(db, 600) / 20)) * np.exp(1j * phase)
    )


def _paired(
    rows: Rows, found: Mapping[str, Array], first: Array, second: Array, frequency: float | None
) -> Readings:
    """Both channels at each place, from columns of their own or from rows at two angles of the probe."""
    one, two = (_complex(rows, found, channel) for channel in "12")
    if one is not None and two is not None:
        return Readings(first, second, np.array([one, two]), frequency)
    for role in (part + "2" for part in _PARTS if part + "2" in found):
        raise rows.source.error(
            f"it has the column {role}, but not the whole of both readings; each needs re and im, or a "
            "level and a phase"
        )
    values = _complex(rows, found, "") if one is None else one
    assert values is not None
    quarters = found.get("probe", 0 * first) / (np.pi / 2)
    rows.require(
        np.abs(quarters - quarters.round()) < 0.02, "the probe's angle must be a multiple of 90°"
    )
    turns = quarters.round().astype(int) % 4
    values, channel = values * np.where(turns > 1, -1, 1), turns % 2
    (a, i), (b, j) = (snapped(rows.source, each, "a coordinate") for each in (first, second))
    cell, counts = np.unique(
        np.column_stack([i, j, channel]), axis=0, return_index=True, return_counts=True
    )[1:]
    if counts.max() > 1:
        raise rows.source.error(
            "this place and probe angle are listed again; name the column that tells the rows apart, "
            "with --column probe= or --column frequency=",
            int(rows.lines[cell[counts.argmax()]]),
        )
    grid = np.full((2, len(a), len(b)), np.nan, complex)
    grid[channel, i, j] = values
    if len(set(channel)) == 1:
        rows.source.warn("it has one angle of the probe, so the field across that is taken as zero")
        grid[1 - channel[0]] = 0
    is_read = np.isfinite(grid).all(axis=0)
    x, y = np.meshgrid(a, b, indexing="ij")
    return Readings(x[is_read], y[is_read], grid[:, is_read], frequency)
