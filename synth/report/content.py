"""What a report is made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from synth.array_types import Array
from synth.fields.structures import Structure

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class GoalLine:
    """A ceiling (`sign` = 1) or a floor in dBi along each cut, NaN where it does not hold.

    If it is not a limit, it is the level that an objective reached.
    """

    name: str
    levels: Array
    sign: int
    is_limit: bool


@dataclass(frozen=True)
class Cuts:
    """One state's realized gain in dBi, shape (planes, angles), against signed θ in radians."""

    title: str
    angles: Array
    planes: Sequence[str]
    co: Array
    cross: Array
    bounds: Sequence[GoalLine]


@dataclass(frozen=True)
class RegionEdge:
    """The edge of a goal's region, as pieces of shape (points, 2) in a map's coordinates."""

    label: str
    pieces: Sequence[Array]
    sign: int


@dataclass(frozen=True)
class PatternMap:
    """One state's co-polar level in dBi, shape (y, x), NaN where there is no such direction.

    On the ground, x and y are longitude and latitude, the level is directivity, and `worst` holds the
    coverage's weakest station and its level. Otherwise x and y are u and v.
    """

    title: str
    x: Array
    y: Array
    level: Array
    outlines: Sequence[RegionEdge]
    worst: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Trend:
    """A goal's worst value against frequency. `sign` is 1 if its limit is a ceiling."""

    label: str
    frequencies: Array
    values: Array
    limit: float | None
    sign: int


@dataclass(frozen=True)
class Front:
    """A Pareto front: `values` has a row for each point and a column for each of `labels`.

    `searched` holds other designs that met the limits. `headings` and `rows` give every goal as text.
    """

    labels: Sequence[str]
    values: Array
    chosen: int
    searched: Array
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Content:
    """`goals` are rows of text with whether each is met. `history` has a column `progress`."""

    title: str
    met: bool
    has_limits: bool
    goals: Sequence[tuple[Sequence[str], bool]]
    facts: Sequence[tuple[str, str]]
    notes: Sequence[str]
    warnings: Sequence[str]
    structures: Mapping[str, Structure]
    cuts: Sequence[Cuts]
    maps: Sequence[PatternMap]
    trends: Sequence[Trend]
    front: Front | None
    history: pd.DataFrame
    progress_label: str
    method: str
    run: str
