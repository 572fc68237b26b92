"""A far field as a table, with the project's own headings or those of an HFSS report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.errors import InputError
from synth.formats.samples import VOLTS_TO_GAIN, Samples, Scale
from synth.formats.table import Column, read_table, write_table
from synth.formats.text import Source
from synth.units import ANGLE, FREQUENCY, LEVEL, NUMBER, Dimension

_VOLTS = Dimension("a field", "1 V", "V", {"": 1.0, "v": 1.0, "mv": 1e-3, "uv": 1e-6})
_PHASE = Dimension("a phase", "30 deg", "deg", ANGLE.units | {"": ANGLE.units["deg"]})
_DECIBELS = Dimension("a level", "3 dBi", "dBi", LEVEL.units | {"": 1.0})
_PARTS = {
    "re": (("re", "real"), _VOLTS),
    "im": (("im", "imag"), _VOLTS),
    "mag": (("mag", "abs"), _VOLTS),
    "phase": (("phase", "ang_deg", "cang_deg", "cang_deg_val"), _PHASE),
}
_TOTALS: dict[Scale, tuple[str, str]] = {
    "realized gain": ("realized_gain", "realizedgaintotal"),
    "gain": ("gain", "gaintotal"),
    "directivity": ("directivity", "dirtotal"),
}


def _columns() -> list[Column]:
    columns = [
        Column(("theta", "θ"), ANGLE),
        Column(("phi", "φ"), ANGLE),
        Column(("frequency", "freq"), FREQUENCY, False),
        Column(("set",), NUMBER, False),
    ]
    for axis in ("theta", "phi"):
        for words, dimension in _PARTS.values():
            fields = (f"e{axis}", f"e_{axis}", f"re{axis}")
            names = [
                name for word in words for e in fields for name in (f"{word}_{e}", f"{e}_{word}")
            ]
            columns.append(Column(tuple(names), dimension, False))
    for own, theirs in _TOTALS.values():
        columns += [
            Column((own,), LEVEL, False, needs_unit=True),
            Column((f"db_{theirs}",), _DECIBELS, False),
            Column((theirs, f"abs_{theirs}", f"mag_{theirs}"), NUMBER, False),
        ]
    return columns


def read_pattern_table(source: Source) -> list[Samples]:
    """Fields are r·E in volts. A column of gain sets their scale, or stands alone."""
    found = read_table(source, _columns()).columns
    theta, phi, parts = np.degrees(found["theta"]), np.degrees(found["phi"]), []
    for e in ("etheta", "ephi"):
        if {f"re_{e}", f"im_{e}"} <= found.keys():
            parts.append(found[f"re_{e}"] + 1j * found[f"im_{e}"])
        elif {f"mag_{e}", f"phase_{e}"} <= found.keys():
            parts.append(found[f"mag_{e}"] * np.exp(1j * found[f"phase_{e}"]))
    totals = [
        (
            scale,
            np.abs(found[name]) if name == theirs else 10 ** (np.minimum(found[name], 600) / 10),
        )
        for scale, (own, theirs) in _TOTALS.items()
        for name in (own, f"db_{theirs}", theirs)
        if name in found
    ]
    if len(parts) < 2 and not totals:
        raise source.error(
            "has no far field; expected the columns re_etheta, im_etheta, re_ephi and im_ephi, or gain_dBi"
        )
    keys = np.column_stack([found.get(name, 0 * theta) for name in ("set", "frequency")]) @ [1, 1j]
    order, sets = np.argsort(keys, kind="stable"), []
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        frequency, scale = float(keys[rows[0]].imag) or None, totals[0][0] if totals else "volts"
        if len(parts) < 2:
            sets.append(Samples(theta[rows], phi[rows], totals[0][1][rows], None, frequency, scale))
            continue
        values = np.column_stack([part[rows] for part in parts])
        factor = (
            np.sqrt(totals[0][1][rows].sum() / (np.sum(np.abs(values) ** 2) + 1e-300))
            if totals
            else VOLTS_TO_GAIN
        )
        sets.append(Samples.of(theta[rows], phi[rows], factor * values, frequency, scale))
    return sets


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
        rows.append(columns)
    if any(columns.keys() != rows[0].keys() for columns in rows):
        raise InputError("the sets hold different quantities, and cannot share one table")
    return write_table(
        {name: np.concatenate([columns[name] for columns in rows]).tolist() for name in rows[0]}
    )
