"""Hands tasks to the pool, within the budgets, and keeps the history and the checkpoint."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.optimize.bound import Bound
from synth.optimize.engine.checkpoint import Checkpoint
from synth.optimize.engine.pool import Pool
from synth.optimize.engine.workers import single_threaded
from synth.optimize.evaluator import Candidate
from synth.optimize.history import History
from synth.optimize.problem import Problem
from synth.optimize.tasks import Context, Outcome, Search, Solver, Task


@dataclass(frozen=True)
class Budget:
    """The run's count of evaluations, and its clock, at which work must end."""

    evaluations: float = np.inf
    seconds: float = np.inf

    def part(self, share: float, history: History) -> Budget:
        """The end of that share of what is left."""
        now = history.evaluations, history.seconds
        ends = self.evaluations, self.seconds
        evaluations, seconds = (
            used + share * (end - used) for used, end in zip(now, ends, strict=True)
        )
        return Budget(float(np.ceil(evaluations)), seconds)


class Dispatcher:
    def __init__(
        self, seed: int, pool: Pool, history: History, checkpoint: Checkpoint | None
    ) -> None:
        self.seed, self.pool, self.history, self.checkpoint = seed, pool, history, checkpoint
        self.bounds: list[Bound] = []
        self.resumed_at = 0
        self._stages = 0

    def is_spent(self, budget: Budget) -> bool:
        history = self.history
        if history.evaluations >= budget.evaluations or history.stopped:
            return True
        # While replaying, what was done in time then counts as in time now.
        return history.seconds >= budget.seconds and not (
            self.checkpoint and history.clock < budget.seconds
        )

    def stage(
        self,
        label: str,
        problem: Problem,
        solvers: Sequence[Solver],
        designs: Sequence[Candidate],
        budget: Budget,
    ) -> list[Candidate]:
        """Steps the solvers in rounds, with the tasks of all of them side by side."""
        self._stages += 1
        searches: dict[int, Search] = {}
        ends = [
            min(budget.seconds, self.history.seconds + (solver.seconds or np.inf))
            for solver in solvers
        ]
        share = (budget.evaluations - self.history.evaluations) / len(solvers)
        for i, solver in enumerate(solvers):
            rng = np.random.default_rng([self.seed, self._stages, i])
            searches[i] = solver.search(Context(problem, designs, rng, self.bounds, share))
        found: list[Candidate] = []
        replies: dict[int, list[Outcome]] = {}
        self.history.announce(label, " + ".join(solver.name for solver in solvers))
        while searches:
            tasks: list[tuple[int, Task]] = []
            for i, search in list(searches.items()):
                is_spent = self.is_spent(replace(budget, seconds=ends[i]))
                try:
                    with single_threaded():
                        asked = search.send(replies[i]) if i in replies else next(search)
                        # Out of budget, it is told that nothing was done until it gives what it has.
                        while is_spent:
                            asked = search.send([Outcome.empty(problem)] * len(asked))
                    deadline = time.time() + ends[i] - self.history.seconds
                    tasks += [(i, replace(task, deadline=deadline)) for task in asked]
                    replies[i] = []
                except StopIteration as end:
                    found += end.value
                    del searches[i]
            names = [solvers[i].name for i, _ in tasks]
            outcomes = self.perform(label, names, problem, [task for _, task in tasks], budget)
            for (i, _), outcome in zip(tasks, outcomes, strict=True):
                replies[i].append(outcome)
        return found

    def perform(
        self,
        stage: str,
        solvers: Sequence[str],
        problem: Problem,
        tasks: Sequence[Task],
        budget: Budget,
    ) -> list[Outcome]:
        """What is left of the budget is shared evenly, so that no task depends on another's use."""
        history, checkpoint = self.history, self.checkpoint
        left = budget.evaluations - history.evaluations
        if np.isfinite(left):
            shares = [(left + len(tasks) - 1 - i) // len(tasks) for i in range(len(tasks))]
            tasks = [
                replace(t, budget=min(t.budget, s)) for t, s in zip(tasks, shares, strict=True)
            ]
        labels = [
            f"{stage} {solver} {task.start}" for solver, task in zip(solvers, tasks, strict=True)
        ]
        outcomes: list[Outcome] = []

        def note(outcome: Outcome) -> None:
            history.add(stage, solvers[len(outcomes)], tasks[len(outcomes)].start, outcome)
            outcomes.append(outcome)

        while checkpoint and len(outcomes) < len(tasks):
            outcome, clock = checkpoint.replay(labels[len(outcomes)])
            history.set_clock(clock)
            self.resumed_at += len(outcome.rows)
            note(outcome)
        history.is_replaying = bool(checkpoint)
        for outcome in (
            self.pool.run(problem, tasks[len(outcomes) :]) if len(outcomes) < len(tasks) else ()
        ):
            if checkpoint is not None:
                checkpoint.append(labels[len(outcomes)], outcome, history.seconds)
            note(outcome)
        return outcomes
