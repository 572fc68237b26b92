"""Which column a heading names, and in what unit: `z_mm`, `Z (mm)`, `PhaseDeg`, `x position in m`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from synth.units import Dimension, tidy

_FILLERS = {
    *[
        "position",
        "pos",
        "coordinate",
        "coord",
        "coords",
        "location",
        "element",
        "elem",
        "excitation",
        "value",
        "of",
        "center",
        "centre",
        "offset",
    ],
    *["relative", "rel", "normalised", "normalized", "norm", "linear", "lin"],
}
_CAMEL = re.compile(
    r"(?<=[a-z])(?=[A-Z](?:[a-z]|\b))(?<!d)|(?<=[a-z])(?=dB|[kMG]Hz)|(?<=[XYZ])(?=[A-Z][a-z])"
)


@dataclass(frozen=True, eq=False)
class Column:
    """`names`: the column's name, then others that people use for it, the surest first."""

    names: tuple[str, ...]
    dimension: Dimension | None
    """None for labels, which are kept as text."""
    required: bool = True
    needs_unit: bool = False
    """Whether a heading with no unit means some other column."""
    scaled: Mapping[str, float] = field(default_factory=dict)
    """Names of a multiple of it, such as a diameter, with the factor that gives the column."""
    unless: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Names that mean something else in a table whose headings have one of these words."""
    special: Callable[[str], complex | None] | None = None
    """The value in SI units of a cell that is no plain quantity, such as 20°30'N; NaN drops its row."""

    @cached_property
    def ranks(self) -> dict[str, tuple[int, str]]:
        every = dict.fromkeys((*self.names, *self.scaled, *self.unless))
        return {name.replace("_", ""): (rank, name) for rank, name in enumerate(every)}


@dataclass(frozen=True, order=True)
class Place:
    """A column's place among the headings. A lower `doubt` is a surer reading."""

    doubt: tuple[int, ...]
    index: int
    unit: str
    scale: float


def places(
    header: Sequence[str], columns: Sequence[Column], units: Sequence[str] | None = None
) -> dict[Column, list[Place]]:
    """The surest places of each column that is there; more than one if they are equally sure.

    `units` serve for headings that name none. Without them, a missing unit rules nothing out.
    """
    words = {word for cell in header for way in _words(cell) for word in way}
    found: dict[Column, list[Place]] = {}
    for index, cell in enumerate(header):
        given = None if units is None else tidy(units[index])
        readings = [
            (place, column)
            for column in columns
            for place in _readings(cell, index, column, given, words)
        ]
        if readings:
            place, column = min(readings, key=lambda pair: pair[0])
            found.setdefault(column, []).append(place)
    return {
        column: [each for each in options if each.doubt == min(options).doubt]
        for column, options in found.items()
    }


def name_in(heading: str, dimension: Dimension) -> str:
    """What a heading that a user has typed is called, less any unit of this dimension."""
    ways = _splits(heading) or (("?", "", 0),)
    return next((key for key, unit, _ in ways if unit and dimension.factor(unit, 1.0)), ways[0][0])


def _readings(
    cell: str, index: int, column: Column, given: str | None, around: set[str]
) -> Iterator[Place]:
    for key, unit, dropped in _splits(cell):
        if key not in column.ranks:
            continue
        rank, name = column.ranks[key]
        if around.intersection(column.unless.get(name, ())):
            continue
        dimension, stated = column.dimension, unit or given or ""
        fits = not stated if dimension is None else bool(dimension.factor(stated, 1.0))
        fits = fits and bool(stated or not column.needs_unit)
        # A column that is surely meant is claimed even with no fit unit, so that the error names it.
        is_meant = given is None or dimension is None or not column.needs_unit
        is_meant &= given is None or dimension is None or column.required or not (rank or dropped)
        if fits or (not unit and is_meant):
            yield Place((not fits, dropped, rank), index, stated, column.scaled.get(name, 1.0))


@lru_cache(maxsize=4096)
def _words(cell: str) -> tuple[tuple[str, ...], ...]:
    """As it is written, and with words that run together taken apart."""
    text = cell[:200]
    return tuple(
        dict.fromkeys(
            tuple(re.findall(r'[^\W_]+|[°"]|(?<=.)%', tidy(way)))
            for way in (text, _CAMEL.sub(" ", text))
        )
    )


@lru_cache(maxsize=4096)
def _splits(cell: str) -> tuple[tuple[str, str, int], ...]:
    """Each way to take a heading as a name and a unit, with the number of words left out."""
    found = []
    for whole in _words("number" if cell == "#" else cell):
        for words in (whole, tuple(word for word in whole if word not in _FILLERS)):
            for size in range(min(len(words), 3)):
                name, unit = words[: len(words) - size], "/".join(words[len(words) - size :])
                name = name[:-1] if unit and name[-1:] == ("in",) else name
                found.append(("".join(name), unit, len(whole) - len(words)))
    return tuple(dict.fromkeys(found))
