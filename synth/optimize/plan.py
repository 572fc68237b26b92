"""Plans: stages of solvers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from synth.errors import InputError
from synth.optimize.problem import Problem
from synth.optimize.tasks import Solver

Plan: TypeAlias = Sequence[Solver | Sequence[Solver]]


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
    validated: list[list[Solver]] = []
    for stage in stages:
        validated.append([])
        for solver in stage:
            if not isinstance(solver, Solver):
                raise InputError(f"{solver!r} is not a solver; write, for example, synth.Swarm()")
            validated[-1].append(solver)
        for solver in validated[-1]:
            if solver.finds_front != (len(problem.objectives) > 1 and len(validated) == 1):
                raise InputError(
                    "with several objectives the first stage must be 'nsga2'; it has no other use"
                )
            solver.validate(problem.relaxed() if relaxes(problem, validated[-1]) else problem)
    return validated


def relaxes(problem: Problem, stage: Sequence[Solver]) -> bool:
    return bool(problem.space.stepped.any()) and all(solver.relaxes for solver in stage)


def _default_plan(problem: Problem) -> Plan:
    from synth.optimize.solvers.genetic import Genetic
    from synth.optimize.solvers.gradient import Gradient
    from synth.optimize.solvers.nsga2 import NSGA2
    from synth.optimize.solvers.swarm import Swarm

    if len(problem.objectives) > 1:
        return [NSGA2(), Gradient(starts=2)] if problem.space.continuous.any() else [NSGA2()]
    explore = Genetic() if problem.space.discrete.any() else Swarm()
    return [explore, Gradient(starts=4)] if problem.space.continuous.any() else [explore]
