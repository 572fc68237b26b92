"""A far field as a table, with the project's own headings or those of an HFSS report."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.polarization import Polarization
from synth.formats.cells import loose_numbers, unit_of
from synth.formats.headings import Column, places
from synth.formats.samples import VOLTS_TO_GAIN, Samples, Scale
from synth.formats.table import Rows, read_table, write_table
from synth.formats.text import Source
from synth.units import ANGLE, FREQUENCY, LEVEL, NUMBER, Dimension

_VOLTS = Dimension("a field", "1 V", "V", {"": 1.0, "v": 1.0, "mv": 1e-3, "uv": 1e-6})
_PHASE = Dimension("a phase", "30 deg", "deg", ANGLE.units | {"": ANGLE.units["deg"]})
_RADIANS = Dimension("a phase", "1 rad", "rad", ANGLE.units | {"": 1.0})
_DECIBELS = Dimension("a level", "3 dBi", "dBi", LEVEL.units | {"": 1.0})
_RELATIVE = Column(
    ("amplitude", "level"), replace(LEVEL, units={"db": 1.0, "dbm": 1.0}), False, needs_unit=True
)
_PARTS = {
    "re": (("re", "real"), _VOLTS),
    "im": (("im", "imag"), _VOLTS),
    "mag": (("mag", "abs"), _VOLTS),
    "phase": (("phase", "ang_deg", "cang_deg", "cang_deg_val"), _PHASE),
    "radians": (("ang_rad", "cang_rad"), _RADIANS),
    "db": (("db", "db20"), _DECIBELS),
}
_PAIRS: dict[tuple[str, str], tuple[Polarization, Array]] = {
    ("theta", "phi"): ("theta", np.eye(2)),
    ("l3x", "l3y"): ("x", np.eye(2)),
    ("rhcp", "lhcp"): ("theta", np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)),
}
"""The components that each pair gives, and the matrix that gives them."""
_TOTALS: dict[Scale, tuple[str, str]] = {
    "realized gain": ("realized_gain", "realizedgaintotal"),
    "gain": ("gain", "gaintotal"),
    "directivity": ("directivity", "dirtotal"),
}


THETA, PHI = Column(("theta", "θ"), ANGLE), Column(("phi", "φ"), ANGLE)
_VARIATION = re.compile(r"(\w+)='([^']*)'")


def _columns() -> list[Column]:
    columns = [
        *(replace(each, required=False) for each in (THETA, PHI)),
        Column(("frequency", "freq", "f"), FREQUENCY, False),
        Column(("set",), NUMBER, False),
    ]
    for axis in (axis for pair in _PAIRS for axis in pair):
        for words, dimension in _PARTS.values():
            fields = (f"e{axis}", f"e_{axis}", f"re{axis}")
            names = [
                name for word in words for e in fields for name in (f"{word}_{e}", f"{e}_{word}")
            ]
            columns.append(Column(tuple(names), dimension, False))
        for _, theirs in _TOTALS.values():
            name = theirs.removesuffix("total") + axis
            columns.append(Column((f"db_{name}", f"db10_{name}"), _DECIBELS, False))
            columns.append(Column((name, f"abs_{name}", f"mag_{name}"), NUMBER, False))
    for own, theirs in _TOTALS.values():
        columns += [
            Column((own,), LEVEL, False, needs_unit=True),
            Column((f"db_{theirs}", f"db10_{theirs}"), _DECIBELS, False),
            Column((theirs, f"abs_{theirs}", f"mag_{theirs}", f"{own}_linear"), NUMBER, False),
        ]
    return columns


def read_pattern_table(source: Source) -> list[Samples]:
    """Fields are r·E in volts. A column of gain sets their scale, or stands alone.

    Each frequency, and each value of any other parameter that is swept, makes a set.
    """
    columns = _columns()
    rows = _stacked(read_table(source, columns), columns)
    found = rows.columns
    for name in sorted({"theta", "phi"} - found.keys()):
        raise source.error(f"the table has no column for {name}; head it like '{name}_deg'")
    theta, phi = np.degrees(found["theta"]), np.degrees(found["phi"])
    parts, (components, mixing) = next(
        (
            (both, kind)
            for pair, kind in _PAIRS.items()
            if len(both := [e for axis in pair if (e := _field(found, axis)) is not None]) == 2
        ),
        ([], _PAIRS["theta", "phi"]),
    )
    totals = [
        (scale, total)
        for scale, (own, theirs) in _TOTALS.items()
        if (total := _total(found, own, theirs)) is not None
    ]
    if len(parts) < 2 and not totals:
        # Beside a field, such a heading is a parameter that is swept.
        level = read_table(source, [*columns, _RELATIVE]).columns.get("amplitude", ())
        if len(level) == len(theta):
            totals = [("volts", 10 ** (np.minimum(level, 600) / 10))]
    if len(parts) < 2 and not totals:
        raise source.error(
            "has no far field; expected the columns re_etheta, im_etheta, re_ephi and im_ephi, "
            "or gain_dBi, or amplitude_dB"
        )
    keys = [found.get(name, 0 * theta) for name in ("set", "frequency")]
    repeats = np.unique(np.column_stack([*keys, theta, phi]), axis=0, return_counts=True)[1].max()
    counts = {heading: len(np.unique(values)) for heading, values in rows.unread.items()}
    swept = {h: rows.unread[h] for h, count in counts.items() if 1 < count <= repeats}
    words = {h: v for h, v in rows.labels.items() if 1 < len(set(v)) <= repeats}
    if not totals:
        varying = [heading for heading, count in counts.items() if count > repeats]
        rows.assume("the fields are taken as volts", "gain_dBi or realized_gain_dBi", varying)
    codes = [np.unique(values, return_inverse=True)[1] for values in words.values()]
    owner = np.unique(
        np.column_stack([*codes, *swept.values(), *keys]), axis=0, return_inverse=True
    )[1]
    order, sets = np.argsort(owner.ravel(), kind="stable"), []
    for own in np.split(order, np.flatnonzero(np.diff(owner.ravel()[order])) + 1):
        frequency, scale = float(keys[1][own[0]]) or None, totals[0][0] if totals else "volts"
        if len(parts) < 2:
            each = Samples(theta[own], phi[own], totals[0][1][own], None, frequency, scale)
        else:
            values = np.column_stack([part[own] for part in parts]) @ mixing
            factor = (
                np.sqrt(totals[0][1][own].sum() / (np.sum(np.abs(values) ** 2) + 1e-300))
                if totals
                else VOLTS_TO_GAIN
            )
            each = Samples.of(theta[own], phi[own], factor * values, frequency, scale, components)
        label = [f"{heading} = {values[own[0]]}" for heading, values in words.items()]
        label += [f"{heading} = {values[own[0]]:g}" for heading, values in swept.items()]
        sets.append(replace(each, label=", ".join(label)))
    return sets


def _power(found: Mapping[str, Array], name: str) -> Array | None:
    """A gain that is given plainly or in dB."""
    if f"db_{name}" in found:
        return np.asarray(10 ** (np.minimum(found[f"db_{name}"], 600) / 10))
    return np.abs(found[name]) if name in found else None


def _total(found: Mapping[str, Array], own: str, theirs: str) -> Array | None:
    """One kind of gain, given whole or as its two components."""
    given = {**found, f"db_{theirs}": found[own]} if own in found else found
    stem = theirs.removesuffix("total")
    for names in (("total",), *_PAIRS):
        parts = [part for name in names if (part := _power(given, stem + name)) is not None]
        if len(parts) == len(names):
            return np.asarray(sum(parts))
    return None


def _field(found: Mapping[str, Array], axis: str) -> Array | None:
    """One complex component. A size from a gain serves, as the total then sets the scale."""
    e = f"e{axis}"
    if {f"re_{e}", f"im_{e}"} <= found.keys():
        return np.asarray(found[f"re_{e}"] + 1j * found[f"im_{e}"])
    phase = found.get(f"phase_{e}", found.get(f"ang_rad_{e}"))
    powers = (
        _power(found, n)
        for n in (e, *(t.removesuffix("total") + axis for _, t in _TOTALS.values()))
    )
    size = found.get(f"mag_{e}", next((np.sqrt(p) for p in powers if p is not None), None))
    return None if phase is None or size is None else np.asarray(size * np.exp(1j * phase))


def _stacked(rows: Rows, columns: Sequence[Column]) -> Rows:
    """An HFSS report with a column for each trace, like `re(rETheta) [V] - Phi='45deg'`, as rows."""
    traces: dict[tuple[tuple[str, str], ...], dict[str, Array]] = {}
    for heading, values in rows.unread.items():
        if variation := _VARIATION.findall(heading):
            name = heading[: heading.index(f"{variation[0][0]}='")].partition(" - ")[0].rstrip(" -")
            traces.setdefault(tuple(variation), {})[name] = values
    parts = []
    for fixed, named in traces.items():
        units = [""] * len(named)
        for name, text in fixed:
            units.append(unit := unit_of(text) or "")
            value = loose_numbers([text[: len(text) - len(unit)]])[0]
            named[name] = np.full(len(rows.lines), value)
        headings, known = list(named), dict(rows.columns)
        for column, (place, *_) in places(headings, columns, units).items():
            if factor := column.dimension and column.dimension.factor(place.unit):
                known[column.names[0]] = factor * named.pop(headings[place.index])
        # A trace has no value where only the others were solved.
        part = Rows(rows.source, known, rows.lines, named)
        parts.append(part.only(np.isfinite(list(known.values())).all(axis=0)))
    if not parts:
        return rows
    if any(
        (p.columns.keys(), p.unread.keys()) != (parts[0].columns.keys(), parts[0].unread.keys())
        for p in parts
    ):
        raise rows.source.error("its traces do not all hold the same quantities")
    return Rows(
        rows.source,
        {name: np.concatenate([p[name] for p in parts]) for name in parts[0].columns},
        np.concatenate([p.lines for p in parts]),
        {name: np.concatenate([p.unread[name] for p in parts]) for name in parts[0].unread},
    )


def write_pattern_table(sets: Sequence[Samples]) -> str:
    """Every sample as it is, in volts for 1 W."""
    rows = []
    for number, each in enumerate(sets, start=1):
        ones = np.ones(len(each.theta))
        columns = {"set": number * ones, "theta_deg": each.theta, "phi_deg": each.phi}
        if each.frequency:
            columns["frequency_GHz"] = each.frequency / 1e9 * ones
        for name, part in zip(
            ("etheta", "ephi"),
            () if each.field is None else each.field / VOLTS_TO_GAIN,
            strict=False,
        ):
            columns |= {f"re_{name}_V": part.real, f"im_{name}_V": part.imag}
        if each.scale != "volts":
            columns[f"{_TOTALS[each.scale][0]}_dBi"] = 10 * np.log10(each.level + 1e-30)
        elif each.field is None:
            columns["amplitude_dB"] = 10 * np.log10(each.level + 1e-30)
        rows.append(columns)
    if any(columns.keys() != rows[0].keys() for columns in rows):
        raise InputError("the sets hold different quantities, and cannot share one table")
    return write_table(
        {name: np.concatenate([columns[name] for columns in rows]).tolist() for name in rows[0]}
    )
