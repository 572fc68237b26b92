"""Tables of numbers under a header row that names each column and its unit."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.formats import cells
from synth.formats.headings import Column, Place, places
from synth.formats.text import Source, one_line
from synth.formats.totals import warn_of_a_total, without_totals
from synth.formats.workbook import sheets
from synth.units import Dimension

HEADER_WITHIN = 100
"""Lines in which the header row must appear."""


class NoHeader(InputError):
    """No row names the columns that were asked for."""


@dataclass(frozen=True)
class Rows:
    """Columns in SI units, by their first name, and the line that each row came from.

    A column of labels holds text. `unread` has the other columns of numbers, by their headings, and
    `labels` those of text.
    """

    source: Source
    columns: dict[str, Array]
    lines: Array
    unread: dict[str, Array] = field(default_factory=dict)
    labels: dict[str, Array] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def only(self, index: Any) -> Rows:
        columns, unread, labels = (
            {name: values[index] for name, values in each.items()}
            for each in (self.columns, self.unread, self.labels)
        )
        return Rows(self.source, columns, self.lines[index], unread, labels)

    def require(self, holds: Array, message: str) -> None:
        """Names the first line at which `holds` is false. A shorter array is aligned at its end."""
        if not holds.all():
            raise self.source.error(message, int(self.lines[np.argmin(holds) - len(holds)]))

    def assume(self, default: str, heading: str, among: Iterable[str] | None = None) -> None:
        """Says that a default is used, if a column that could have been meant goes unread."""
        names = [f"'{one_line(name)[:60]}'" for name in (self.unread if among is None else among)]
        if names:
            subject = (
                f"columns {', '.join(names[:8])} are" if names[1:] else f"column {names[0]} is"
            )
            self.source.warn(
                f"the {subject} not read, and {default}; if one holds just that, call it {heading}"
            )


@dataclass(frozen=True)
class _Header:
    """`score` is higher for a likelier header."""

    score: tuple[bool, int]
    line: int
    delimiter: str | None
    headings: list[str]
    missing: list[Column]


def read_table(source: Source, columns: Sequence[Column], wavelength: float | None = None) -> Rows:
    """Reads a workbook, or comma-, semicolon-, tab- or space-separated text.

    A column's unit stands in its heading, in a row under the headings, or in each of its cells.
    """
    source, lines, header = _find_table(source, columns)
    headings, body, first = header.headings, lines[header.line :], header.line + 1
    units, texts = [""] * len(headings), None
    if (plain := cells.plain_rows(body, header.delimiter, len(headings))) is not None:
        numbered = first + np.arange(len(plain))
    else:
        units, numbered, texts = _rows(source, header, body, columns)
    if not headings[0] and (texts is None or all(texts[0])):
        headings = ["index", *headings[1:]]  # as pandas writes it
    found: dict[str, Array] = {}
    read: list[int] = []
    for column, (place, *others) in places(headings, columns, units).items():
        name, index = column.names[0], place.index
        if others:
            both = " and ".join(f"'{one_line(headings[p.index])}'" for p in (place, others[0]))
            raise source.error(f"two columns are called {name}: {both}", header.line)
        read.append(index)
        if column.dimension is None:
            assert plain is not None or texts is not None
            found[name] = np.array(texts[index]) if texts else np.char.mod("%g", plain[:, index])  # type: ignore[index]
            continue
        quantity = _Quantity(source, column, column.dimension, place, header, wavelength)
        found[name] = place.scale * (
            quantity.values(texts[index], numbered)
            if texts
            else quantity.factor() * plain[:, index]  # type: ignore[index]
        )
    if missing := [c for c in columns if c.required and c.names[0] not in found]:
        raise _no_header(source, replace(header, missing=missing), columns)
    unread, labels = {}, {}
    for index in sorted(set(range(len(headings))) - set(read)):
        values = _unread(texts[index]) if texts else plain[:, index]  # type: ignore[index]
        heading = headings[index] or f"number {index + 1}"
        if 2 * np.isfinite(values).sum() > (sum(map(bool, texts[index])) if texts else 0):
            unread[heading] = values
        elif texts:
            labels[heading] = np.array(texts[index])
    rows = Rows(source, found, numbered, unread, labels)
    if numeric := [each for each in found.values() if each.dtype.kind == "f"]:
        kept = np.asarray(~np.isnan(numeric).any(axis=0))
        rows.require(kept | kept.any(), "the row is not filled in, and nor is any other")
        warn_of_a_total(source, np.column_stack(numeric)[kept], numbered[kept])
        return rows.only(kept)
    return rows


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


@dataclass(frozen=True)
class _Quantity:
    """One column of numbers with a unit."""

    source: Source
    column: Column
    dimension: Dimension
    place: Place
    header: _Header
    wavelength: float | None

    def factor(self) -> float:
        unit, name = self.place.unit, one_line(self.header.headings[self.place.index])
        try:
            factor = self.dimension.factor(unit, self.wavelength)
        except InputError as error:
            raise self.source.error(str(error), self.header.line) from None
        if factor is None:
            cure = f"call it {name}_{self.dimension.usual}".rstrip("_")
            fault = f"is in '{unit}', which is no unit of {self.dimension.name}" if unit else ""
            raise self.source.error(
                f"column '{name}' {fault or f'has no unit; {cure}'}", self.header.line
            )
        return factor

    def values(self, texts: Sequence[str], lines: Array) -> Array:
        special = [self.column.special(text) for text in texts] if self.column.special else []
        if all(each is None for each in special):
            return self._plain(texts, lines)
        found = np.array([each or 0.0 for each in special])
        if rest := [i for i, each in enumerate(special) if each is None]:
            found[rest] = self._plain([texts[i] for i in rest], lines[rest])
        return found

    def _plain(self, texts: Sequence[str], lines: Array) -> Array:
        if not cells.unit_of(texts[0]) and not (
            np.isnan(cells.loose_numbers(texts)).any() and any(map(cells.unit_of, texts))
        ):
            heading = self.header.headings[self.place.index]
            return self.factor() * cells.numbers(
                self.source, texts, lines, heading, self.header.delimiter
            )
        found = np.empty(len(texts))
        for i, text in enumerate(texts):
            # A bare number among others with units could be in any of them, unless it is zero.
            is_plain = cells.unit_of(text) == "" and not cells.loose_numbers([text])[0]
            try:
                found[i] = 0.0 if is_plain else self.dimension.parse(text, self.wavelength)
            except InputError as error:
                raise self.source.error(str(error), lines[i]) from None
        return found


def _unread(texts: Sequence[str]) -> Array:
    units = [cells.unit_of(text) for text in texts]
    return cells.loose_numbers(
        [text[: len(text) - len(unit or "")] for text, unit in zip(texts, units, strict=True)]
    )


def _rows(
    source: Source, header: _Header, body: Sequence[str], columns: Sequence[Column]
) -> tuple[list[str], Array, list[tuple[str, ...]]]:
    """The unit that stands below each heading, each row's line, and each column's cells."""
    headings, width = header.headings, len(header.headings)
    rows = [
        (number, row + [""] * (width - len(row)))
        for number, line in enumerate(body, header.line + 1)
        if not cells.COMMENT.match(line) and any(row := cells.split(line, header.delimiter))
    ]
    repeated = [number for number, row in rows if row[:width] == headings]
    rows = [each for each in rows if each[1][:width] != headings]
    below: list[str] = []
    if rows and all(cells.unit_of(cell) is None for cell in rows[0][1]) and len(rows) > 1:
        stated = [cell.strip("()[]-–=_ ") for cell in rows[0][1]]
        known = (c.dimension and c.dimension.factor(u, 1.0) for c in columns for u in stated if u)
        if any(known) or not any(stated):
            below, rows = stated, [each for each in rows if each[1] != rows[0][1]]
    if not rows:
        raise source.error("the table has a header but no rows", header.line)
    if repeated and rows[0][0] < repeated[-1] < rows[-1][0]:
        source.warn(
            "the headings stand here again, and the rows below join those above", repeated[-1]
        )
    rows = without_totals(source, rows)
    for number, row in rows:
        if any(row[width:]):
            is_comma = header.delimiter == ","
            hint = "; with decimal commas, separate by semicolons" if is_comma else ""
            raise source.error(f"{len(row)} values under {width} headings{hint}", number)
    texts = list(zip(*(row[:width] for _, row in rows), strict=True))

    def unit_in(cell: str) -> str | None:
        is_special = any(c.special and c.special(cell) is not None for c in columns)
        return None if is_special else cells.unit_of(cell)

    units = [
        (below[i] if below else "") or next(filter(None, map(unit_in, texts[i][:20])), "")
        for i in range(width)
    ]
    return units, np.array([number for number, _ in rows]), texts


def _find_table(source: Source, columns: Sequence[Column]) -> tuple[Source, list[str], _Header]:
    """Of a workbook, the sheet that is named, or else the first that has the columns."""
    is_workbook = source.content.startswith(b"PK\x03\x04")
    pages = sheets(source) if is_workbook else {"": source.text.rstrip().split("\n")}
    headers = {name: h for name, lines in pages.items() if (h := _likeliest(lines, columns))}
    whole = [name for name, header in headers.items() if not header.missing]
    if not whole:
        raise _no_header(
            source, max(headers.values(), key=lambda h: h.score, default=None), columns
        )
    best = max(headers[name].score for name in whole)
    name, *others = [name for name in whole if headers[name].score == best] + [
        name for name in whole if headers[name].score < best and headers[name].score[0]
    ]
    if others:
        source.warn(
            f"the sheet '{name}' is read, and '{others[0]}' has such a table too; "
            f"name one, as in {source.file_name}#{others[0]}"
        )
    named = replace(source, name=f"{source.name}, sheet '{name}'") if len(pages) > 1 else source
    return named, pages[name], headers[name]


def _likeliest(lines: Sequence[str], columns: Sequence[Column]) -> _Header | None:
    """The row that names the most columns, and has numbers below them. A title can name one, too."""
    found = []
    for number, line in enumerate(lines[:HEADER_WITHIN], start=1):
        for delimiter in cells.DELIMITERS if re.search(r"[^\W\d_eE]", line) else ():
            headings = cells.split(line, delimiter)
            named = places(headings, columns)
            indices = {each[0].index: column for column, each in named.items() if column.dimension}
            if not indices:
                continue
            rest = (each for each in islice(lines, number, None) if not cells.COMMENT.match(each))
            below = islice(filter(any, (cells.split(each, delimiter) for each in rest)), 3)
            has_numbers = any(
                all(i < len(row) and _is_value(row[i], c) for i, c in indices.items())
                for row in below
            )
            missing = [column for column in columns if column.required and column not in named]
            found.append(_Header((has_numbers, len(named)), number, delimiter, headings, missing))
    return max(found, key=lambda header: (not header.missing, header.score), default=None)


def _is_value(cell: str, column: Column) -> bool:
    is_special = column.special is not None and column.special(cell) is not None
    return is_special or cells.unit_of(cell) is not None


def _no_header(source: Source, nearest: _Header | None, columns: Sequence[Column]) -> NoHeader:
    def example(some: Sequence[Column]) -> str:
        return ",".join(
            f"{c.names[0]}_{c.dimension.usual}".rstrip("_") for c in some if c.dimension
        )

    if nearest and nearest.score[0]:
        message = (
            f"the table has no column for {' or '.join(c.names[0] for c in nearest.missing)}, only "
            f"{one_line(', '.join(nearest.headings))[:200]}; head it like '{example(nearest.missing)}'"
        )
        return NoHeader(str(source.error(message, nearest.line)))
    wanted = [column for column in columns if column.required] or columns[:2]
    return NoHeader(
        str(source.error(f"no header row found; expected one like '{example(wanted)}'"))
    )
