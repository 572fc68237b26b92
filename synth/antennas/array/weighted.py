"""What arrays and reflectarrays share: weights that are variables, their starts and their plan."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from synth.antennas import tolerances as errors
from synth.antennas.array.arrangement import Arrangement
from synth.antennas.array.controls import Control, OnOff
from synth.antennas.base import Antenna
from synth.antennas.part import Span, renamed
from synth.antennas.tolerances import ErrorSource, Tolerances
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp
from synth.fields.directions import SPEED_OF_LIGHT
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.convex import Convex
from synth.optimize.solvers.genetic import Genetic
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.solvers.gradient.minimax import MOST_VARIABLES
from synth.optimize.solvers.projections import Projections
from synth.optimize.solvers.tabu import Tabu
from synth.optimize.tasks import Solver
from synth.optimize.variables import Design, LinearConstraint, Variable
from synth.schema.table import KeyProblem


class WeightedAntenna(Antenna):
    excitation: Any

    @property
    @abstractmethod
    def arrangement(self) -> Arrangement: ...

    @property
    def sets(self) -> int:
        """How many sets of weights there are: one, or one for each beam."""
        return 1

    @property
    def _serves_each_beam(self) -> bool:
        """Whether each of several beams has weights of its own, which begin near their best."""
        return self.sets > 1

    @property
    def members(self) -> Array:
        return np.tile(self.arrangement.wiring.members, self.sets)

    @abstractmethod
    def wanted(
        self, span: Span, coverage: Array | None, rng: np.random.Generator
    ) -> Iterator[Array]:
        """Endless generic weights, each of shape (sets, elements), for the control to come near."""

    def vectors(self, span: Span) -> list[Variable]:
        own = [
            renamed(v, f"excitation.{v.name}")
            for v in self._controls()
            if getattr(self.excitation, v.name) is None
        ]
        motion = self.arrangement.motion
        return [*super().vectors(span), *own, *(motion.variables() if motion else ())]

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        motion, is_control = self.arrangement.motion, isinstance(self.excitation, Control)
        rules = self.excitation.rules(self.members, "excitation") if is_control else []
        return [*super().constraints(span), *rules, *(motion.constraints() if motion else ())]

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        for variable in self._controls():
            given = getattr(self.excitation, variable.name)
            if given is not None and len(given) != variable.size:
                raise KeyProblem(
                    f"excitation.{variable.name}",
                    f"expected {variable.size} values, not {len(given)}",
                )
        self.constraints(span)

    def frequency_step(self, span: Span) -> float:
        return SPEED_OF_LIGHT / (
            2 * float(np.linalg.norm(self.arrangement.extent)) + 4 * span.shortest
        )

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        designs: list[dict[str, Any]] = [{} for _ in range(count)]
        if self._controls():
            wiring = self.arrangement.wiring
            for design, weights in zip(designs, self.wanted(span, coverage, rng), strict=False):
                if isinstance(self.excitation, OnOff):
                    # Statistical thinning: an element is on with a chance that follows the taper.
                    weights = (
                        np.abs(weights)
                        / np.abs(weights).max()
                        / rng.uniform(0.01, 1, weights.shape)
                    )
                design |= self.excitation.design(wiring.mean(weights).ravel(), self.members)
        if motion := self.arrangement.motion:
            for design, moved in zip(designs, chain([{}], motion.starts(rng)), strict=False):
                design |= moved
        return list(designs if designs[-1] else designs[:1])

    def default_plan(self, problem: Problem) -> Plan:
        space = problem.space
        finish: list[Solver] = [Tabu(rounds=3, iterations=500)] if space.stepped.any() else []
        if not space.relaxed().continuous.any():
            return [
                Tabu(starts=16, keep=4, rounds=5, iterations=min(12 * space.size, 1200), tenure=4)
            ]
        if space.relaxed().discrete.any():
            return [Genetic(), Gradient(starts=2)]
        if Convex().suits(problem):
            return [Convex(), *finish]
        if self._serves_each_beam:
            # A low p first serves every beam, and not only the worst.
            each = Gradient(p=(2, 20, 300), iterations=80, finish=False)
            return [each, *([Tabu(rounds=2, iterations=30)] if finish else [])]
        if not Projections().suits(problem):
            rough = Gradient(starts=8, keep=2, p=(4, 20, 100), finish=False)
            return [rough, Gradient(p=(500,), iterations=30), *finish]
        if space.size <= MOST_VARIABLES:
            # An exact finish needs a pullback for each active sample, and a high p comes as near.
            sharp = Gradient(starts=4, keep=2, p=(10, 100, 1000), iterations=80, finish=False)
            return [Projections(starts=4, rounds=6, iterations=100), sharp, *finish]
        spread = Projections(starts=4, rounds=12, iterations=100)
        return [spread, Gradient(starts=2, keep=1, p=(30, 300), finish=False), *finish]

    def error_sources(self, tolerances: Tolerances, span: Span) -> dict[str, ErrorSource]:
        return errors.weights(tolerances, len(self.arrangement.sites))

    def _erring(self, weights: Traced) -> Traced:
        """Each element's weight, along the last axis, with its error of amplitude and phase."""
        count = len(self.arrangement.sites)
        return (
            weights * anp.exp(self.error("amplitude", count) + 1j * self.error("phase", count))
            if self._errors
            else weights
        )

    def _controls(self) -> list[Variable]:
        is_control = isinstance(self.excitation, Control)
        return self.excitation.free(len(self.members)) if is_control else []
