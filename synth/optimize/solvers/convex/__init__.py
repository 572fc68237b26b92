"""The global optimum, and a bound, where the problem is a cone program."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.bound import Bound
from synth.optimize.evaluator import Evaluator
from synth.optimize.linear_form import LinearForm, form_at, point_of, quotient_at
from synth.optimize.problem import Problem
from synth.optimize.solvers.convex.pencil_beam import PencilBeam
from synth.optimize.solvers.convex.quotient import greatest_quotient
from synth.optimize.solvers.convex.spectral import ShapedLine
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct

MOST_WEIGHTS = 600
FINENESS = 4.0
"""Samples are added only as they bind, so there can be many more to choose from."""

MOST_SAMPLES = 2_000_000
NEGLIGIBLE = 0.003
"""dB between the samples."""


@dataclass(frozen=True, kw_only=True)
class Convex(Solver):
    """Solves a pencil or difference beam under a mask, a uniform line's shaped beam, or a power beam.

    With `bound_only`, it reports the bound and hands on no design, so that other solvers can be
    measured against it.
    """

    name = "convex"
    exact = True
    relaxes = True

    bound_only: bool = False

    def validate(self, problem: Problem) -> None:
        if not quotient_at(problem, problem.space.start()):
            _method(problem, form_at(problem, problem.space.start(), self.name))

    def corrector(self) -> Solver | None:
        return None if self.bound_only else self

    def search(self, context: Context) -> Search:
        (outcome,) = yield [Task(partial(_solve, context.starts(1)[0]))]
        if "bound" in outcome.data:
            data = outcome.data
            context.bounds.append(
                Bound(float(data["bound"]), bool(data["is_margin"]), str(data["proviso"]))
            )
        return [] if self.bound_only else best_distinct([outcome.best], context.problem.space)


def _method(problem: Problem, form: LinearForm) -> PencilBeam | ShapedLine:
    try:
        if form.freedom.cone is None:
            raise InputError("the weights that can be built are not a convex set")
        if any(term.is_frozen for term in form.terms):
            raise InputError("sidelobe_level moves with the beam (a level over a region does not)")
        if len(form.weights(problem.space.decode(problem.space.start()))) > MOST_WEIGHTS:
            raise InputError(f"it has over {MOST_WEIGHTS} weights (symmetry would cut them)")
        try:
            return PencilBeam(problem, form)
        except InputError as error:
            if not form.freedom.is_uniform_line:
                raise error from None
            return ShapedLine(problem, form)
    except InputError as error:
        raise InputError(f"convex cannot solve this problem: {error}; use 'gradient'") from None


def _finely(problem: Problem, x: Array) -> LinearForm:
    """Finer samples cost little, and a lobe that rises between them costs another whole solution."""
    form = form_at(problem, x, "convex", FINENESS)
    count = sum(len(term.rows) for term in form.terms)
    more = np.sqrt(min(form.between / NEGLIGIBLE, MOST_SAMPLES / count))
    try:
        return form_at(problem, x, "convex", FINENESS * more) if more > 1.5 else form
    except InputError:
        return form  # a few samples, cut from a grid too large to make finer; the check fills in


def _solve(x: Array, evaluator: Evaluator) -> dict[str, Any]:
    problem = evaluator.problem
    if quotient := quotient_at(problem, x):
        weights, bound = greatest_quotient(quotient)
        evaluator.evaluate(point_of(problem, x, quotient, weights))
        return {"bound": bound, "is_margin": False, "proviso": ""} if quotient.is_exact else {}
    form = _finely(problem, x)
    try:
        optimum = _method(problem, form).solve(form.weights(problem.space.decode(x)))
    except ArithmeticError:
        optimum = None  # a failed program proves nothing
    evaluator.evaluate(x if optimum is None else point_of(problem, x, form, optimum.weights))
    if optimum is None or not (optimum.is_proved and form.freedom.is_exact):
        return {}
    return {"bound": optimum.bound, "is_margin": optimum.is_margin, "proviso": optimum.proviso}
