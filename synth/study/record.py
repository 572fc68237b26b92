"""The Optuna record: a throttled view of a run, for the dashboard.

The run's own files are the truth. A trial's value is the objective in its own unit (or, with no
objective, the least weighted margin), made worse by any violation, because the dashboard's best
trial ignores feasibility.
"""

from __future__ import annotations

import contextlib
import logging
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from synth.optimize.history import Point, Progress
from synth.optimize.result import Result
from synth.study.study import Study
from synth.study.targets import reported

JOURNAL = "optuna.log"
MOST_PARAMETERS = 400
PENALTY = 10.0
SHARE_OF_TIME = 0.01
"""Trials are skipped while recording has taken more than this share of the run."""


@contextlib.contextmanager
def quiet_optuna() -> Iterator[None]:
    import optuna

    logger = logging.getLogger("optuna")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        logger.setLevel(level)


def open_journal(folder: Path) -> Any:
    from optuna.storages import JournalStorage
    from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

    path = str((folder / JOURNAL).resolve())
    return JournalStorage(JournalFileBackend(path, JournalFileOpenLock(path, grace_period=3)))


@dataclass(frozen=True)
class _Entry:
    point: Point
    notes: dict[str, Any]
    time: datetime

    @property
    def index(self) -> float:
        return self.point.objective + PENALTY * self.point.violation


class Record:
    def __init__(self, study: Study, folder: Path) -> None:
        assert study.problem is not None
        self._study, self._problem = study, study.problem
        self._objective = next((t for t in study.targets if not t.table.of), None)
        self._entries: list[_Entry] = []
        self._spent = 0.0
        for stale in (JOURNAL, f"{JOURNAL}.lock"):
            (folder / stale).unlink(missing_ok=True)
        with quiet_optuna():
            self._storage = open_journal(folder)
            self._create()

    def add(self, progress: Progress) -> None:
        if progress.latest is None or self._spent > SHARE_OF_TIME * progress.seconds + 0.05:
            return
        began = time.perf_counter()
        keys = "stage", "solver", "start", "evaluations"
        notes = {key: getattr(progress, key) for key in keys} | {"checked": False}
        self._entries.append(_Entry(progress.latest, notes, datetime.now()))
        with quiet_optuna():
            self._write(self._entries[-1], self._entries[-1].index)
        self._spent += time.perf_counter() - began

    def finish(self, result: Result) -> None:
        """Adds the checked design, as the best trial.

        The search model can flatter a design. If it did, the study is written anew with the
        search's values moved by the difference.
        """
        import optuna

        values = {goal.name: goal.achieved for goal in result.goals}
        past = [
            goal.sign * found.achieved if found.margin is None else -found.margin
            for goal, found in zip(self._problem.goals, result.goals, strict=True)
        ]
        score = self._problem.score(self._problem.space.encode(result.design), np.array(past))
        point = Point(result.design, values, 0.0 if result.met else max(score[0], 1e-9), score[1])
        notes = {
            "stage": "check",
            "solver": "check",
            "evaluations": result.evaluations,
            "checked": True,
        }
        final = _Entry(point, notes, datetime.now())
        flattery = final.index - min((entry.index for entry in self._entries), default=np.inf)
        with quiet_optuna():
            if flattery >= 0:
                optuna.delete_study(study_name=self._optuna.study_name, storage=self._storage)
                self._create()
                for entry in self._entries:
                    self._write(entry, entry.index + flattery + 1e-6)
            self._write(final, final.index)

    def _create(self) -> None:
        import optuna

        target = self._objective
        direction: Any = "minimize" if target and target.goal.sign > 0 else "maximize"
        self._optuna = optuna.create_study(
            storage=self._storage, study_name=self._study.name, direction=direction
        )
        self._optuna.set_metric_names([target.goal.label if target else "least margin"])
        self._optuna.set_user_attr("title", self._study.title)
        self._optuna.set_user_attr("seed", self._study.seed)

    def _write(self, entry: _Entry, index: float) -> None:
        import optuna

        target, point = self._objective, entry.point
        value = reported(target.figure, min(index, 300) / target.goal.factor) if target else -index
        figures = dict(point.values)
        for label, each in zip(self._problem.labels, self._study.targets, strict=False):
            figures[label] = float(reported(each.figure, figures[label]))
        parameters, distributions = self._parameters(point)
        trial = optuna.trial.create_trial(
            value=float(value),
            params=parameters,
            distributions=distributions,
            user_attrs=figures | entry.notes | {"feasible": point.violation == 0},
            system_attrs={"constraints": [point.violation]},
        )
        trial.datetime_start = trial.datetime_complete = entry.time
        self._optuna.add_trial(trial)

    def _parameters(self, point: Point) -> tuple[dict[str, Any], dict[str, Any]]:
        """Variables under their own names, in mm and degrees; long ones are cut short."""
        from optuna.distributions import FloatDistribution, IntDistribution

        parameters: dict[str, Any] = {}
        distributions: dict[str, Any] = {}
        variables = self._problem.variables
        for variable in variables:
            dimension = self._study.antenna.dimension(variable.name)
            unit = dimension.units[dimension.usual.lower()]
            columns = (
                variable.spread(v, "") / unit
                for v in (point.design[variable.name], variable.min, variable.max)
            )
            rows = list(zip(*columns, strict=True))[: max(MOST_PARAMETERS // len(variables), 1)]
            kind: Any
            spread: Any
            kind, spread = (
                (int, IntDistribution) if variable.discrete else (float, FloatDistribution)
            )
            for i, (value, low, high) in enumerate(rows):
                name = variable.name + (f"[{i}]" if variable.size else "")
                name += f" ({dimension.usual})" if dimension.usual else ""
                parameters[name] = kind(np.clip(value, low, high))
                distributions[name] = spread(kind(low), kind(high))
        return parameters, distributions
