"""The record of a search: a row for each evaluation, and the best design so far."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.array_types import Array
from synth.optimize.evaluator import Candidate
from synth.optimize.problem import Problem
from synth.optimize.tasks import Outcome

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Point:
    """A design as the search model sees it. `violation` is 0 when all limits hold."""

    design: dict[str, Any]
    values: dict[str, float]
    violation: float
    objective: float


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each piece of work: that piece's best point, and the run's.

    `is_replay` marks work that is taken over from a checkpoint.
    """

    stage: str
    solver: str
    start: int
    evaluations: int
    failures: int
    seconds: float
    latest: Point | None
    best: Point | None
    is_replay: bool = False


class History:
    def __init__(self, problem: Problem, callback: Callable[[Progress], object] | None) -> None:
        self.problem = problem
        self._callback = callback
        self._began = time.perf_counter()
        self._parts: list[tuple[str, str, int, Array]] = []
        self._best: Point | None = None
        self.evaluations = 0
        self.failures = 0
        self.error = ""
        self.clock = 0.0
        self.stopped = self.is_replaying = False

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled, whatever its callback was."""
        return vars(self) | {"_callback": None}

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def set_clock(self, seconds: float) -> None:
        """A resumed run goes on from the time at which its checkpoint was written."""
        self._began, self.clock = time.perf_counter() - seconds, seconds

    def forget_best(self) -> None:
        """After the model is corrected, earlier scores no longer compare with new ones."""
        self._best = None

    def add(self, stage: str, solver: str, start: int, outcome: Outcome) -> None:
        rows = outcome.rows.copy()
        rows[:, 0] = np.maximum(rows[:, 0] + self.seconds - outcome.seconds, 0.0)
        self._parts.append((stage, solver, start, rows))
        self.evaluations += len(rows)
        self.failures += int(np.isnan(rows[:, 3]).sum())
        self.error = self.error or outcome.error
        latest = self._point(outcome.best, rows) if outcome.best else None
        if latest and (not self._best or _rank(latest) < _rank(self._best)):
            self._best = latest
        self.announce(stage, solver, start, latest)

    def announce(
        self, stage: str, solver: str, start: int = 0, latest: Point | None = None
    ) -> None:
        if self._callback:
            counts = self.evaluations, self.failures, self.seconds
            progress = Progress(
                stage, solver, start, *counts, latest, self._best, self.is_replaying
            )
            self.stopped |= _is_yes(self._callback(progress))

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        labels = self.problem.labels
        parts = self._parts
        rows = np.concatenate([np.zeros((0, 3 + len(labels))), *(part[3] for part in parts)])
        counts = [len(part[3]) for part in parts]
        columns: dict[str, Any] = {"evaluation": np.arange(1, len(rows) + 1)}
        for i, name in enumerate(("stage", "solver", "start")):
            columns[name] = np.repeat([part[i] for part in parts], counts)
        columns |= {"seconds": rows[:, 0], "failed": np.isnan(rows[:, 3])}
        columns |= {"violation": rows[:, 1], "objective": rows[:, 2]}
        for label, values in zip(labels, rows[:, 3:].T, strict=True):
            columns[f"{label} (goal)" if label in columns else label] = values
        return pd.DataFrame(columns)

    def _point(self, best: Candidate, rows: Array) -> Point:
        row = rows[np.lexsort((rows[:, 2], rows[:, 1]))[0]]
        values = dict(zip(self.problem.labels, row[3:].tolist(), strict=True))
        return Point(self.problem.space.decode(best.x), values, *best.score)


def _rank(point: Point) -> tuple[float, float]:
    return point.violation, point.objective


def _is_yes(answer: object) -> bool:
    """Only a true Boolean stops a search; a callback may return anything else by accident."""
    return isinstance(answer, bool | np.bool_) and bool(answer)
