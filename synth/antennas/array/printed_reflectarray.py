"""A reflectarray of real cells, whose sizes are the variables."""

from __future__ import annotations

from functools import cache
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from synth.antennas.array.layouts import Hexagonal, Rectangular
from synth.antennas.array.reflectarray import SpaceFed, lighting
from synth.antennas.defocus import defocused_paths
from synth.antennas.dielectrics.layers import as_built
from synth.antennas.fed import FedRadiation
from synth.antennas.part import Span
from synth.antennas.printed.cells import SquarePatches, TabulatedCells, at_sizes
from synth.antennas.radiators.base import Emitter
from synth.antennas.tolerances import SIGMAS, ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain, sinc, take
from synth.fields.directions import SPEED_OF_LIGHT, Z_AXIS, Directions, wavenumber
from synth.fields.polarization import Polarization, jones, received
from synth.fields.radiation import Radiation
from synth.fields.structures import Etching, Structure
from synth.fields.transforms import wave_sum
from synth.layered.spectra import Lattice
from synth.layered.stack import far_planes, radiated
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design, Real, Variable
from synth.schema.quantities import Length, Lengths, as_array, least
from synth.schema.table import KeyProblem, OneOf, below, within

CHOICES = 80
"""Sizes among which a start chooses for each cell."""


class PrintedReflectarray(SpaceFed):
    """Each cell reflects as in an endless array of its like, and radiates a field that is constant over
    it."""

    kind: Literal["printed-reflectarray"]
    layout: Annotated[Any, OneOf(Rectangular, Hexagonal)]
    cell: Annotated[Any, OneOf(SquarePatches, TabulatedCells)]
    min_size: Length
    max_size: Length
    sizes: Lengths = None
    """For a finished design: each cell's, or with `symmetry` each group's."""

    levels: ClassVar[int] = 3

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        lattice = self.bound({name: each.min for name, each in self.ranges()})._lattice
        if self.min_size >= self.max_size:
            raise KeyProblem("min_size", "must be below max_size")
        if isinstance(self.cell, SquarePatches) and self.max_size > 0.99 * min(
            lattice.dx, lattice.dy
        ):
            raise KeyProblem(
                "max_size", "patches of this size overlap, or leave under 1 % of a cell free"
            )
        if self.sizes is not None:
            if len(self.sizes) != (count := self.arrangement.wiring.size):
                raise KeyProblem("sizes", f"expected {count} values, not {len(self.sizes)}")
            if (
                not self.min_size * (1 - 1e-9)
                <= min(self.sizes)
                <= max(self.sizes)
                <= self.max_size * (1 + 1e-9)
            ):
                raise KeyProblem("sizes", "must lie from min_size to max_size")
        place = np.array([least(each) for each in self.feed_position])
        rays = self.arrangement.sites.positions - place
        with within("cell"):
            widest = np.hypot(*rays[:, :2].T) / np.linalg.norm(rays, axis=1)
            self.cell.require_covering((self.min_size, self.max_size), widest.max(), span)

    def vectors(self, span: Span) -> list[Variable]:
        own = Real("sizes", self.min_size, self.max_size, size=self.arrangement.wiring.size)
        return [*super().vectors(span), *[own] * (self.sizes is None)]

    def assumptions(self, span: Span) -> list[str]:
        own = ["cells that reflect as among their like", "no blockage", "no field from the rim"]
        return own + super().assumptions(span)

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        found = super().error_sources(tolerances, span)
        if tolerances.machining:
            # Etching takes as much off every patch.
            found["etching"] = ErrorSource("machining", tolerances.machining / SIGMAS, ["etching"])
        return found

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        sizes = as_array(design.get("sizes", self.sizes))
        sizes = take(sizes, self.arrangement.wiring.owner) + self.error("etching", 1)
        own, feed, positions, arriving, rays, curves = self._lit(design, frequencies, span, level)
        fields, lattice = [], own._lattice
        found = own.cell.one_by_one(lattice, rays, sizes, frequencies, level) if level else None
        found = found or [at_sizes(knots, curve, sizes) for knots, curve in curves()]
        for (x, y), reflections in zip(anp.swapaxes(arriving, 0, 1), found, strict=True):
            xx, xy, yx, yy = anp.transpose(reflections)
            fields.append(anp.stack([xx * x + xy * y, yx * x + yy * y]))
        return _Reflected(feed, self.stated_polarization, lattice, positions, fields)

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """Each cell takes the size that comes nearest its wanted phases over the band.

        Those have a free constant and a free delay, which the starts share out between them.
        """
        if self.sizes is not None:
            return [{}]
        middle = {name: value for name, value in self.middle(span).items() if name != "sizes"}
        frequencies = np.unique(np.linspace(span.low, span.high, 3))
        _, _, positions, arriving, _, curves = self._lit(middle, frequencies, span, 0)
        choices, k = np.linspace(self.min_size, self.max_size, CHOICES), wavenumber(frequencies)
        (a, b), wiring = jones(self.stated_polarization).conj(), self.arrangement.wiring
        offered = []
        for (x, y), (knots, curve) in zip(arriving.swapaxes(0, 1), curves(), strict=True):
            xx, xy, yx, yy = np.transpose(
                [at_sizes(knots, curve, size + 0 * x.real) for size in choices]
            )
            offered.append((a * (xx.T * x + xy.T * y) + b * (yx.T * x + yy.T * y)).T)
        aims = Z_AXIS[None] if coverage is None else coverage
        paths = defocused_paths(positions, np.sum(np.abs(arriving[:, 0]) ** 2, axis=0), aims, rng)
        found: list[Design] = []
        for path, _ in zip(paths, range(count), strict=False):
            gains = np.zeros((wiring.size, len(k), CHOICES), complex)
            steered = offered * (k[:, None] * np.exp(1j * np.outer(k, path)))[..., None]
            np.add.at(gains, wiring.owner, steered.swapaxes(0, 1))
            found.append({"sizes": choices[_best_choice(gains.swapaxes(0, 1), rng)]})
        return found

    def frequency_step(self, span: Span) -> float:
        return min(0.03 * span.low, SPEED_OF_LIGHT / float(np.linalg.norm(self.arrangement.extent)))

    def structures(self, span: Span) -> dict[str, Structure]:
        x, y, _ = self.arrangement.sites.positions.T
        sides = np.array(self.sizes)[self.arrangement.wiring.owner]
        columns, rectangles = {"x": x, "y": y, "side": sides}, np.column_stack([x, y, sides, sides])
        if isinstance(self.cell, TabulatedCells):
            return {"cells.csv": Etching("cells", columns, rectangles)}
        layers = as_built([self.cell.substrate])
        return {"cells.csv": Etching("patches", columns, rectangles), "layers.csv": layers}

    def describe(self, span: Span, level: int) -> str:
        how = "its table" if isinstance(self.cell, TabulatedCells) else "the periodic moment method"
        count = len(self.arrangement.sites)
        return f"{count:,} cells in the feed's far field, each by {how} at its own incidence."

    def default_plan(self, problem: Problem) -> Plan:
        return [Gradient(starts=4, keep=2, p=(10, 60, 400), iterations=60, finish=False)]

    @property
    def _lattice(self) -> Lattice:
        spacing = self.layout.spacing
        if isinstance(self.layout, Hexagonal):
            return Lattice(spacing, spacing * np.sqrt(3) / 2, 0.5)
        sizes = spacing if isinstance(spacing, tuple) else (spacing,)
        return Lattice(sizes[0], sizes[-1])

    def _lit(self, design: Design, frequencies: Array, span: Span, level: int) -> tuple[Any, ...]:
        """Itself as bound, its feed, the cells' places, the tangential E and the rays on them, and what
        gives their curves."""
        moved = {name: value for name, value in design.items() if name != "sizes"}

        def build() -> tuple[Any, ...]:
            own = self.bound(moved)
            positions = self.arrangement.placed(own.layout, None).positions
            feed = self.feed.emitter(below(design, "feed"), frequencies, span, level)
            rays, arriving = lighting(feed, own.feed_position, positions)
            sizes = self.min_size, self.max_size

            @cache
            def curves() -> list[tuple[Array, Traced]]:
                return [
                    own.cell.curves(own._lattice, sizes, rays[:, :2], f, level) for f in frequencies
                ]

            return own, feed, positions, arriving[:2] / np.sqrt(4 * np.pi), rays[:, :2], curves

        return (
            build()
            if moved or self._errors
            else self.remember((frequencies.tobytes(), level), build)
        )


def _best_choice(gains: Array, rng: np.random.Generator) -> Array:
    """For each cell the choice that serves the worst frequency best, from each one's share of the field.

    Given the sum's phase and a weight at each frequency, every cell can choose alone. The two are found
    in turn.
    """
    count, cells = len(gains), np.arange(gains.shape[1])
    best, chosen = -1.0, cells
    for _ in range(12):
        phases = rng.uniform(0, 2 * np.pi) + rng.uniform(-np.pi, np.pi) * np.linspace(
            -1, 1, count
        ) * (count > 1)
        weights = np.ones(count)
        for _ in range(25):
            picks = np.tensordot(weights * np.exp(-1j * phases), gains, 1).real.argmax(axis=1)
            sums = gains[:, cells, picks].sum(axis=1)
            phases, sizes = np.angle(sums), np.abs(sums)
            weights = weights * (sizes.mean() / sizes) ** 2
            best, chosen = max((best, chosen), (sizes.min(), picks), key=lambda pair: pair[0])
    return chosen


class _Reflected(FedRadiation):
    def __init__(
        self,
        feed: Emitter,
        polarization: Polarization,
        lattice: Lattice,
        positions: Traced,
        fields: list[Traced],
    ) -> None:
        geometry = {
            "area": lattice.area * len(plain(positions)),
            "length": 2 * anp.max(anp.abs(positions)),
        }
        super().__init__(feed, feed.frequencies, polarization, geometry)
        self._lattice, self._positions, self._fields = lattice, positions, fields

    def field(self, directions: Directions) -> Traced:
        vectors, lattice, found = directions.vectors, self._lattice, []
        slot = "cells" if isinstance(self._positions, np.ndarray) else ""
        for k, fields in zip(wavenumber(self.frequencies), self._fields, strict=True):
            cell = sinc(k * vectors[:, 0] * lattice.dx / 2) * sinc(
                k * vectors[:, 1] * lattice.dy / 2
            )
            x, y = wave_sum(fields, self._positions, k, directions, slot) * (cell * lattice.area)
            found.append(radiated(far_planes((), k, vectors[:, 2]), x, y, vectors))
        return received(anp.stack(found, axis=1), self.polarization, directions)
