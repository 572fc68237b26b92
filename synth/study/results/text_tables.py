"""The datasheet, the beams and the goals' worst places as text, for the report and the terminal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from synth.fields.directions import unit_vectors
from synth.report.content import TextTable
from synth.study.model.shown import shown
from synth.study.reading.study import Study


def datasheet_table(sheet: Mapping[str, Any]) -> TextTable:
    headings = ["figure", *(f"{f / 1e9:.6g} GHz" for f in sheet["frequencies_hz"])]
    rows = [
        [row["name"], *(_text(v, row["unit"]) for v in row["values"])] for row in sheet["figures"]
    ]
    return TextTable(headings, rows)


def beam_table(study: Study, beams: Sequence[Mapping[str, Any]]) -> TextTable:
    names = list(dict.fromkeys(name for beam in beams for name in beam["figures"]))
    has_nulls = any(beam["channel"] != "sum" for beam in beams)
    if not has_nulls:
        names = [name for name in names if name != "peak gain"]
    rows = []
    for beam in beams:
        is_sum = beam["channel"] == "sum"
        kind = ["sum" if is_sum else f"{beam['channel']} difference"] * has_nulls
        title = ", ".join([str(beam["beam"]), *kind, *["orthogonal"] * beam["is_orthogonal"]])
        cells = {n: _text(each["value"], each["unit"]) for n, each in beam["figures"].items()}
        peak = direction_text(study, beam["peak_deg"])
        if not is_sum:
            peak = f"±{cells.pop('peak angle')} from the null"
        aim = direction_text(study, beam["aim_deg"])
        rows.append([title, aim, peak, *(cells.get(name, "") for name in names)])
    kept = [i for i in range(len(rows[0])) if any(row[i] for row in rows)]
    headings = ["beam", "aim", "peak", *names]
    return TextTable([headings[i] for i in kept], [[row[i] for i in kept] for row in rows])


def direction_text(study: Study, angles: Sequence[float]) -> str:
    """By azimuth and elevation, if that is how the problem gives its directions."""
    scan = str(study.antenna.written().get("scan", ""))
    tables = [table.center or table for table in study.regions.values()]
    if (
        "azimuth" in scan
        or "elevation" in scan
        or any(table.model_fields_set & {"azimuth", "elevation"} for table in tables)
    ):
        x, y, z = unit_vectors(*np.radians(angles))
        azimuth, elevation = np.degrees([np.arctan2(y, z), np.arcsin(x)]).round(2) + 0.0
        return f"az {azimuth:.4g}°, el {elevation:.4g}°"
    theta, phi = np.round(angles, 2) + 0.0
    return f"θ {theta:.4g}°" + f", φ {phi:.4g}°" * bool(theta)


def place_text(study: Study, place: Mapping[str, Any] | None) -> str:
    """Where a goal is worst, leaving out what the problem has only one of."""
    if not place:
        return ""
    span = study.bands.span
    parts = [f"{place['frequency_hz'] / 1e9:.6g} GHz"] * (span.low < span.high)
    parts += [f"beam {place['beam']}"] * (study.antenna.beam_count > 1)
    if ground := place.get("ground_deg"):
        parts.append(f"longitude {ground[0]:.2f}°, latitude {ground[1]:.2f}°")
    elif place["direction_deg"]:
        parts.append(direction_text(study, place["direction_deg"]))
    return ", ".join(parts)


def _text(value: float | None, unit: str) -> str:
    return shown(np.nan if value is None else value, unit)
