"""`solve`: from a problem and a plan to a checked result."""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from synth.errors import InputError, SynthWarning
from synth.optimize.bound import Bound
from synth.optimize.engine.checkpoint import Checkpoint
from synth.optimize.engine.dispatch import Budget, Dispatcher
from synth.optimize.engine.pareto import knee, trace_front
from synth.optimize.engine.pool import Pool
from synth.optimize.engine.stages import Stages
from synth.optimize.engine.verdict import Verdict
from synth.optimize.history import History, Progress
from synth.optimize.plan import Plan, validated_plan
from synth.optimize.problem import Problem
from synth.optimize.result import FrontPoint, Result
from synth.optimize.tasks import Solver
from synth.optimize.variables import Design


def solve(
    problem: Problem,
    plan: Plan | Solver | None = None,
    *,
    seed: int = 1,
    jobs: int | None = 1,
    cluster: str | None = None,
    start: Design | None = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Searches for the best design and returns it with its checked figures.

    - `plan` lists stages; each is a solver, or a list of solvers that run side by side. Each stage
      begins from the best distinct designs so far, and the first from `start` if it is given.
    - `jobs` is the number of processes (None for one a core), and `cluster` the address of a Dask
      scheduler. Neither changes the result.
    - `evaluations` and `seconds` are budgets for the search. The last check comes after them.
    - `callback` is called with the progress. If it returns True, the search ends.
    """
    stages = validated_plan(problem, plan)
    require_settings(seed, evaluations, seconds)
    with Pool(None if cluster and jobs == 1 else jobs, cluster) as pool:
        budget = Budget(evaluations or np.inf, seconds or np.inf)
        return search(problem, stages, seed, pool, budget, start, callback)


def require_settings(seed: object, evaluations: object, seconds: object) -> None:
    for name, value, least in (
        ("seed", seed, 0),
        ("evaluations", 1 if evaluations is None else evaluations, 1),
    ):
        if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name}: must be a whole number, {least} or more, not {value!r}")
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise InputError(f"seconds: must be a number above zero, not {seconds!r}")


def search(
    problem: Problem,
    stages: list[list[Solver]],
    seed: int,
    pool: Pool,
    budget: Budget,
    start: Design | None = None,
    callback: Callable[[Progress], object] | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """`solve` on settings that are known to be sound, going on from a checkpoint if there is one."""
    space, history = problem.space, History(problem, callback)
    history.is_replaying = bool(checkpoint)
    dispatcher = Dispatcher(seed, pool, history, checkpoint)
    run = Stages(dispatcher)
    designs = (
        run.rated("start", problem, [space.repair(space.encode(start))], budget) if start else []
    )
    front = []
    if len(problem.objectives) > 1 and stages:
        front = trace_front(run, problem, stages, designs, budget)
        verdict, dispatcher.bounds, run.comparisons = knee(front), [], {}
    else:
        verdict = run.follow(problem, stages, designs, budget)
    if history.failures:
        warnings.warn(
            f"{history.failures} of {history.evaluations} evaluations failed and were set aside; "
            f"the first: {history.error}",
            SynthWarning,
            stacklevel=3,
        )
    is_valid = space.polytope.contains(verdict.x, slack=10)
    if not is_valid:
        warnings.warn(
            "no design was found that meets the linear constraints", SynthWarning, stacklevel=3
        )
    return Result(
        met=bool(verdict.met.all()) and is_valid,
        design=space.decode(verdict.x),
        responses=dict(verdict.check.responses),
        goals=verdict.goal_results(),
        evaluations=history.evaluations,
        failures=history.failures,
        first_failure=history.error,
        seconds=history.seconds,
        seed=int(seed),
        resumed_at=dispatcher.resumed_at,
        front=[FrontPoint(space.decode(v.x), v.goal_results(), bool(v.met.all())) for v in front],
        bound=_standing(dispatcher.bounds[-1], verdict) if dispatcher.bounds else None,
        comparisons=run.comparisons,
        _history=history,
    )


def _standing(bound: Bound, verdict: Verdict) -> Bound | None:
    """A design that passes the bound has stepped outside what the proof covers."""
    problem = verdict.problem
    if bound.is_margin:
        gap = bound.value + verdict.past[problem.is_limit].max()
    else:
        (i,) = problem.objectives
        gap = (
            problem.goals[i].sign * (verdict.achieved[i] - bound.value) if verdict.met.all() else 0
        )
    return None if gap < -0.01 else bound
