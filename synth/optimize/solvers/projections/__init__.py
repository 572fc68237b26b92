"""Successive projections between a mask and the weights that can be built."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.evaluator import Candidate, Evaluator
from synth.optimize.linear_form import form_at, limit_level, point_of
from synth.optimize.problem import Problem
from synth.optimize.solvers.projections.alternation import SampleBounds, alternate
from synth.optimize.tasks import Context, Search, Solver, Task, best_distinct

ROUNDS_A_TASK = 6
FINEST = 0.004
"""dB. The search ends when the mask cannot be tightened by this much."""

PATIENCE = 3
"""Rounds in a row that come no nearer to the limits, after which a start is left to the next stage."""

INSET = 0.004
"""dB inside its limits that the mask is set, as projections only ever approach it."""

PER_EVALUATION = 3, 100
"""Iterations that a budget takes as one evaluation: through the model, and through a stored matrix."""


@dataclass(frozen=True, kw_only=True)
class Projections(Solver):
    """Alternates between the mask and the realisable weights, tightening the mask as it is met.

    Each iteration clips the samples to the mask, carries the correction back through the adjoint,
    and projects the weights onto those that can be built.

    - `starts`: how many searches run side by side.
    - `iterations`: for each setting of the mask.
    - `rounds`: the most settings of the mask.
    - `relaxation`: how far each step runs on past the last, from 0 (plain projections) to 1.
    """

    name = "projections"
    relaxes = True

    starts: int = 1
    iterations: int = 300
    rounds: int = 24
    relaxation: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for setting in ("starts", "iterations", "rounds"):
            self._require_count(setting)
        if not 0 <= self.relaxation <= 1:
            raise InputError("projections: relaxation must be from 0 to 1")

    def validate(self, problem: Problem) -> None:
        form_at(problem, problem.space.start(), self.name)

    def corrector(self) -> Solver:
        return replace(self, starts=1, rounds=max(self.rounds // 2, 1))

    def search(self, context: Context) -> Search:
        states: list[dict[str, Any]] = [
            {"x": x, "tighten": 1.0, "reached": np.inf, "level": np.nan, "stuck": 0}
            for x in context.starts(self.starts)
        ]
        found: list[Candidate | None] = [None] * len(states)
        each = max(context.evaluations / (self.starts * self.rounds), 1.0)
        for done in range(0, self.rounds, ROUNDS_A_TASK):
            going = [i for i, state in enumerate(states) if state["tighten"] > 0]
            count = min(ROUNDS_A_TASK, self.rounds - done)
            outcomes = yield [
                Task(partial(self._tighten, states[i], count, each), i) for i in going
            ]
            for i, outcome in zip(going, outcomes, strict=True):
                states[i] = outcome.data or {"tighten": np.zeros(())}
                found[i] = min(
                    filter(None, (found[i], outcome.best)), key=lambda c: c.score, default=None
                )
        return best_distinct(found, context.problem.space)

    def _tighten(
        self, state: dict[str, Any], rounds: int, budget: float, evaluator: Evaluator
    ) -> dict[str, Any]:
        """Each round sets the pushed goals at `level`, in dB past their bounds.

        A level that is nearly met is followed by a tighter one. One that is not met is moved back
        towards the best that was `reached` within the limits. Each round may cost `budget` evaluations.
        """
        problem = evaluator.problem
        x = state["x"]
        tighten, reached, level = (float(state[key]) for key in ("tighten", "reached", "level"))
        stuck = int(state["stuck"])
        pushed = ~problem.is_limit if problem.has_objective else problem.is_limit
        past = _past(evaluator, x)
        if past is not None and np.isnan(level):
            level = past[pushed].max() - tighten
        for _ in range(rounds):
            if past is None or tighten < FINEST or stuck >= PATIENCE:
                return {"x": x, "tighten": 0.0}
            form = form_at(problem, x, self.name)
            # Limits that the mask cannot express are left to a later stage.
            held = ~pushed & np.isin(np.arange(len(pushed)), [term.goal for term in form.terms])
            aim = np.where(pushed, level, -INSET)
            levels = [
                limit_level(problem, i) + goal.sign * aim[i] for i, goal in enumerate(problem.goals)
            ]
            mask = SampleBounds(form, levels, problem)
            iterations = int(min(self.iterations, budget * PER_EVALUATION[form.is_stored]))
            weights = form.weights(problem.space.decode(x))
            weights = alternate(mask, weights, iterations, self.relaxation, evaluator.is_late)
            x, missed = point_of(problem, x, form, weights), past[held].max(initial=0.0)
            if (past := _past(evaluator, x)) is None:
                continue
            now, holds = past[pushed].max(), past[held].max(initial=0.0) <= 0
            if holds and now < reached - 0.25 * tighten:
                tighten *= 1.5 if now < level + 0.5 * tighten else 1.0
                reached = now
            elif np.isinf(reached):
                level = max(level, now) + 0.25
                stuck = stuck + 1 if past[held].max(initial=0.0) > 0.9 * missed else 0
                continue
            else:
                tighten, reached = tighten * 0.6, min(reached, now) if holds else reached
            level = reached - tighten
        return {"x": x, "tighten": tighten, "reached": reached, "level": level, "stuck": stuck}


def _past(evaluator: Evaluator, x: Array) -> Array | None:
    problem, responses = evaluator.problem, evaluator.evaluate(x).responses
    if responses is None:
        return None
    return np.asarray([goal.worst(responses)[1] for goal in problem.goals] + problem.backoff)
