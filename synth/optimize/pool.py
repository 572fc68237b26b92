"""Runs tasks here or in joblib's workers, whichever is quicker."""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator, Sequence
from functools import cache, partial
from time import perf_counter
from typing import Any

import cloudpickle
import numpy as np
from threadpoolctl import ThreadpoolController

from synth.arrays import Array
from synth.errors import InputError
from synth.optimize.evaluator import Answer, answer
from synth.optimize.problem import Problem
from synth.optimize.tasks import Outcome, Task, perform

WORTH_SENDING = 0.05
"""Seconds of work that repay a call to the workers."""

_unpacked: dict[str, Problem] = {}


def single_threaded() -> Any:
    """Holds BLAS to one thread: its sums depend on the count, and workers share the cores."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    return ThreadpoolController()


class Pool:
    """Spreads whole tasks when there are enough of them, and single evaluations otherwise."""

    def __init__(self, jobs: int | None) -> None:
        import joblib

        if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
            raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
        self.jobs: int = jobs or joblib.cpu_count()
        self._packed: tuple[Problem, str, bytes] | None = None
        self._evaluation_seconds: float | None = None

    def run(self, problem: Problem, tasks: Sequence[Task]) -> Iterator[Outcome]:
        """The outcomes, in the order of the tasks."""
        batched = all(task.batched for task in tasks)
        few = len(tasks) == 1 or (batched and len(tasks) < self.jobs)
        cheap = batched and (self._evaluation_seconds or 0.0) < 1e-4
        if self.jobs == 1 or few or cheap:
            spread = partial(self._spread, problem) if self.jobs > 1 else None
            return (self._perform_here(problem, task, spread) for task in tasks)
        return self._send(perform, problem, tasks)

    def _perform_here(self, problem: Problem, task: Task, spread: Any) -> Outcome:
        with single_threaded():
            return perform(problem, task, spread)

    def _spread(self, problem: Problem, points: Sequence[Array]) -> list[Answer]:
        answers: list[Answer] = []
        if self._evaluation_seconds is None:
            answers, self._evaluation_seconds = _answers(problem, points[:1])
            points = points[1:]
        if not len(points):
            return answers
        if self._evaluation_seconds * len(points) < WORTH_SENDING:
            parts = [_answers(problem, points)]
        else:
            chunks = np.array_split(np.array(points), min(self.jobs, len(points)))
            parts = list(self._send(_answers, problem, chunks))
        self._evaluation_seconds = sum(seconds for _, seconds in parts) / len(points)
        return answers + [found for part, _ in parts for found in part]

    def _send(self, function: Any, problem: Problem, items: Sequence[Any]) -> Iterator[Any]:
        import joblib

        if self._packed is None or self._packed[0] is not problem:
            try:
                payload = cloudpickle.dumps(problem)
            except Exception as error:
                raise InputError(
                    f"the model cannot be sent to other processes ({error}); use jobs=1"
                ) from error
            self._packed = problem, hashlib.sha256(payload).hexdigest(), payload
        parallel = joblib.Parallel(self.jobs, return_as="generator", batch_size=1, max_nbytes=None)
        call = joblib.delayed(_in_worker)
        yield from parallel(call(function, *self._packed[1:], item) for item in items)


def _answers(problem: Problem, points: Sequence[Array]) -> tuple[list[Answer], float]:

    began = perf_counter()
    return [answer(problem, x) for x in points], perf_counter() - began


def _in_worker(function: Any, key: str, payload: bytes, item: Any) -> Any:
    # Unpacking once keeps the model's caches warm from one task to the next.
    if key not in _unpacked:
        _unpacked.clear()
        _unpacked[key] = pickle.loads(payload)
    with single_threaded():
        return function(_unpacked[key], item)
