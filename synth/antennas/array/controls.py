"""Excitations whose weights are design variables."""

from __future__ import annotations

from abc import abstractmethod
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from synth import units
from synth.antennas.array.bits import Attenuators, Shifters
from synth.antennas.array.tapers import TAPERS
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.optimize.linear_form import Freedom
from synth.optimize.variables import Binary, LinearConstraint, Real, Variable
from synth.schema.quantities import (
    Angles,
    Count,
    Levels,
    Numbers,
    PositiveLevel,
    as_array,
)
from synth.schema.table import KeyProblem, Table

HEADROOM = 0.7
"""The largest of the free complex weights is scaled to this, so that none begins on a bound."""


class Control(Table):
    start: Annotated[Any, TAPERS] | None = None
    """A taper to begin the search from."""

    @model_validator(mode="after")
    def _rounded_once(self) -> Self:
        if self.start and self.start.has_bits:
            raise KeyProblem("start", "a start takes no bits; give them to the excitation itself")
        if getattr(getattr(self, "taper", None), "phase_bits", None):
            raise KeyProblem("taper.phase_bits", "give these to the excitation itself")
        return self

    @abstractmethod
    def free(self, size: int) -> list[Variable]:
        """The variables, under their keys in this table, whether or not they are fixed."""

    @abstractmethod
    def weights(self) -> Traced: ...

    @abstractmethod
    def nearest(self, weights: Array, members: Array) -> dict[str, Any]:
        """The variables' values that come nearest to `weights`, at any scale.

        `members` counts the live elements that take each weight.
        """

    def design(self, weights: Array, members: Array) -> dict[str, Any]:
        """`nearest`, under the antenna's names for the variables."""
        return {f"excitation.{key}": value for key, value in self.nearest(weights, members).items()}

    def freedom(self) -> Freedom:
        return Freedom()

    def rules(self, members: Array, path: str) -> list[LinearConstraint]:
        return []

    def values(self, key: str) -> Traced:
        return as_array(getattr(self, key))


class _Phases(Shifters):
    phases: Angles | None = None
    """Of a finished design."""

    def _phase_variable(self, size: int) -> Variable:
        step = self.phase_step if self.phase_bits else None
        return Real("phases", -np.pi, np.pi, size=size, periodic=True, step=step)


class _Amplitudes(Control, Attenuators):
    dynamic_range: PositiveLevel | None = None
    """The most by which the largest amplitude may exceed the smallest."""
    amplitudes: Numbers | None = None
    """Of a finished design."""
    attenuations: Levels | None = None
    """Of a finished design with attenuators."""

    def _amplitude_variable(self, size: int) -> Variable:
        if self.attenuator_bits:
            return Real(
                "attenuations", 0.0, self._deepest, size=size, start=0.0, step=self.attenuator_step
            )
        return Real("amplitudes", 10 ** (-self._deepest / 20), 1.0, size=size)

    def _magnitudes(self) -> Traced:
        if self.attenuator_bits:
            return anp.exp(-units.NEPER * self.values("attenuations"))
        return self.values("amplitudes")

    def _nearest_magnitudes(self, wanted: Array) -> dict[str, Any]:
        floor = 10 ** (-self._deepest / 20)
        clipped = np.clip(wanted / max(wanted.max(), 1e-300), floor, 1.0)
        return (
            {"attenuations": -20 * np.log10(clipped)}
            if self.attenuator_bits
            else {"amplitudes": clipped}
        )

    @property
    def _deepest(self) -> float:
        deepest = self.dynamic_range or np.inf
        if self.attenuator_bits:
            steps = min(
                2**self.attenuator_bits - 1,
                np.floor(min(deepest, 300) / self.attenuator_step + 1e-9),
            )
            return float(steps * self.attenuator_step)
        return deepest


class Amplitude(_Amplitudes):
    """Real amplitudes, with only the phases that steer the beam."""

    kind: Literal["amplitude"]

    def free(self, size: int) -> list[Variable]:
        return [self._amplitude_variable(size)]

    def weights(self) -> Traced:
        return self._magnitudes()

    def nearest(self, weights: Array, members: Array) -> dict[str, Any]:
        total = weights.sum()
        return self._nearest_magnitudes((weights * np.exp(-1j * np.angle(total))).real)

    def freedom(self) -> Freedom:
        return Freedom("positive", ratio=10 ** (self._deepest / 20))


class Complex(_Amplitudes, _Phases):
    """Free amplitudes and phases."""

    kind: Literal["complex"]
    real: Numbers | None = None
    """Of a finished design with no other limit; `imaginary` likewise."""
    imaginary: Numbers | None = None

    def free(self, size: int) -> list[Variable]:
        if self._is_polar:
            return [self._amplitude_variable(size), self._phase_variable(size)]
        return [Real("real", -1, 1, size=size, start=HEADROOM), Real("imaginary", -1, 1, size=size)]

    def weights(self) -> Traced:
        if self._is_polar:
            return self._magnitudes() * anp.exp(1j * self.values("phases"))
        return self.values("real") + 1j * self.values("imaginary")

    def nearest(self, weights: Array, members: Array) -> dict[str, Any]:
        if self._is_polar:
            return self._nearest_magnitudes(np.abs(weights)) | {"phases": np.angle(weights)}
        scaled = HEADROOM * weights / max(np.abs(weights).max(), 1e-300)
        return {"real": scaled.real, "imaginary": scaled.imag}

    def freedom(self) -> Freedom:
        return Freedom("complex" if np.isinf(self._deepest) else None)

    @property
    def _is_polar(self) -> bool:
        return bool(self.dynamic_range or self.attenuator_bits or self.phase_bits)


class Phase(Control, _Phases):
    """Free phases on fixed amplitudes."""

    kind: Literal["phase"]
    taper: Annotated[Any, TAPERS] | None = None
    """The fixed amplitudes; equal if left out."""

    def free(self, size: int) -> list[Variable]:
        return [self._phase_variable(size)]

    def weights(self) -> Traced:
        return anp.exp(1j * self.values("phases"))

    def nearest(self, weights: Array, members: Array) -> dict[str, Any]:
        return {"phases": np.angle(weights)}


class OnOff(Control):
    """Thinning: each element is on or off."""

    kind: Literal["on-off"]
    count: Count | None = None
    """How many elements are on; any number if left out."""
    on: tuple[Annotated[int, Field(strict=True, ge=0, le=1)], ...] | None = None
    """Of a finished design."""

    def free(self, size: int) -> list[Variable]:
        return [Binary("on", size=size, start=1)]

    def weights(self) -> Traced:
        return 1.0 * self.values("on")

    def nearest(self, weights: Array, members: Array) -> dict[str, Any]:
        order = np.argsort(-np.abs(weights), kind="stable")
        on = np.zeros(len(weights), int)
        on[order] = np.cumsum(members[order]) <= (self.count or 0.75 * members.sum())
        return {"on": on}

    def rules(self, members: Array, path: str) -> list[LinearConstraint]:
        if self.count is None:
            return [] if self.on else [LinearConstraint({f"{path}.on": members}, min=1)]
        reachable = 1
        for size in members.astype(int).tolist():
            reachable |= reachable << size
        if not reachable >> self.count & 1:
            raise KeyProblem(
                f"{path}.count",
                f"{self.count} cannot be made from the {members.sum():g} elements, which switch in "
                f"groups of {', '.join(f'{m:g}' for m in np.unique(members))}",
            )
        if self.on is not None and members @ self.on != self.count:
            raise KeyProblem(
                f"{path}.on", f"switches on {members @ self.on:g} elements, not {self.count}"
            )
        return (
            []
            if self.on
            else [LinearConstraint({f"{path}.on": members}, min=self.count, max=self.count)]
        )

    @model_validator(mode="after")
    def _some_on(self) -> Self:
        if self.on is not None and not any(self.on):
            raise KeyProblem("on", "every element is off")
        return self

    def written(self) -> dict[str, Any]:
        return super().written() | ({} if self.on is None else {"on": np.asarray(self.on).tolist()})


CONTROLS = (Complex, Amplitude, Phase, OnOff)
