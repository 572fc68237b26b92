"""Rows of a table that sum up the others, and are no data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.formats.text import Source, one_line

_WORDS = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|range|count|rms"
    r"|std( ?dev)?|stdev|standard deviation|centroid|summe|gesamt|mittelwert|moyenne|somme|suma"
    r"|promedio|totale|media|итого|合计|合計|平均|σ)\b\W*(\(.*\)|[^\d]{0,20})",
    re.I,
)


def without_totals(
    source: Source, rows: Sequence[tuple[int, list[str]]], labels: Sequence[int]
) -> list[tuple[int, list[str]]]:
    """The numbered rows, less those whose first cell or one of whose `labels` calls them a total."""

    def word(cells: list[str]) -> str | None:
        return next((cells[i] for i in (0, *labels) if _WORDS.fullmatch(cells[i])), None)

    named = {number: found for number, cells in rows if (found := word(cells))}
    if len(named) == len(rows):
        return list(rows)  # the word describes the data
    for number, found in list(named.items())[:10]:
        source.warn(f"the row '{one_line(found)}' is no data, and is left out", number)
    return [row for row in rows if row[0] not in named]


def warn_of_a_total(source: Source, values: Array, line: int, is_odd: bool) -> None:
    """If the last of the rows of `values` looks like the others' sum.

    If its label `is_odd`, so does their mean or extreme; an element at the centre is common.
    """
    *others, last = values[:, np.abs(values).max(axis=0) > 0]
    # The far corner of a 2 × 2 array is the sum of the three others, one of which is the origin.
    if sum(map(np.any, others)) < (2 if is_odd else 4 if len(last) == 1 else 3) or not last.any():
        return
    kinds: dict[str, Any] = {"sum": np.sum}
    kinds |= {"mean": np.mean, "least": np.min, "most": np.max} if is_odd else {}
    for name, summary in kinds.items():
        if np.allclose(last, summary(others, axis=0), rtol=1e-3, atol=1e-6 * np.abs(last).max()):
            source.warn(
                f"this row is the {name} of those above it, and is taken as data; "
                "remove it if it is not",
                line,
            )
            return
