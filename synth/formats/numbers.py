"""Lines of free-format numbers, as simulators write them."""

from __future__ import annotations

import re
import warnings

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.formats.text import Source, one_line

_LOST_E = re.compile(r"(?<=[\d.])(?=[-+]\d{3}\b)")


class Lines:
    """A file read line by line. A mistake is reported with its line and what was expected."""

    def __init__(self, source: Source, comment: str | tuple[str, ...] = ()) -> None:
        """Lines that begin with `comment` are passed over wherever blank ones are."""
        self.source, self._comment = source, comment
        self.lines = source.text.rstrip().split("\n")
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.lines) - self.position

    def peek(self) -> str:
        """The next line that is not blank, without taking it; empty at the end."""
        while self.left and (
            not (line := self.lines[self.position].strip()) or line.startswith(self._comment)
        ):
            self.position += 1
        return self.lines[self.position].strip() if self.left else ""

    def take(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends where {what} was expected")
        self.position += 1
        return self.lines[self.position - 1]

    def numbers(self, count: int, what: str) -> list[float]:
        """The next line that is not blank, which must hold `count` numbers."""
        self.peek()
        line = self.take(what)
        found = parse_numbers(line)
        if found is not None and len(found) != count and "." not in line:
            found = parse_numbers(line.replace(",", "."))  # decimal commas
        if found is None or len(found) != count:
            raise self.error(f"expected {what}, found '{one_line(line)[:60]}'")
        return found

    def count(self, value: float, what: str, least: int = 1) -> int:
        """A number from a header as a count."""
        if value != int(value) or value < least:
            raise self.error(f"{what} must be a whole number, {least} or more, not {value:g}")
        return int(value)

    def block(self, rows: int, columns: int, what: str) -> Array:
        """`rows` lines of `columns` numbers. Nothing is allocated for rows that are not there."""
        if rows > self.left:
            raise self.error(
                f"{rows:,} rows of {what} are announced, but only {self.left:,} lines follow; "
                "the file is cut short or its header is wrong"
            )
        self.peek()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = np.loadtxt(
                    self.lines[self.position : self.position + rows], ndmin=2, comments=None
                )
            if values.shape == (rows, columns) and np.all(np.abs(values) < 1e150):
                self.position += rows
                return values
        except ValueError:
            pass
        wanted = f"{columns} numbers ({what})"
        return np.array([self.numbers(columns, wanted) for _ in range(rows)]).reshape(rows, columns)

    def stream(self, count: int, what: str) -> Array:
        """The rest of the file: `count` numbers, any number of them to a line."""
        found: list[float] = []
        while self.peek():
            line = self.take(what)
            if (values := parse_numbers(line)) is None:
                raise self.error(f"expected {what}, found '{one_line(line)[:60]}'")
            found += values
        if len(found) != count:
            raise self.error(f"{count:,} {what} are announced, but {len(found):,} follow")
        return np.array(found)

    def require_end(self) -> None:
        if self.peek():
            self.take("")
            raise self.error("more rows than the header announces")

    def error(self, message: str) -> InputError:
        return self.source.error(message, max(self.position, 1))


def parse_numbers(line: str) -> list[float] | None:
    """Allows commas between values, a typographic minus, and Fortran's 1.0D+02 and 0.123-100."""
    text = (
        line.replace(",", " ")
        .replace(";", " ")
        .replace("−", "-")
        .lower()
        .replace("d", "e")
        .replace("_", "x")
    )
    try:
        values = [float(word) for word in _LOST_E.sub("e", text).split()]
    except ValueError:
        return None
    return values if all(abs(value) < 1e150 for value in values) else None


def rows_text(values: Array) -> str:
    """Complex values as lines of Re and Im, with the last axis along each line."""
    rows = np.ascontiguousarray(values, complex).reshape(-1, values.shape[-1]).view(float)
    line = " ".join(["% .9E"] * rows.shape[1]) + "\n"
    # Fortran readers cannot take exponents of three digits.
    return (line * len(rows)) % tuple(np.where(np.abs(rows) < 1e-40, 0.0, rows).ravel().tolist())
