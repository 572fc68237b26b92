"""A Pareto front, point by point.

NSGA-II sketches the front. Each point is then a problem of its own, in which one objective is pushed
and the others are held as limits (the ε-constraint method), so it is polished and checked like any
other design.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.optimize.engine.dispatch import Budget
from synth.optimize.engine.stages import UNRATED, Stages
from synth.optimize.engine.verdict import Verdict
from synth.optimize.evaluator import Candidate
from synth.optimize.goals import AtLeast, AtMost, Limit
from synth.optimize.problem import Problem, Score
from synth.optimize.solvers.nsga2 import non_dominated
from synth.optimize.tasks import Solver, best_distinct


def trace_front(
    run: Stages,
    problem: Problem,
    stages: Sequence[Sequence[Solver]],
    designs: list[Candidate],
    budget: Budget,
) -> list[Verdict]:
    """Checked designs that none of the others beats, in order of the last objective."""
    count = len(problem.objectives)
    points = max(getattr(stages[0][0], "points", 9), count)
    sketching = budget.part(0.25 if len(stages) > 1 else 1.0, run.history)
    known = run.dispatcher.stage("1", problem, stages[0], designs, sketching)
    run.require_a_success(problem)
    if not known:
        return [run.settle(problem, problem.space.start(), None, budget)[0]]
    spread = np.ptp([c.objectives for c in known], axis=0)
    spread = np.where(spread > 0, spread, np.abs(known[0].objectives) + 1e-30)
    verdicts: list[Verdict] = []
    # The second objective's best is made twice: the first may have room to spare there.
    runs = points + (count == 2)

    def polish(pushed: int, levels: Array) -> None:
        held = {
            i: _limit(problem, i, levels[n], spread[n])
            for n, i in enumerate(problem.objectives)
            if n != pushed
        }
        own = problem.holding(held)
        starts = best_distinct((_rescored(c, pushed, levels) for c in known), problem.space)
        run.history.forget_best()
        found = run.follow(
            own, stages[1:], starts, budget.part(1 / (runs - len(verdicts)), run.history), first=2
        )
        signs = np.array([goal.sign for goal in problem.goals])
        past = np.where(problem.is_limit, found.past, signs * found.achieved)
        verdicts.append(verdict := replace(found, problem=problem, past=past))
        score = Score(0.0 if verdict.met.all() else verdict.rank[1], 0.0)
        known.append(Candidate(found.x, score, tuple(past[problem.objectives])))

    loose = np.max([c.objectives for c in known], axis=0) + 100 * spread
    for pushed in range(count):
        polish(pushed, loose)
    while len(verdicts) < runs and not run.history.stopped:
        done = _objectives(verdicts)
        if count == 2:
            # Even steps of the second objective, from its best to its value at the first's best.
            levels = done[1] + (done[0] - done[1]) * (len(verdicts) - 2) / (points - 1)
        else:
            sketch = np.array([c.objectives for c in known if not c.score.violation] or done)
            gaps = np.linalg.norm((sketch[:, None] - done) / spread, axis=2).min(axis=1)
            levels = sketch[gaps.argmax()]
        polish(0, levels)
    usable = [v for v in verdicts if v.met.all()] or [min(verdicts, key=lambda v: v.rank)]
    # One design that was checked at two levels would seem to be two.
    usable = [
        v for i, v in enumerate(usable) if not any(np.array_equal(v.x, w.x) for w in usable[:i])
    ]
    # Differences too small to resolve must not keep a design that is clearly worse in the rest.
    coarse = np.round(_objectives(usable) / (1e-4 * spread))
    return sorted(
        (usable[i] for i in non_dominated(coarse)), key=lambda v: v.past[problem.objectives[-1]]
    )


def knee(front: Sequence[Verdict]) -> Verdict:
    """The point nearest the best value of every objective, each taken over its range on the front."""
    values = _objectives(front)
    scaled = (values - values.min(axis=0)) / (np.ptp(values, axis=0) + 1e-300)
    return front[int(np.argmin(np.linalg.norm(scaled, axis=1)))]


def _objectives(verdicts: Sequence[Verdict]) -> Array:
    return np.array([verdict.past[verdict.problem.objectives] for verdict in verdicts])


def _limit(problem: Problem, index: int, level: float, spread: float) -> Limit:
    goal = problem.goals[index]
    options: dict[str, Any] = {f.name: getattr(goal, f.name) for f in fields(goal)}
    options["scale"] = goal.scale or spread
    # A little room, or the level that is an objective's very best could not be met.
    limit = goal.sign * (level + 2e-6 * spread)
    return (AtMost if goal.sign > 0 else AtLeast)(limit=limit, **options)


def _rescored(candidate: Candidate, pushed: int, levels: Array) -> Candidate:
    """Orders the known designs for one point. The scores lose to any real evaluation."""
    values = np.array(candidate.objectives)
    over = np.delete(np.maximum(values - levels, 0) / (np.abs(levels) + 1e-30), pushed).max()
    violation = candidate.score.violation + float(over)
    return Candidate(
        candidate.x, Score(UNRATED.violation * (1 + min(violation, 1e6)), float(values[pushed]))
    )
