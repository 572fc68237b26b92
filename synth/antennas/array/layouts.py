"""Where an array's elements lie, and which way they face."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from random import Random
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.formats.excitations import read_layout
from synth.schema.attachments import File
from synth.schema.quantities import Count, Length, Quantity, TunableLength, wavelength_of
from synth.schema.table import KeyProblem, OneOf, Table

MOST_ELEMENTS = 100_000

ElementCount = Annotated[int, Field(strict=True, ge=1, le=MOST_ELEMENTS)]
Spacings = Annotated[Any, Quantity(units.LENGTH, above=0, tunable=True, many=True, single=True)]
Sizes = Annotated[Any, Quantity(units.LENGTH, above=0, many=True, single=True)]


@dataclass(frozen=True)
class Sites:
    """`positions` (elements, 3) may carry gradients. `normals` is None if all face +z.

    `cells` holds each element's column and row where the layout has them, and `turns` the angle by
    which each is turned about z.
    """

    positions: Traced
    normals: Array | None = None
    cells: Array | None = None
    subarrays: Array | None = None
    names: Array | None = None
    turns: Array | None = None

    def __len__(self) -> int:
        return len(plain(self.positions))

    def only(self, keep: Array) -> Sites:
        parts = (self.positions, self.normals, self.cells, self.subarrays, self.names, self.turns)
        return Sites(*(None if part is None else part[keep] for part in parts))


class Layout(Table):
    boundary: Sizes | None = None
    """Keeps the elements within a circle of this diameter, or an ellipse of these two."""

    @abstractmethod
    def place(self) -> Sites:
        """Every site, before the boundary is applied."""

    def inside(self, positions: Array) -> Array:
        if self.boundary is None:
            return np.arange(len(positions))
        x, y = (positions[:, :2] / (np.array(_pair(self.boundary, "boundary")) / 2)).T
        return np.flatnonzero(x * x + y * y <= 1 + 1e-9)


def _pair(value: Any, key: str) -> tuple[Any, Any]:
    values = value if isinstance(value, tuple) else (value,)
    if len(values) > 2:
        raise KeyProblem(key, "expected one value, or two: along x and along y")
    return values[0], values[-1]


def _grid(columns: int, rows: int) -> tuple[Array, Array]:
    """Cells with x running fastest, and their offsets from the middle."""
    _require_few(columns * rows)
    cells = np.indices((rows, columns)).reshape(2, -1)[::-1].T
    return cells, cells - (np.array([columns, rows]) - 1) / 2


def _require_few(count: int) -> None:
    if count > MOST_ELEMENTS:
        raise KeyProblem(
            "elements", f"{count:,} elements are more than the limit of {MOST_ELEMENTS:,}"
        )


def _joined(x: Traced, y: Traced, z: Traced = 0.0) -> Traced:
    return anp.stack([x, y + 0 * x, z + 0 * x], axis=1)


class Line(Layout):
    """Evenly spaced along one axis, centred on the origin."""

    kind: Literal["linear"]
    elements: ElementCount
    spacing: TunableLength
    axis: Literal["x", "y", "z"] = "x"

    @property
    def direction(self) -> Array:
        return np.asarray(np.eye(3)["xyz".index(self.axis)])

    def place(self) -> Sites:
        cells, offsets = _grid(self.elements, 1)
        return Sites(self.spacing * np.outer(offsets[:, 0], self.direction), cells=cells)


class Rectangular(Layout):
    """A grid in the xy-plane, numbered with x running fastest."""

    kind: Literal["rectangular"]
    elements: tuple[ElementCount, ElementCount]
    spacing: Spacings

    def place(self) -> Sites:
        cells, offsets = _grid(*self.elements)
        dx, dy = _pair(self.spacing, "spacing")
        return Sites(_joined(dx * offsets[:, 0], dy * offsets[:, 1]), cells=cells)


class Hexagonal(Layout):
    """A triangular lattice with rows along x: a centre element and `rings` hexagons round it."""

    kind: Literal["hexagonal"]
    rings: Annotated[int, Field(strict=True, ge=1, le=180)]
    spacing: TunableLength

    def place(self) -> Sites:
        j, i = np.indices((2 * self.rings + 1,) * 2).reshape(2, -1) - self.rings
        i, j = i[abs(i + j) <= self.rings], j[abs(i + j) <= self.rings]
        return Sites(self.spacing * _joined(i + j / 2, j * np.sqrt(3) / 2))


class Rings(Layout):
    """Concentric circles in the xy-plane, each beginning on +x. A radius of 0 is the centre."""

    kind: Literal["rings"]
    radii: Annotated[Any, Quantity(units.LENGTH, low=0, tunable=True, many=True)]
    elements: tuple[ElementCount, ...]

    def place(self) -> Sites:
        if len(self.radii) != len(self.elements):
            raise KeyProblem("elements", f"give one count for each of the {len(self.radii)} radii")
        _require_few(sum(self.elements))
        angles = [np.arange(count) * 2 * np.pi / count for count in self.elements]
        rings = [r * _joined(np.cos(a), np.sin(a)) for r, a in zip(self.radii, angles, strict=True)]
        return Sites(anp.concatenate(rings))


class Sunflower(Layout):
    """A spiral at the golden angle, which has no grating lobe. Element n lies at radius·(n/N)^power."""

    kind: Literal["sunflower"]
    elements: ElementCount
    radius: TunableLength
    power: Annotated[Any, Quantity(units.NUMBER, low=0.2, high=2, tunable=True)] = 0.5
    """The default spreads them evenly; more crowds them towards the centre, as a taper does."""

    def place(self) -> Sites:
        numbers = np.arange(self.elements) + 1.0
        angle, share = numbers * np.pi * (3 - np.sqrt(5)), numbers / self.elements
        radii = self.radius * anp.exp(self.power * np.log(share))
        return Sites(radii[:, None] * _joined(np.cos(angle), np.sin(angle)))


class Scattered(Layout):
    """Drawn evenly at random, each at least `min_spacing` from the others."""

    kind: Literal["random"]
    elements: Annotated[int, Field(strict=True, ge=1, le=10_000)]
    size: Sizes
    """A circle's diameter, or a rectangle's two sides."""
    min_spacing: Length
    seed: Annotated[int, Field(strict=True, ge=0)] = 1

    def place(self) -> Sites:
        return Sites(self.remember("drawn", self._drawn))

    def _drawn(self) -> Array:
        # Python promises this generator's numbers for every version, so a design's file stays true.
        draw, (width, height) = Random(self.seed).random, _pair(self.size, "size")
        found, count = np.zeros(self.elements, complex), 0
        for _ in range(100 * self.elements + 1000):
            place = complex(width * (draw() - 0.5), height * (draw() - 0.5))
            is_inside = isinstance(self.size, tuple) or abs(place) <= width / 2
            if is_inside and np.abs(found[:count] - place).min(initial=np.inf) >= self.min_spacing:
                found[count], count = place, count + 1
                if count == self.elements:
                    return np.asarray(_joined(found.real, found.imag))
        raise KeyProblem("elements", f"only {count} found room; lower min_spacing, or widen size")


class Cylinder(Layout):
    """Round a cylinder about the y axis, each element facing outwards. The arc is centred on +z."""

    kind: Literal["cylinder"]
    radius: TunableLength
    elements: tuple[ElementCount, ElementCount]
    """Round the cylinder, and along it."""
    spacing: TunableLength = None
    """Along the axis."""
    arc: Annotated[float, Quantity(units.ANGLE, above=0, high=2 * np.pi)] = 2 * np.pi
    """The angle that the columns share equally."""

    def place(self) -> Sites:
        if self.spacing is None and self.elements[1] > 1:
            raise KeyProblem("spacing", "missing; several rows need it")
        cells, offsets = _grid(*self.elements)
        angle = offsets[:, 0] * self.arc / self.elements[0]
        normals = _joined(np.sin(angle), 0.0, np.cos(angle))
        along = (0.0 if self.spacing is None else self.spacing) * np.outer(offsets[:, 1], [0, 1, 0])
        return Sites(self.radius * normals + along, normals, cells)


class Listed(Layout):
    """From a table with x_mm, y_mm and z_mm, and optionally normal_x, _y, _z, rotation_deg and subarray."""

    kind: Literal["table"]
    file: File
    _sites: Sites = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        rows = read_layout(self.file, wavelength_of(info))
        _require_few(len(rows.lines))

        def vectors(prefix: str) -> Array:
            return np.column_stack([rows.columns.get(prefix + a, 0.0 * rows.lines) for a in "xyz"])

        normals = None
        if any(name.startswith("normal") for name in rows.columns):
            lengths = np.linalg.norm(vectors("normal_"), axis=1)
            rows.require(lengths > 0, "the normal is zero")
            normals = vectors("normal_") / lengths[:, None]
        subarrays, names, turns = map(rows.columns.get, ("subarray", "port", "rotation"))
        turns = turns if turns is not None and turns.any() else None
        self._sites = Sites(vectors(""), normals, None, subarrays, names, turns)
        return self

    def place(self) -> Sites:
        return self._sites


def in_subarrays(sites: Sites, size: Any) -> Sites:
    """Groups neighbours of a line or a grid, `size` to a side."""
    if size is None:
        return sites
    if sites.cells is None:
        raise KeyProblem(
            "subarray",
            "needs a linear, rectangular or cylinder layout; a table has a column for it",
        )
    blocks = sites.cells // np.array(_pair(size, "subarray"))
    return replace(sites, subarrays=blocks[:, 1] * (blocks[:, 0].max() + 1) + blocks[:, 0])


Subarray = Count | tuple[Count, Count]
LAYOUTS = OneOf(Line, Rectangular, Hexagonal, Rings, Sunflower, Scattered, Cylinder, Listed)
