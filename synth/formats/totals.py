"""Rows of a table that sum up the others, or stand below it, and are no data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from synth.array_types import Array
from synth.formats.cells import unit_of
from synth.formats.text import Source, one_line

Row: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

_WORD = (
    r"(grand |sub-? ?)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|range|count|rms"
    r"|std( ?dev)?|stdev|sd|standard deviation|centroid|span|extent|tolerance|summe|gesamt"
    r"|mittelwert|moyenne|somme|suma|promedio|totale|media|итого|合计|合計|平均|σ)\b\W*"
)
_SURE = re.compile(_WORD + r"(\(.*\)|of .*|values?|power|weights?|amplitude|position)?\W*", re.I)
_LIKELY = re.compile(_WORD + r".*", re.I)
"""A total only among labels that follow a pattern: Media Luna is a place."""

FOOT = 5
"""Rows at the end of a table that may be notes or totals."""


def without_totals(source: Source, rows: Sequence[Row]) -> list[Row]:
    """The rows, less those that a label calls a total, and less any lines of text below them."""
    body = list(rows)
    while body[1:] and body[-1][0] > body[-2][0] + 1 and _is_note(body[-1][1]):
        source.warn("this line of text is no data, and is left out", body.pop()[0])
    odd = _odd_labels(body)

    def word(number: int, cells: list[str]) -> str | None:
        found = next(filter(_SURE.fullmatch, cells), None)
        return found or (odd[number] if _LIKELY.fullmatch(odd.get(number, "")) else None)

    named = {number: found for number, cells in body if (found := word(number, cells))}
    if len(named) == len(body):
        return body  # the word describes the data
    for number, found in list(named.items())[:10]:
        source.warn(f"the row '{one_line(found)}' is no data, and is left out", number)
    for number in sorted(odd.keys() - named.keys()):
        source.warn(
            f"the row '{one_line(odd[number])}' is labelled unlike those above it, and is taken as "
            "data; remove it if it is not",
            number,
        )
    return [row for row in body if row[0] not in named]


def _is_note(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(unit_of(cell) is None for cell in cells) and not all(cells)


def _odd_labels(rows: Sequence[Row]) -> dict[int, str]:
    """By line, the labels that break off a column of numbered ones at the foot of the table."""
    found: dict[int, str] = {}
    for column in zip(*(cells for _, cells in rows), strict=False):
        counts = [re.fullmatch(r"([^\d.,]*)(\d+)", cell) for cell in column]
        stem = counts[0][1] if counts[0] else None
        own = [each[2] for each in counts if each and each[1] == stem]
        foot = range(len(own), len(column))
        is_count = len(own) >= 3 and np.ptp(np.array(own, float)) == len(set(own)) - 1
        if is_count and len(foot) <= FOOT and all(e and e[1] == stem for e in counts[: len(own)]):
            is_text = all(column[i] and unit_of(column[i]) is None for i in foot)
            found |= {rows[i][0]: column[i] for i in foot if is_text and column[i][0] != "#"}
    return found


def warn_of_a_total(source: Source, values: Array, lines: Array) -> None:
    """If the last of the rows of `values` looks like the others' sum.

    If it stands apart, so does their mean or extreme; an element at the centre is common.
    """
    *others, last = values[:, np.abs(values).max(axis=0) > 0]
    is_apart = len(lines) > 2 and lines[-1] - lines[-2] > np.diff(lines[:-1]).max()
    # The far corner of a 2 × 2 array is the sum of the three others, one of which is the origin.
    least = 3 if is_apart else 4 if len(last) == 1 else 3
    if sum(map(np.any, others)) < least or not last.any():
        return
    kinds: dict[str, Any] = {"sum": np.sum}
    kinds |= {"mean": np.mean, "least": np.min, "most": np.max, "span": np.ptp} if is_apart else {}
    for name, summary in kinds.items():
        if np.allclose(last, summary(others, axis=0), rtol=1e-3, atol=1e-6 * np.abs(last).max()):
            source.warn(
                f"this row is the {name} of those above it, and is taken as data; "
                "remove it if it is not",
                int(lines[-1]),
            )
            return
