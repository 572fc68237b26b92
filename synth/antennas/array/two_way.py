"""A radar's transmitting and receiving arrays, and the two-way pattern of the pair."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, model_validator

from synth.antennas.array import tapers
from synth.antennas.array.antenna import ArrayAntenna
from synth.antennas.array.arrangement import Arrangement
from synth.antennas.array.assembly import ELEMENTS
from synth.antennas.array.feeding import EXCITATIONS
from synth.antennas.array.layouts import MOST_ELEMENTS, Sites
from synth.antennas.array.wiring import wire
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization
from synth.fields.radiation import Radiation
from synth.fields.structures import Excitations, Structure
from synth.fields.views import View
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.genetic import Genetic
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.schema.directions import Scan
from synth.schema.table import KeyProblem, below, lower_keys

_SIDES = ("transmit", "receive")
_FIGURES = (
    "directivity",
    "gain",
    "realized_gain",
    "peak_gain",
    "level",
    "sidelobe_level",
    "ripple",
    "beamwidth",
    "beam_ellipticity",
    "edge_taper",
    "pointing_error",
    "scan_loss",
    "length",
)


class Side(ArrayAntenna):
    """One of a MIMO pair: an array whose weights are equal unless it says otherwise."""

    model_config = ConfigDict(json_schema_extra={"required": ["layout"]})

    kind: Literal["array"] = "array"
    excitation: Annotated[Any, EXCITATIONS] = tapers.Uniform(kind="uniform")

    def _warn_of_grating_lobes(self, span: Span) -> None:
        """The other side's nulls may cancel them."""


class TwoWay(Antenna):
    """The product of two arrays' co-polar patterns, which is that of their virtual array."""

    kind: Literal["mimo"]
    transmit: Side
    receive: Side
    element: Annotated[Any, ELEMENTS] | None = None
    """For both sides, unless one has its own."""
    scan: tuple[Scan, ...] | Scan | None = None
    """For both sides."""

    @model_validator(mode="before")
    @classmethod
    def _handed_down(cls, data: Any) -> Any:
        table = lower_keys(data) if isinstance(data, Mapping) else {}
        if not all(isinstance(table.get(side), Mapping) for side in _SIDES):
            return data
        shared = {key: table[key] for key in ("element", "scan") if key in table}
        return table | {side: shared | lower_keys(table[side]) for side in _SIDES}

    def written(self) -> dict[str, Any]:
        """Without the sides' copies of what they share."""
        table = super().written()
        for side, key in product(_SIDES, ("element", "scan")):
            if key in table and table[side].get(key) == table[key]:
                del table[side][key]
        return table

    @property
    def beam_count(self) -> int:
        return self.transmit.beam_count

    @property
    def aims(self) -> Array:
        return self.transmit.aims

    @property
    def is_scanned(self) -> bool:
        return self.transmit.is_scanned

    @property
    def is_dark_behind(self) -> bool:
        return self.transmit.is_dark_behind or self.receive.is_dark_behind

    @property
    def stated_polarization(self) -> Polarization:
        return self.transmit.stated_polarization

    @property
    def line_axis(self) -> Array | None:
        one, other = self.transmit.line_axis, self.receive.line_axis
        return one if one is not None and np.array_equal(one, other) else None  # type: ignore[arg-type]

    def validate_for(self, span: Span) -> None:
        for name, _ in self.element.ranges() if self.element else ():
            raise KeyProblem(f"element.{name}", "cannot vary while shared; give each side its own")
        super().validate_for(span)
        for name, side in zip(_SIDES, self._sides, strict=True):
            for key in sorted(side.model_fields_set & {"monopulse", "dual_polarization"}):
                raise KeyProblem(f"{name}.{key}", "does not apply to one side of a MIMO pair")
        if self.port_power:
            raise KeyProblem("port_power", "a two-way pattern has no eirp; analyse transmit alone")
        if not np.array_equal(self.transmit.beams.aims, self.receive.beams.aims):
            raise KeyProblem("scan", "must be the same on both sides; give it once, beside them")
        sites = [side.arrangement.sites for side in self._sides]
        if len(sites[0]) * len(sites[1]) > MOST_ELEMENTS or any(
            s.normals is not None for s in sites
        ):
            raise InputError(f"needs flat layouts, with up to {MOST_ELEMENTS:,} pairs of elements")
        if not any(side.arrangement.motion for side in self._sides):
            pairs = _pairs(sites[0].positions, sites[1].positions)
            _arranged(pairs).warn_of_grating_lobes(span, self.transmit.beams.aims)

    def lacks(self, figure: str, source: str) -> str | None:
        is_known = figure in _FIGURES or source == "own"
        return None if is_known else "a two-way pattern has none; analyse each side as an array"

    def assumptions(self, span: Span) -> list[str]:
        found = [each for side in self._sides for each in side.assumptions(span)]
        return list(dict.fromkeys([*found, "a far target that keeps the polarisation"]))

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        transmit, receive = (
            side.radiate(below(design, name), frequencies, span, level)
            for name, side in zip(_SIDES, self._sides, strict=True)
        )
        return _Product(transmit, receive)

    def view(self, span: Span) -> View:
        extent = sum(side.arrangement.extent for side in self._sides)
        sizes = [
            side.element.extent(span) for side in self._sides if side.element.kind != "isotropic"
        ]
        ends = _arranged(np.array([np.zeros(3), extent]))
        return ends.view(span, sum(sizes) if sizes else None, self.is_dark_behind)

    def frequency_step(self, span: Span) -> float:
        return 1 / sum(1 / side.frequency_step(span) for side in self._sides)

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        found: list[dict[str, Any]] = [{} for _ in range(count)]
        for name, side in zip(_SIDES, self._sides, strict=True):
            for design, own in zip(found, side.starts(span, coverage, count, rng), strict=False):
                design |= {f"{name}.{key}": value for key, value in own.items()}
        return list(found if found[-1] else found[:1])

    def default_plan(self, problem: Problem) -> Plan:
        """Sidelobes against positions have many minima, so many starts are raced."""
        if problem.space.relaxed().discrete.any():
            return [Genetic()]
        rough = Gradient(starts=32, keep=4, p=(4, 20, 100), iterations=25, finish=False)
        return [rough, Gradient(starts=2, p=(500,), iterations=30)]

    def structures(self, span: Span) -> dict[str, Structure]:
        found: dict[str, Any] = {
            f"{name}{'-codebook' * ('codebook' in file)}.csv": part
            for name, side in zip(_SIDES, self._sides, strict=True)
            for file, part in side.structures(span).items()
        }
        one, other = (found[f"{name}.csv"] for name in _SIDES)
        weights = (one.weights[:, :, None] * other.weights[:, None]).reshape(self.beam_count, -1)
        return found | {"virtual.csv": Excitations(_pairs(one.positions, other.positions), weights)}

    def describe(self, span: Span, level: int) -> str:
        counts = [len(side.arrangement.sites) for side in self._sides]
        return (
            f"The two-way pattern of {counts[0]} transmitting and {counts[1]} receiving elements. "
            "Each gain in dBi is the sum of the two sides' own."
        )

    @property
    def _sides(self) -> tuple[Side, Side]:
        return self.transmit, self.receive


def _pairs(one: Array, other: Array) -> Array:
    return np.asarray((one[:, None] + other).reshape(-1, 3))


def _arranged(positions: Array) -> Arrangement:
    sites = Sites(positions)
    return Arrangement(sites, np.arange(len(sites)), wire(sites, None, ()), None, None)


class _Product(Radiation):
    def __init__(self, transmit: Radiation, receive: Radiation) -> None:
        self._sides, self.frequencies = (transmit, receive), transmit.frequencies
        self.polarization = transmit.polarization
        self.geometry = {"length": transmit.geometry["length"] + receive.geometry["length"]} | {
            f"{name}.{key}": value
            for name, side in zip(_SIDES, self._sides, strict=True)
            for key, value in side.geometry.items()
        }

    def field(self, directions: Directions) -> Traced:
        # Each side keeps its own matrices in the directions, under the same names.
        own = directions.remember("receive", None, lambda: Directions(directions.vectors))
        co = self._sides[0].field(directions)[0] * self._sides[1].field(own)[0]
        return anp.stack([co, 0 * co])

    @property
    def beams(self) -> Array:
        return self._sides[0].beams

    @property
    def line(self) -> Array | None:
        one, other = (side.line for side in self._sides)
        return one if np.array_equal(one, other) else None  # type: ignore[arg-type]

    @property
    def unsteered(self) -> Radiation | None:
        one, other = (side.unsteered for side in self._sides)
        return _Product(one, other) if one and other else None

    @property
    def accepted(self) -> Traced:
        return self._sides[0].accepted * self._sides[1].accepted

    @property
    def radiated(self) -> Traced:
        return self._sides[0].radiated * self._sides[1].radiated
