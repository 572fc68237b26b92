"""What a report is made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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
    """Levels of shape (planes, angles), against signed angles in radians; or one row for each beam.

    `worst` is a goal's worst angle and its level there. `depth` is how many dB to show.
    """

    title: str
    angles: Array
    planes: Sequence[str]
    co: Array
    cross: Array
    bounds: Sequence[GoalLine]
    axis: str = "θ (deg)"
    quantity: str = "realized gain (dBi)"
    worst: tuple[float, float] | None = None
    depth: float = 50.0
    is_of_beams: bool = False


@dataclass(frozen=True)
class Overview:
    """`cuts` are in dBi. `points` has the shape (rows, columns, 3), and `levels` one value for each.

    They make a solid about the origin; or, given the sine of a `cone`, a relief over that.
    """

    title: str
    angles: Array
    planes: Sequence[str]
    cuts: Array
    points: Array
    levels: Array
    floor: float
    cone: float | None


@dataclass(frozen=True)
class TextTable:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class RegionEdge:
    """The edge of a goal's region, as pieces of shape (points, 2) in a map's coordinates."""

    label: str
    pieces: Sequence[Array]
    sign: int


@dataclass(frozen=True)
class PatternMap:
    """One state's co-polar level in dBi, shape (y, x), NaN where there is no such direction.

    On the ground, x and y are longitude and latitude, the level is `quantity`, and `worst` holds the
    coverage's weakest station and its level. Otherwise x and y are u and v. `marks` are
    points by what they stand for, and `coasts` is a line that NaN breaks.
    """

    title: str
    x: Array
    y: Array
    level: Array
    outlines: Sequence[RegionEdge]
    worst: tuple[float, float, float] | None = None
    marks: Mapping[str, Array] = field(default_factory=dict)
    coasts: Array | None = None
    quantity: str = "directivity (dBi)"


@dataclass(frozen=True)
class FieldMap:
    """`values` of shape (y, x) over a plane, in metres. `outline` has rows of x and y.

    `ceiling` is a limit, which is drawn as a contour, and `worst` is the x and y to mark.
    """

    title: str
    x: Array
    y: Array
    values: Array
    quantity: str
    limits: tuple[float, float]
    colors: str = "viridis"
    outline: Array | None = None
    axes: tuple[str, str] = ("x", "y")
    is_logarithmic: bool = False
    ceiling: float | None = None
    worst: Array | None = None


@dataclass(frozen=True)
class Overlay:
    """Along one cut: a design's co- and cross-polar dBi at `angles`, and a file's at its own `samples`."""

    title: str
    angles: Array
    design: Array
    samples: Array
    file: Array
    axis: str = "θ (deg)"


@dataclass(frozen=True)
class Trend:
    """A goal's worst value against frequency. `sign` is 1 if its limit is a ceiling."""

    label: str
    frequencies: Array
    values: Array
    limit: float | None
    sign: int
    gaps: tuple[int, ...] = ()
    """The frequencies that begin another band, which no line may join to the one before."""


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
class Plots:
    """What the pictures show. `history` has a column `progress`."""

    structures: Mapping[str, Structure] = field(default_factory=dict)
    cuts: Sequence[Cuts] = ()
    goal_cuts: Sequence[Cuts] = ()
    overview: Overview | None = None
    maps: Sequence[PatternMap] = ()
    near: Sequence[FieldMap] = ()
    focal: Sequence[FieldMap] = ()
    trends: Sequence[Trend] = ()
    front: Front | None = None
    history: pd.DataFrame | None = None
    progress_label: str = ""


@dataclass(frozen=True, kw_only=True)
class Content(Plots):
    """`goals` are rows of text with whether each is met."""

    title: str
    met: bool
    has_limits: bool
    goals: Sequence[tuple[Sequence[str], bool]]
    facts: Sequence[tuple[str, str]]
    notes: Sequence[str]
    warnings: Sequence[str]
    datasheet: TextTable | None
    beams: TextTable | None
    beams_note: str
    method: str
    run: str
