"""The correction for a model that has none of its own: a fixed offset on each response."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from synth.optimize.goals import Responses
from synth.optimize.problem import Check, Model, Problem, Pullback
from synth.optimize.variables import Design


@dataclass(frozen=True)
class _Offset:
    model: Model
    offsets: Responses

    def __call__(self, design: Design) -> Responses:
        return self._shift(self.model(design))

    def _shift(self, responses: Responses) -> Responses:
        return {**responses, **{n: np.add(responses[n], d) for n, d in self.offsets.items()}}


class _LinearizedOffset(_Offset):
    def linearize(self, design: Design) -> tuple[Responses, Pullback]:
        responses, pullback = self.model.linearize(design)  # type: ignore[attr-defined]
        return self._shift(responses), pullback


def offset_model(problem: Problem, design: Design, check: Check) -> Model:
    """The search model, moved sample by sample onto `check` wherever their shapes agree."""
    model = problem.model.model if isinstance(problem.model, _Offset) else problem.model
    coarse = model(copy.deepcopy(design))
    offsets = {
        name: np.subtract(check.responses[name], coarse[name])
        for name in (goal.response for goal in problem.goals)
        if np.shape(check.responses[name]) == np.shape(coarse[name])
    }
    return (_LinearizedOffset if hasattr(model, "linearize") else _Offset)(model, offsets)
