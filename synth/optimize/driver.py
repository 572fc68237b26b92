"""Runs a plan of stages, then checks the best design and corrects the search until they agree."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from synth.arrays import Array
from synth.errors import InputError, ModelError, SynthWarning
from synth.optimize.evaluator import Candidate
from synth.optimize.history import History, Progress
from synth.optimize.offset import offset_model
from synth.optimize.pool import Pool, single_threaded
from synth.optimize.problem import SLACK, Problem, Score
from synth.optimize.result import Bound, GoalResult, Result
from synth.optimize.tasks import (
    Context,
    Outcome,
    Search,
    Solver,
    Task,
    best_distinct,
    evaluate_point,
)
from synth.optimize.verdict import Verdict, judge, worst_cases

Plan: TypeAlias = Sequence[Solver | Sequence[Solver]]

CORRECTIONS = 10


def solve(
    problem: Problem,
    plan: Plan | Solver | None = None,
    *,
    seed: int = 1,
    jobs: int | None = 1,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Searches for the best design and returns it with its checked figures.

    `plan` lists stages; each is a solver, or a list of solvers that run side by side. Each stage
    begins from the best distinct designs so far. `jobs` is the number of processes (None for one a
    core) and does not change the result. `callback` is called with the progress.
    """
    stages = validated_plan(problem, plan)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    run = _Run(seed, Pool(jobs), History(problem, callback))
    verdict = run.follow(problem, stages)
    history = run.history
    if history.failures:
        warnings.warn(
            f"{history.failures} of {history.evaluations} evaluations failed and were set aside; "
            f"the first: {history.error}",
            SynthWarning,
            stacklevel=2,
        )
    is_valid = problem.space.polytope.contains(verdict.x, slack=10)
    if not is_valid:
        warnings.warn(
            "no design was found that meets the linear constraints", SynthWarning, stacklevel=2
        )
    return Result(
        met=bool(verdict.met.all()) and is_valid,
        design=problem.space.decode(verdict.x),
        responses=dict(verdict.check.responses),
        goals=verdict.goal_results(),
        evaluations=history.evaluations,
        failures=history.failures,
        first_failure=history.error,
        seconds=history.seconds,
        seed=int(seed),
        bound=run.bounds[-1] if run.bounds else None,
        comparisons=run.comparisons,
        _history=history,
    )


def validated_plan(problem: Problem, plan: Plan | Solver | None) -> list[list[Solver]]:
    """The plan as lists of solvers that suit the problem; empty if there is nothing to vary."""
    if not problem.space.span.any():
        return []
    if plan is None:
        plan = _default_plan(problem)
    if isinstance(plan, Solver):
        plan = [plan]
    stages = [list(stage) if isinstance(stage, list | tuple) else [stage] for stage in plan]
    if not stages or not all(stages):
        raise InputError("the plan has a stage with no solver, or no stage at all")
    checked: list[list[Solver]] = []
    for stage in stages:
        checked.append([])
        for solver in stage:
            if not isinstance(solver, Solver):
                raise InputError(f"{solver!r} is not a solver; write, for example, synth.Swarm()")
            checked[-1].append(solver)
        for solver in checked[-1]:
            solver.validate(problem.relaxed() if _relaxes(problem, checked[-1]) else problem)
    return checked


def _relaxes(problem: Problem, stage: Sequence[Solver]) -> bool:
    return bool(problem.space.stepped.any()) and all(solver.relaxes for solver in stage)


def _default_plan(problem: Problem) -> Plan:
    from synth.optimize.solvers.genetic import Genetic
    from synth.optimize.solvers.gradient import Gradient
    from synth.optimize.solvers.swarm import Swarm

    explore = Genetic() if problem.space.discrete.any() else Swarm()
    return [explore, Gradient(starts=4)] if problem.space.continuous.any() else [explore]


class _Run:
    def __init__(self, seed: int, pool: Pool, history: History) -> None:
        self.seed, self.pool, self.history = seed, pool, history
        self.bounds: list[Bound] = []
        self.comparisons: dict[str, list[GoalResult]] = {}
        self._stages = 0

    def follow(self, problem: Problem, stages: Sequence[Sequence[Solver]]) -> Verdict:
        """Runs the stages in turn. Those that relax stepped variables are followed by a rounding."""
        designs: list[Candidate] = []
        corrector: Solver | None = None
        is_relaxed = False
        for number, solvers in enumerate(stages, start=1):
            if is_relaxed and not _relaxes(problem, solvers) and designs:
                problem, designs = self._round(problem, designs, corrector)
            is_relaxed = _relaxes(problem, solvers)
            found = self.stage(
                str(number), problem.relaxed() if is_relaxed else problem, solvers, designs
            )
            designs = best_distinct([*designs, *found], problem.space)
            corrector = solvers[0].corrector() or corrector
            if self.history.failures == self.history.evaluations > 0:
                self.give_up(problem)
        if is_relaxed and designs:
            (problem, designs), corrector = self._round(problem, designs, corrector), None
        return self.settle(problem, designs[0].x if designs else problem.space.start(), corrector)[
            0
        ]

    def _round(
        self, problem: Problem, designs: Sequence[Candidate], corrector: Solver | None
    ) -> tuple[Problem, list[Candidate]]:
        """The problem as the checks of the continuous optimum corrected it, and the designs rounded."""
        verdict, corrected = self.settle(problem.relaxed(), designs[0].x, corrector)
        problem = problem.adjusted(corrected.model, corrected.backoff)
        points = [problem.space.repair(x) for x in (verdict.x, *(d.x for d in designs[1:4]))]
        self.history.forget_best()
        outcomes = list(
            self.pool.run(problem, [Task(partial(evaluate_point, x), batched=True) for x in points])
        )
        for start, outcome in enumerate(outcomes):
            self.history.add("round", "round", start, outcome)
        rounded = self.settle(problem, points[0], None)[0]
        self.comparisons = {
            "continuous optimum": verdict.goal_results(),
            "that, rounded": rounded.goal_results(),
        }
        return problem, best_distinct((outcome.best for outcome in outcomes), problem.space)

    def stage(
        self, label: str, problem: Problem, solvers: Sequence[Solver], designs: Sequence[Candidate]
    ) -> list[Candidate]:
        """Steps the solvers in rounds, with the tasks of all of them side by side."""
        self._stages += 1
        searches: dict[int, Search] = {}
        for i, solver in enumerate(solvers):
            rng = np.random.default_rng([self.seed, self._stages, i])
            searches[i] = solver.search(Context(problem, designs, rng, self.bounds))
        found: list[Candidate] = []
        replies: dict[int, list[Outcome]] = {}
        self.history.announce(label, " + ".join(solver.name for solver in solvers))
        while searches:
            tasks: list[tuple[int, Task]] = []
            for i, search in list(searches.items()):
                try:
                    with single_threaded():
                        asked = search.send(replies[i]) if i in replies else next(search)
                    tasks += [(i, task) for task in asked]
                    replies[i] = []
                except StopIteration as end:
                    found += end.value
                    del searches[i]
            outcomes = self.pool.run(problem, [task for _, task in tasks]) if tasks else []
            for (i, task), outcome in zip(tasks, outcomes, strict=True):
                replies[i].append(outcome)
                self.history.add(label, solvers[i].name, task.start, outcome)
        return found

    def give_up(self, problem: Problem) -> None:
        """Calls the model unguarded, so that the user gets its own exception and traceback."""
        problem.model(problem.space.decode(problem.space.start()))
        raise ModelError(
            f"all {self.history.evaluations} evaluations failed; the first: {self.history.error}"
        )

    def settle(
        self, problem: Problem, x: Array, corrector: Solver | None
    ) -> tuple[Verdict, Problem]:
        """Checks and corrects. Returns the best checked design, and the problem as last corrected."""
        verdicts: list[Verdict] = []
        rounds = 1 if corrector is None else CORRECTIONS if corrector.exact else 4
        for done in range(1, rounds + 1):
            self.history.announce("check", "check")
            with single_threaded():
                searched = problem.model(problem.space.decode(x))
                verdicts.append(verdict := judge(problem, x, searched, last=done == rounds))
                predicted = worst_cases(problem, searched)[1] + problem.backoff
                if (
                    corrector is None
                    or done == rounds
                    or _agreed(verdict, predicted, corrector.exact)
                ):
                    break
                problem, score = _corrected(problem, verdict, done / rounds)
            self.history.forget_best()
            found = self.stage("correct", problem, [corrector], [Candidate(x, score)])
            moved = best_distinct(found, problem.space, 1)
            if not moved or np.array_equal(moved[0].x, x):
                break
            x = moved[0].x
        return min(verdicts, key=lambda v: v.rank), problem


def _agreed(verdict: Verdict, predicted: Array, exact: bool) -> bool:
    """Whether another correction could gain nothing worth having."""
    if not verdict.refined:
        return True
    is_limit = verdict.problem.is_limit
    allowance = np.array([goal.allowance for goal in verdict.problem.goals])
    reachable = np.all(predicted[is_limit] <= allowance[is_limit])
    if reachable and not verdict.clear.all():
        return False
    if not exact:
        return True
    checked = verdict.past + np.where(is_limit, verdict.uncertainty, 0.0)
    close = np.abs(checked - predicted) <= np.maximum(verdict.resolution, verdict.uncertainty)
    # With no objective the tightest limit is the one that is being pushed.
    edge = 0.0 if verdict.problem.has_objective else min(predicted.max(), 0.0)
    idle = is_limit & (np.maximum(checked, predicted) < edge - verdict.resolution)
    return bool(np.all(close | idle))


def _corrected(problem: Problem, verdict: Verdict, urgency: float) -> tuple[Problem, Score]:
    """The search problem made to agree with the check at its design, and that design's score."""
    design = problem.space.decode(verdict.x)
    check = verdict.check
    model = check.corrected() if check.corrected else offset_model(problem, design, check)
    past = worst_cases(problem, model(problem.space.decode(verdict.x)))[1]
    allowance = np.array([goal.allowance for goal in problem.goals])
    # The next check will differ a little from this one, so aim somewhat further inside; the
    # more so when rounds are running out.
    inside = 1.25 * verdict.uncertainty + 2 * SLACK * allowance
    inside += np.clip(verdict.past, 0.0, 10 * allowance) * max(2 * urgency - 0.4, 0.0)
    adjusted = problem.adjusted(model, np.where(problem.is_limit, inside, 0) + verdict.past - past)
    return adjusted, adjusted.score(verdict.x, past)
