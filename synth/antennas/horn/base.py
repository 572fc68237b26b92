"""What all horns share."""

from __future__ import annotations

from typing import ClassVar, Literal, TypeAlias

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator
from synth.antennas.radiators.solved import SolvedEmitter
from synth.arrays import Array
from synth.errors import InputError
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design

Aperture: TypeAlias = Literal["flange", "free", "matched"]


class Horn(Antenna, Radiator):
    """A horn is an antenna of its own, an array's element or a reflector's feed."""

    aperture: Aperture = "flange"
    """In an infinite flange, free of one, or matched (a closed guide, with no pattern)."""

    levels: ClassVar[int] = 4
    remainder: ClassVar[float] = 1.5
    floor: ClassVar[float] = 0.6  # too few steps and too few modes err in opposite senses
    resonant: ClassVar[bool] = True
    is_exact: ClassVar[bool] = False

    @property
    def is_dark_behind(self) -> bool:
        return self.aperture == "flange"

    def lacks(self, figure: str, source: str) -> str | None:
        closed = self.aperture == "matched" and source == "pattern"
        return 'a "matched" horn is a closed guide with no pattern' if closed else None

    def require_radiating(self, span: Span) -> None:
        if reason := self.lacks("gain", "pattern"):
            raise InputError(reason)

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        return SolvedEmitter(self.radiate(design, frequencies, span, level), self.view(span))

    def default_plan(self, problem: Problem) -> Plan:
        # Horns have many local optima. Descents from spread starts, with the limits at first held
        # lightly, find better ones than a swarm does in the same time.
        return [Gradient(starts=12, keep=2, p=(4, 100), penalty=0.05, iterations=60)]
