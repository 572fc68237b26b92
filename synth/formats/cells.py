"""A table's lines as cells, and its cells as numbers."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.formats.text import Source, one_line
from synth.units import tidy

DELIMITERS = (",", ";", "\t", "|", None)

# A spreadsheet's #N/A or #DIV/0! is a damaged value, and its row must not vanish as a comment.
COMMENT = re.compile(r"\s*(!|//|#(?!N/A|NV|[A-ZÄÖÜ/0]+[!?]|#{3,}\s*[,;\t]))")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)? ?([^\W\d_]+|[°%\"])?")


def split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return re.sub(r"\s+([(\[])", r"\1", line.lstrip("#!% ")).split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def unit_of(cell: str) -> str | None:
    """The unit after a number, or "" after a bare one; None if the cell is no number."""
    found = _NUMBER.fullmatch(tidy(cell[:60]))
    return (found[1] or "") if found else None


def plain_rows(lines: Sequence[str], delimiter: str | None, width: int) -> Array | None:
    """The quick way, for lines that hold nothing but numbers."""
    if not any(map(str.strip, lines)):
        return None
    try:
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    is_sound = values.shape == (len(lines), width) and np.all(np.abs(values) < 1e150)
    return values if is_sound else None


def loose_numbers(cells: Sequence[str]) -> Array:
    """NaN for each cell that is not a bare number."""
    values = np.full(len(cells), np.nan)
    for i, text in enumerate(cells):
        try:
            plain = text if text.isascii() else tidy(text)
            values[i] = float(plain.replace(",", ".").lower().replace("d", "e").replace("_", "x"))
        except ValueError:
            continue
    return np.where(np.abs(values) < 1e150, values, np.nan)


def numbers(
    source: Source, cells: Sequence[str], lines: Array, heading: str, delimiter: str | None
) -> Array:
    commas = [i for i, text in enumerate(cells) if "," in text]
    grouped = all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cells[i]) for i in commas)
    if commas and (any("." in text for text in cells) or (grouped and delimiter != ";")):
        raise source.error(
            f"the comma in '{cells[commas[0]]}' could be a decimal or a thousands mark; "
            "save the table with decimal points and no grouping",
            lines[commas[0]],
        )
    values = loose_numbers(cells)
    for i in np.flatnonzero(np.isnan(values)).tolist():
        found = f"'{one_line(cells[i])[:40]}'" if cells[i] else "nothing"
        raise source.error(
            f"expected a number under '{one_line(heading)}', found {found}", lines[i]
        )
    return values
