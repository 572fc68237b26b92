"""What `inspect` found, as plain text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from synth.formats.text import one_line

_APART = ("format", "rows", "defects", "figures", "frequencies_hz")


def describe(found: Mapping[str, Any]) -> str:
    lines = [
        found["format"],
        *_entries({k: v for k, v in found.items() if k not in _APART}),
    ]
    rows = found.get("rows", [])
    shared = {
        key: value
        for key, value in (rows[0].items() if len(rows) > 1 else ())
        if all(row.get(key) == value for row in rows)
    }
    lines += _entries(shared)
    for row in rows:
        lines += ["", *_entries({key: value for key, value in row.items() if key not in shared})]
    return "\n".join(lines + [f"defect: {defect}" for defect in found.get("defects", ())])


def _entries(row: Mapping[str, Any]) -> list[str]:
    return [f"  {key:22}{_text(value)}" for key, value in row.items()]


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{_text(each)} at {key}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if value is None or isinstance(value, bool):
        return {None: "not known", True: "yes", False: "no"}[value]
    return f"{value:.5g}" if isinstance(value, float) else one_line(str(value))
