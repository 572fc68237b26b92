"""Tables of numbers under a header row that names each column and its unit."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.errors import InputError
from synth.formats.text import Source, one_line
from synth.formats.workbook import sheet_lines
from synth.units import Dimension, tidy

HEADER_WITHIN = 100
"""Lines in which the header row must appear."""

_WITH_UNIT = re.compile(r".*[\d.] ?(?:[^\W\d_]+|°)")
_DELIMITERS = (",", ";", "\t", "|", None)
# A spreadsheet's #N/A or #DIV/0! is a damaged value, and its row must not vanish as a comment.
_COMMENT = re.compile(r"\s*(!|//|#(?!N/A|NV|[A-ZÄÖÜ/0]+[!?]|#{3,}\s*[,;\t]))")


@dataclass(frozen=True)
class Column:
    """`names`: the column's name, then others that people use for it."""

    names: tuple[str, ...]
    dimension: Dimension
    required: bool = True
    needs_unit: bool = False
    """Whether a heading with no unit means some other column."""


@dataclass(frozen=True)
class Rows:
    """Columns in SI units, by their first name, and the line that each row came from."""

    source: Source
    columns: dict[str, Array]
    lines: Array

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def require(self, holds: Array, message: str) -> None:
        """Names the first line at which `holds` is false. A shorter array is aligned at its end."""
        if not holds.all():
            raise self.source.error(message, int(self.lines[np.argmin(holds) - len(holds)]))


def read_table(source: Source, columns: Sequence[Column], wavelength: float | None = None) -> Rows:
    """Reads a workbook, or comma-, semicolon-, tab- or space-separated text. Other columns are passed over.

    A column's unit stands in its heading, in a row under the headings, or in each of its cells.
    """
    is_workbook = source.content.startswith(b"PK\x03\x04")
    lines = sheet_lines(source) if is_workbook else source.text.rstrip().split("\n")
    start, delimiter, header = _find_header(source, lines, columns)
    places: dict[Column, tuple[int, str]] = {}
    for column in columns:
        if len(found := _places(header, column)) > 1:
            raise source.error(f"two columns are called {column.names[0]}", start + 1)
        places |= dict.fromkeys([column], found[0]) if found else {}
    if (plain := _plain_rows(lines[start + 1 :], delimiter, len(header))) is not None:
        values = {
            c.names[0]: plain[:, i] * _factor(source, c, unit, wavelength, start + 1)
            for c, (i, unit) in places.items()
        }
        return Rows(source, values, start + 2 + np.arange(len(plain)))
    numbered = [
        (number, cells + [""] * (len(header) - len(cells)))
        for number, line in enumerate(lines[start + 1 :], start + 2)
        if not _COMMENT.match(line) and any(cells := _split(line, delimiter))
        if cells != header
    ]
    if numbered and not any(re.search(r"\d", cell) for cell in numbered[0][1]):
        named = {c: (i, numbered[0][1][i].strip("()[] ")) for c, (i, _) in places.items()}
        if all(c.dimension.factor(unit, 1.0) for c, (_, unit) in named.items()):
            places, numbered = named, numbered[1:]
    if not numbered:
        raise source.error("the table has a header but no rows", start + 1)
    for number, cells in numbered:
        if any(cells[len(header) :]):
            hint = "; with decimal commas, separate by semicolons" if delimiter == "," else ""
            raise source.error(f"{len(cells)} values under {len(header)} headings{hint}", number)
    values = {}
    for column, (index, unit) in places.items():
        cells_of = [(n, cells[index]) for n, cells in numbered]
        if _WITH_UNIT.fullmatch(cells_of[0][1][:60]):
            values[column.names[0]] = np.array(
                [_quantity(source, column, *cell, wavelength) for cell in cells_of]
            )
        else:
            factor = _factor(source, column, unit, wavelength, start + 1)
            values[column.names[0]] = factor * _numbers(source, cells_of, header[index], delimiter)
    return Rows(source, values, np.array([number for number, _ in numbered]))


def _plain_rows(lines: Sequence[str], delimiter: str | None, width: int) -> Array | None:
    """The quick way, for lines that hold nothing but numbers."""
    try:
        values = (
            np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            if any(map(str.strip, lines))
            else None
        )
    except ValueError:
        return None
    return (
        values
        if values is not None
        and values.shape == (len(lines), width)
        and np.all(np.abs(values) < 1e150)
        else None
    )


def _quantity(
    source: Source, column: Column, line: int, text: str, wavelength: float | None
) -> float:
    try:
        return column.dimension.parse(text, wavelength)
    except InputError as error:
        raise source.error(str(error), line) from None


def write_table(columns: Mapping[str, Iterable[Any]]) -> str:
    """CSV. Text that a spreadsheet would take for a formula is marked as text."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            text = one_line(value)
            return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
        return f"{value:.10g}" if isinstance(value, float) else value

    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(cell, columns))
    writer.writerows(map(cell, row) for row in zip(*columns.values(), strict=True))
    return out.getvalue()


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return re.sub(r"\s+([(\[])", r"\1", line.lstrip("#!% ")).split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _places(header: Sequence[str], column: Column) -> list[tuple[int, str]]:
    """Where the column is, with its unit: `z_mm`, `Z (mm)`, `z [mm]`, `z/mm` or `z mm`."""
    places = []
    for index, cell in enumerate(header):
        text = tidy(cell[:200]).lstrip("#!% ")
        text = re.sub(r"[\s_/()\[\]-]+", "_", text).strip("_")
        for name in column.names:
            unit = text.removeprefix(name).lstrip("_")
            if (text == name and not column.needs_unit) or (
                text.startswith(f"{name}_") and column.dimension.factor(unit, 1.0)
            ):
                places.append((index, unit))
                break
    return places


def _find_header(
    source: Source, lines: Sequence[str], columns: Sequence[Column]
) -> tuple[int, str | None, list[str]]:
    required = [column for column in columns if column.required]
    for number, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            cells = _split(line, delimiter)
            if all(_places(cells, c) for c in required) and any(_places(cells, c) for c in columns):
                return number, delimiter, cells
    example = ",".join(f"{c.names[0]}_{c.dimension.usual}".rstrip("_") for c in required or columns)
    raise source.error(f"no header row found; expected one like '{example}'")


def _factor(
    source: Source, column: Column, unit: str, wavelength: float | None, line: int
) -> float:
    try:
        factor = column.dimension.factor(unit, wavelength)
    except InputError as error:
        raise source.error(str(error), line) from None
    if factor is None:
        name = column.names[0]
        raise source.error(
            f"column '{name}' has no unit; call it {name}_{column.dimension.usual}", line
        )
    return factor


def _numbers(
    source: Source, cells: Sequence[tuple[int, str]], heading: str, delimiter: str | None
) -> Array:
    commas = [(line, text) for line, text in cells if "," in text]
    grouped = all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", text) for _, text in commas)
    if commas and (any("." in text for _, text in cells) or (grouped and delimiter != ";")):
        line, text = commas[0]
        raise source.error(
            f"the comma in '{text}' could be a decimal or a thousands mark; "
            "save the table with decimal points and no grouping",
            line,
        )
    values = np.empty(len(cells))
    for i, (line, text) in enumerate(cells):
        try:
            plain = text if text.isascii() else tidy(text)
            values[i] = float(plain.replace(",", ".").lower().replace("d", "e").replace("_", "x"))
        except ValueError:
            values[i] = np.nan
        if not abs(values[i]) < 1e150:
            found = f"'{one_line(text)[:40]}'" if text else "nothing"
            raise source.error(
                f"expected a number under '{one_line(heading)}', found {found}", line
            )
    return values
