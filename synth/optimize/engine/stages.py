"""Follows a plan's stages, then checks the best design and corrects the search until they agree."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from synth.array_types import Array
from synth.errors import ModelError
from synth.optimize.engine.correction import agreed, corrected, is_stalled
from synth.optimize.engine.dispatch import Budget, Dispatcher
from synth.optimize.engine.verdict import Verdict, judge, worst_cases
from synth.optimize.engine.workers import single_threaded
from synth.optimize.evaluator import Candidate
from synth.optimize.linear_form import has_linear_form
from synth.optimize.plan import relaxes
from synth.optimize.problem import Problem, Score
from synth.optimize.result import GoalResult
from synth.optimize.tasks import Solver, Task, best_distinct, evaluate_point
from synth.threads import idle_cores

UNRATED = Score(1e300, 1e300)
CORRECTIONS = 10
ROUNDINGS = 4
RESERVES = 8
SEARCH_SHARE = 0.9
"""Of a budget; the rest is kept for corrections, if the model has checks."""


class Stages:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, self.history = dispatcher, dispatcher.history
        self.comparisons: dict[str, list[GoalResult]] = {}

    def follow(
        self,
        problem: Problem,
        stages: Sequence[Sequence[Solver]],
        designs: list[Candidate],
        budget: Budget,
        first: int = 1,
    ) -> Verdict:
        """Stages that relax stepped variables are followed by a rounding.

        Under a budget, each stage may use an equal share of what is left.
        """
        has_checks = problem.checks or hasattr(problem.model, "refine")
        searching = budget.part(SEARCH_SHARE, self.history) if has_checks else budget
        corrector: Solver | None = None
        is_relaxed = False
        for done, solvers in enumerate(stages):
            share = searching.part(1 / (len(stages) - done), self.history)
            sound = None
            if is_relaxed and not relaxes(problem, solvers) and designs:
                problem, designs, sound = self._round(problem, designs, corrector, share)
            is_relaxed = relaxes(problem, solvers)
            seen = problem.relaxed() if is_relaxed else problem
            search = partial(self.dispatcher.stage, str(first + done), seen, solvers)
            designs = best_distinct([*designs, *search(designs, share)], problem.space)
            if sound is not None and corrector:
                # If the discrete search could not mend the rounding, it gets a start that needs none.
                roomy = self._rounded_with_room(problem, sound, designs, corrector, share)
                if roomy and roomy[0].score < designs[0].score:
                    designs = best_distinct([*roomy, *search(roomy, share)], problem.space)
            corrector = solvers[0].corrector() or corrector
            self.require_a_success(problem)
        if is_relaxed and designs:
            problem, designs, _ = self._round(problem, designs, corrector, budget)
            corrector = None
        x, *others = [each.x for each in designs] or [problem.space.start()]
        reserves = others[:RESERVES] if problem.space.discrete.any() else []
        return self.settle(problem, x, corrector, budget, reserves)[0]

    def rated(
        self, stage: str, problem: Problem, points: Sequence[Array], budget: Budget
    ) -> list[Candidate]:
        """The points, evaluated. One that the budget does not reach is kept with the worst score."""
        tasks = [Task(partial(evaluate_point, x), i, batched=True) for i, x in enumerate(points)]
        outcomes = self.dispatcher.perform(stage, [stage] * len(tasks), problem, tasks, budget)
        unrated = [
            Candidate(x, UNRATED) for x, o in zip(points, outcomes, strict=True) if not len(o.rows)
        ]
        return best_distinct([*(outcome.best for outcome in outcomes), *unrated], problem.space)

    def require_a_success(self, problem: Problem) -> None:
        """Calls a model that always fails unguarded, so that the user gets its own exception."""
        if self.history.failures == self.history.evaluations > 0:
            problem.model(problem.space.decode(problem.space.start()))
            raise ModelError(
                f"all {self.history.evaluations} evaluations failed; the first: {self.history.error}"
            )

    def settle(
        self,
        problem: Problem,
        x: Array,
        corrector: Solver | None,
        budget: Budget,
        reserves: Sequence[Array] = (),
    ) -> tuple[Verdict, Problem]:
        """Checks and corrects. Returns the best checked design, and the problem as last corrected.

        Mending a slight miss in whole steps can cost more than going back to one of the `reserves`.
        """
        verdicts: list[Verdict] = []
        rounds = 1 if corrector is None else CORRECTIONS if corrector.exact else 4
        spent = self.history.evaluations
        for done in range(1, rounds + 1):
            cost, spent = self.history.evaluations - spent, self.history.evaluations
            self.history.announce("check", "check")
            is_last = done == rounds or self.dispatcher.is_spent(budget)
            with single_threaded(), idle_cores(self.dispatcher.pool.local_jobs):
                searched = problem.model(problem.space.decode(x))
                verdicts.append(verdict := judge(problem, x, searched, is_last))
                predicted = worst_cases(problem, searched)[1] + problem.backoff
                if corrector is None or is_last or agreed(verdict, predicted, corrector.exact):
                    break
                if is_stalled(verdicts, verdict.wanted(predicted)):
                    break
                can_be_mended = budget.evaluations - spent >= 2 * cost
                surprise = 0.0 if can_be_mended else verdict.past - (predicted - problem.backoff)
                problem, score = corrected(problem, verdict, done / rounds, surprise)
            self.history.forget_best()
            found = self.dispatcher.stage(
                "correct", problem, [corrector], [Candidate(x, score)], budget
            )
            kept = self.rated("correct", problem, reserves, budget) if found and reserves else []
            moved = best_distinct([*found, *kept], problem.space, 1)
            if not moved or np.array_equal(moved[0].x, x):
                break
            x = moved[0].x
        return min(verdicts, key=lambda v: v.rank), problem

    def _round(
        self,
        problem: Problem,
        designs: Sequence[Candidate],
        corrector: Solver | None,
        budget: Budget,
    ) -> tuple[Problem, list[Candidate], Array | None]:
        """The problem as the checks of the continuous optimum corrected it, and the designs rounded.

        Last comes that optimum, if it meets its limits and has not yet been rounded with room.
        """
        verdict, relaxed = self.settle(
            problem.relaxed(), designs[0].x, corrector, budget.part(0.5, self.history)
        )
        problem = problem.adjusted(relaxed.model, relaxed.backoff)
        points = [problem.space.repair(x) for x in (verdict.x, *(d.x for d in designs[1:4]))]
        self.history.forget_best()
        rounded = self.settle(problem, points[0], None, budget)[0]
        self.comparisons = {
            "continuous optimum": verdict.goal_results(),
            "that, rounded": rounded.goal_results(),
        }
        designs = self.rated("round", problem, points, budget)
        if corrector and not has_linear_form(problem):
            designs = self._rounded_with_room(problem, verdict.x, designs, corrector, budget)
            return problem, designs, None
        return problem, designs, verdict.x if verdict.met.all() else None

    def _rounded_with_room(
        self,
        problem: Problem,
        x: Array,
        designs: list[Candidate],
        corrector: Solver,
        budget: Budget,
    ) -> list[Candidate]:
        """While rounding breaks a limit, the continuous search aims further inside it by as much.

        A discrete search mends that more cheaply only where it can rate its moves on a linear form.
        """
        room = np.zeros(len(problem.goals))
        for _ in range(ROUNDINGS):
            if not designs or not designs[0].score.violation or self.dispatcher.is_spent(budget):
                break
            with single_threaded():
                rounded = problem.model(problem.space.decode(problem.space.repair(x)))
            room += problem.is_limit * np.maximum(
                worst_cases(problem, rounded)[1] + problem.backoff, 0
            )
            tighter = problem.relaxed().adjusted(problem.model, problem.backoff + 1.2 * room)
            found = self.dispatcher.stage(
                "correct", tighter, [corrector], [Candidate(x, UNRATED)], budget
            )
            x = next((each.x for each in best_distinct(found, tighter.space, 1)), x)
            self.history.forget_best()
            more = self.rated("round", problem, [problem.space.repair(x)], budget)
            designs = best_distinct([*designs, *more], problem.space)
        return designs
