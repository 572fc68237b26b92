"""Elements whose coupling is computed with them, so that an array solves them all together."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np

from synth import units
from synth.antennas.machined import Machined
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator
from synth.antennas.radiators.solved import Solved, SolvedEmitter
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, plain, power, solve
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, received
from synth.fields.quadrature import sphere
from synth.fields.radiation import Radiation
from synth.fields.structures import Structure
from synth.fields.views import PolarView, View
from synth.layered.stack import IMPEDANCE
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design
from synth.schema.quantities import Quantity, least

Impedance = Annotated[Any, Quantity(units.IMPEDANCE, low=1, high=1e4, tunable=True)]

Field = Callable[[Traced, Directions], Traced]
"""From the ports' waves, shape (frequencies, beams, ports), to the Cartesian far field of each beam."""


@dataclass(frozen=True)
class Ports:
    scattering: Traced
    field: Field
    is_lossless: bool


@dataclass(frozen=True)
class Places:
    """Where elements stand. `cells` are their columns and rows, if they keep to a grid as they move."""

    positions: Traced
    normals: Array | None = None
    cells: Array | None = None

    def __len__(self) -> int:
        return len(plain(self.positions))

    @cached_property
    def alike(self) -> Array:
        """A number for each pair, the same for those that lie alike."""
        at = plain(self.positions).round(12) if self.cells is None else self.cells
        apart = (at[:, None] - at).reshape(len(at) ** 2, -1)
        if self.cells is None and not isinstance(self.positions, np.ndarray):
            numbers = np.arange(1, len(apart) + 1).reshape(len(at), -1)
            return np.where(np.eye(len(at)), 0, numbers)
        return np.unique(apart.round(11) + 0.0, axis=0, return_inverse=True)[1].reshape(len(at), -1)


class Coupled(Machined, Radiator):
    is_exact: ClassVar[bool] = False

    @abstractmethod
    def ports(self, design: Design, places: Places, frequencies: Array, level: int) -> Ports: ...

    @abstractmethod
    def method(self, level: int) -> str:
        """How they are solved, to follow the word "by"."""

    def coupled_assumptions(self) -> list[str]:
        """What their solution together rests on, beyond each one's own assumptions."""
        return []

    def footprint(self) -> tuple[Any, ...]:
        """Its sizes along x, y and perhaps z."""
        return ()

    @property
    def has_port(self) -> bool:
        return True

    def etched(self, places: Places) -> dict[str, Structure]:
        """What to build, beyond the weights."""
        return {}

    def require_placeable(self, places: Places, span: Span) -> None:
        """Raises InputError if no design of it can stand in these places."""
        if places.normals is not None:
            raise InputError("this element is solved on a flat layout only")
        self.require_apart(places, "elements", least)

    def require_apart(self, places: Places, what: str, size: Callable[[Any], Any] = plain) -> None:
        from scipy.spatial import KDTree

        sides = np.array([float(size(each)) for each in self.footprint()])
        scaled = plain(places.positions)[:, : len(sides)] / sides
        if pairs := KDTree(scaled).query_pairs(1.002, p=np.inf):
            first, second = np.add(min(pairs), 1)
            raise InputError(f"{what} {first} and {second} overlap, or leave no gap between them")


class Ported(Coupled, Solved):
    """One that is an antenna by itself, too."""

    remainder: ClassVar[float] = 1.5
    floor: ClassVar[float] = 0.3

    @property
    def is_dark_behind(self) -> bool:
        return True

    @property
    def stated_polarization(self) -> Polarization:
        own: Any = self.polarization
        return "theta" if own == "z" else self.polarization

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        ports = self.ports(design, Places(np.zeros((1, 3))), frequencies, level)
        size = int(2 * np.pi * self.extent(span) / span.shortest) + 16 * (1 + level)
        found = _Alone(
            ports, frequencies, self.stated_polarization, sphere(size, self.is_dark_behind)
        )
        found.geometry = {"length": self.bound(design).length}  # type: ignore[attr-defined]
        return found

    def as_emitter(self, solved: Radiation, span: Span) -> Emitter:
        return SolvedEmitter(solved, self.view(span), self.extent(span), self.is_dark_behind)

    def lacks(self, figure: str, source: str) -> str | None:
        return "so small an antenna has no aperture" if figure == "aperture_efficiency" else None

    def view(self, span: Span) -> View:
        width = min(span.shortest / self.extent(span), 0.5)
        return PolarView((width,) * 3, np.pi / 2 if self.is_dark_behind else np.pi)

    def structures(self, span: Span) -> dict[str, Structure]:
        return self.etched(Places(np.zeros((1, 3))))

    def describe(self, span: Span, level: int) -> str:
        return f"By {self.method(level)}."

    def default_plan(self, problem: Problem) -> Plan:
        return [Gradient(starts=4, keep=2, p=(6, 100), iterations=20, finish=False)]


class _Alone(Radiation):
    def __init__(
        self,
        ports: Ports,
        frequencies: Array,
        polarization: Polarization,
        rule: tuple[Directions, Array],
    ) -> None:
        self.frequencies, self.polarization, self._ports, self._rule = (
            frequencies,
            polarization,
            ports,
            rule,
        )

    def field(self, directions: Directions) -> Traced:
        found = self._ports.field(np.ones((len(self.frequencies), 1, 1)), directions)
        return received(found[:, :, 0], self.polarization, directions)

    @property
    def reflection(self) -> Traced:
        return self._ports.scattering[:, 0]

    @property
    def accepted(self) -> Traced:
        return 1 - power(self._ports.scattering[:, 0, 0])

    @cached_property
    def radiated(self) -> Traced:
        return anp.sum(power(self.field(self._rule[0])) * self._rule[1], axis=(0, 2))


def at_ports(impedances: Traced, ohms: Traced) -> tuple[Traced, Traced]:
    """From a stack of impedance matrices: the S-matrices, and the currents for a unit wave at each port."""
    line, eye = ohms / IMPEDANCE, np.eye(anp.shape(impedances)[-1]) + 0 * plain(impedances)
    currents = solve(impedances + line * eye, 2 * line**0.5 * eye)
    return eye - line**0.5 * currents, currents


def turned_field(field: Field) -> Field:
    """Of the same antenna, turned by a right angle about z."""

    def turned(waves: Traced, directions: Directions) -> Traced:
        x, y, z = field(waves, Directions(directions.vectors[:, [1, 0, 2]] * [1, -1, 1]))
        return anp.stack([-y, x, z])

    return turned
