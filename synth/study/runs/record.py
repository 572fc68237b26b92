"""The Optuna record: a throttled view of a run, for the dashboard.

The run's own files are the truth. A trial's value is the objective in its own unit (or, with no
objective, the least weighted margin), made worse by any violation, because the dashboard's best
trial ignores feasibility.
"""

from __future__ import annotations

import contextlib
import json
import re
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.optimize.history import Progress
from synth.optimize.result import FrontPoint, Result
from synth.optimize.solvers.tpe import quiet_optuna
from synth.optimize.variables import Design
from synth.study.model.shown import reported
from synth.study.reading.study import Study
from synth.study.results.faults import Faults
from synth.study.results.folder import ARTIFACTS, JOURNAL, RunFolder

MOST_PARAMETERS = 400
MOST_IN_DATABASE = 50
PENALTY = 10.0
SHARE_OF_TIME = 0.01
"""Trials are skipped while writing them has taken more than this share of the run."""

PICTURES_EVERY = 60.0
"""Seconds between drawings of the best design so far; more if they are slow to draw."""


def open_journal(folder: Path) -> Any:
    from optuna.storages import JournalStorage
    from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

    path = str((folder / JOURNAL).resolve())
    return JournalStorage(JournalFileBackend(path, JournalFileOpenLock(path, grace_period=3)))


def open_database(url: str) -> Any:
    """Messages leave out the URL, which may hold a password."""
    import optuna

    url, password = _escaped(url)
    try:
        with quiet_optuna():
            return optuna.storages.RDBStorage(
                url.replace("postgresql://", "postgresql+psycopg2://", 1)
            )
    except ImportError:
        raise InputError(
            "--storage: the database's driver is missing; for PostgreSQL, install synth's [postgres] extra"
        ) from None
    except Exception as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", None)
        reason = str(cause or type(error).__name__).splitlines()[0]
        reason = reason.replace(password, "***") if password else reason
        raise InputError(
            f"--storage: cannot open the database ({reason}); expected a URL like postgresql://user@host/name"
        ) from None


def _escaped(url: str) -> tuple[str, str]:
    """The URL with its password escaped, and that password. It runs to the last @ before the host."""
    found = re.fullmatch(
        r"([\w+]+://[^:/]*:)(.*?)(@[^@/?]*(?:/[^@?]*)?(?:\?[\w.]+=.*)?)", url, re.S
    )
    if not found:
        return url, ""
    password = unquote(found[2])
    return found[1] + quote(password, safe="") + found[3], password


@dataclass(frozen=True)
class _Entry:
    """`figures` are the goals' values as the optimiser has them, and `index` what is minimised."""

    design: Design
    figures: Sequence[float]
    violation: float
    index: Array
    notes: dict[str, Any]
    artifacts: dict[str, str] = field(default_factory=dict)
    time: datetime = field(default_factory=datetime.now)


class Record:
    def __init__(self, study: Study, folder: RunFolder, database: Any = None) -> None:
        assert study.problem is not None
        self._study, self._problem, self._folder = study, study.problem, folder
        self._entries: list[_Entry] = []
        self.warnings: list[str] = []
        self._shown: list[str] = []
        self._studies: list[tuple[Any, int]] = []
        self._writing, self._drawn_at, self.spent = 0.0, 0.0, 0.0
        for name in (JOURNAL, f"{JOURNAL}.lock"):
            folder.vacate(name)
            folder.growing(name)
        folder.remove(ARTIFACTS)
        self._storages = [(open_journal(folder.path), study.name, MOST_PARAMETERS)]
        if database is not None:
            # In a shared database, only a run of the very same study has the same name.
            self._storages.append(
                (database, f"{study.name}-{study.fingerprint()[:8]}", MOST_IN_DATABASE)
            )
        with quiet_optuna():
            self._create()

    def add(self, progress: Progress) -> None:
        point = progress.latest
        if point is None or self._writing > SHARE_OF_TIME * progress.seconds + 0.05:
            return
        began = time.perf_counter()
        notes = {key: getattr(progress, key) for key in ("stage", "solver", "start", "evaluations")}
        entry = self._entry(
            point.design,
            list(point.values.values()),
            point.violation,
            point.objective,
            notes | {"checked": False},
        )
        if (
            point is progress.best
            and progress.seconds - self._drawn_at > PICTURES_EVERY
            and not progress.is_replay
        ):
            from synth.study.results.outputs import pictures_of

            pictures = Faults().attempt("", lambda: pictures_of(self._study, point.design))
            entry = replace(entry, artifacts=self._stored(pictures or {}))
            self._drawn_at = progress.seconds + max(
                50 * (time.perf_counter() - began) - PICTURES_EVERY, 0.0
            )
        drawn = time.perf_counter()
        self._entries.append(entry)
        self._write(entry)
        self._show(entry.artifacts)
        self._writing += time.perf_counter() - drawn
        self.spent += time.perf_counter() - began

    def finish(self, result: Result, pictures: Mapping[str, bytes]) -> None:
        """Adds the checked designs, as the best trials.

        The search model can flatter a design. If it did, the study is written anew with the
        search's values moved by the difference.
        """
        began = time.perf_counter()
        finals = [
            self._checked(point, result, pictures)
            for point in result.front or [FrontPoint(result.design, result.goals, result.met)]
        ]
        if len(finals[0].index) == 1 and self._entries:
            flattery = finals[0].index - min(entry.index[0] for entry in self._entries)
            if flattery[0] >= 0:
                with quiet_optuna():
                    self._create()
                for entry in self._entries:
                    self._write(replace(entry, index=entry.index + flattery + 1e-6))
        for final in finals:
            self._write(final)
            self._show(final.artifacts)
        self.spent += time.perf_counter() - began

    def _show(self, artifacts: Mapping[str, str]) -> None:
        """Puts pictures on the study's own page, in the place of those that were there."""
        storage, name, _ = self._storages[0]
        if artifacts:
            for key, about in (dict.fromkeys(self._shown, "null") | dict(artifacts)).items():
                storage.set_study_system_attr(storage.get_study_id_from_name(name), key, about)
            self._shown = list(artifacts)

    def _checked(self, point: FrontPoint, result: Result, pictures: Mapping[str, bytes]) -> _Entry:
        problem, figures = self._problem, [goal.achieved for goal in point.goals]
        past = [
            g.sign * f.achieved if f.margin is None else -f.margin
            for g, f in zip(problem.goals, point.goals, strict=True)
        ]
        score = problem.score(problem.space.encode(point.design), np.array(past))
        notes = {
            "stage": "check",
            "solver": "check",
            "evaluations": result.evaluations,
            "checked": True,
        }
        entry = self._entry(
            point.design,
            figures,
            0.0 if point.met else max(score.violation, 1e-9),
            score.objective,
            notes,
        )
        return (
            replace(entry, artifacts=self._stored(pictures))
            if point.goals == result.goals
            else entry
        )

    def _entry(
        self,
        design: Design,
        figures: Sequence[float],
        violation: float,
        objective: float,
        notes: dict[str, Any],
    ) -> _Entry:
        pushed = [self._problem.goals[i].factor * figures[i] for i in self._problem.objectives] or [
            objective
        ]
        return _Entry(design, figures, violation, np.array(pushed) + PENALTY * violation, notes)

    def _stored(self, pictures: Mapping[str, bytes]) -> dict[str, str]:
        """Writes pictures where the dashboard finds them, and returns the attributes that list them."""
        attributes = {}
        for name, content in pictures.items():
            key = str(uuid.uuid4())
            self._folder.write(f"{ARTIFACTS}/{key}", content)
            about = {
                "artifact_id": key,
                "filename": f"{name}.png",
                "mimetype": "image/png",
                "encoding": None,
            }
            attributes[f"artifacts:{key}"] = json.dumps(about)
        return attributes

    def _create(self) -> None:
        import optuna

        goals = [self._problem.goals[i] for i in self._problem.objectives]
        directions: Any = ["minimize" if goal.sign > 0 else "maximize" for goal in goals] or [
            "maximize"
        ]
        self._studies = []
        for place, (storage, name, most) in enumerate(list(self._storages)):
            with self._sparing_the_run(place):
                if name in optuna.get_all_study_names(storage):
                    optuna.delete_study(study_name=name, storage=storage)
                study = optuna.create_study(storage=storage, study_name=name, directions=directions)
                study.set_metric_names(self._metric_names())
                study.set_user_attr("title", self._study.title)
                study.set_user_attr("seed", self._study.seed)
                self._studies.append((study, most))

    def _metric_names(self) -> list[str]:
        """Only a trial's user attributes hold the responses themselves, once limits can be broken."""
        problem, note = self._problem, ", penalised where a limit is broken"
        names = [
            problem.labels[i] + note * bool(problem.is_limit.any()) for i in problem.objectives
        ]
        return names or ["least weighted margin" + note]

    @contextlib.contextmanager
    def _sparing_the_run(self, place: int) -> Iterator[None]:
        """A database that fails is given up. The first place is the folder's own journal."""
        try:
            yield
        except Exception as error:
            if not place:
                raise
            del self._studies[1:], self._storages[1:]
            message = f"the database failed ({type(error).__name__}); the run goes on without it"
            self.warnings.append(message)
            warnings.warn(message, SynthWarning, stacklevel=2)

    def _write(self, entry: _Entry) -> None:
        import optuna

        problem, targets = self._problem, self._study.targets
        values = [
            float(
                reported(
                    targets[i].figure,
                    np.clip(index / problem.goals[i].factor, -1e9, 1e9)
                    if not targets[i].figure.is_held_in_db
                    else min(index / problem.goals[i].factor, 300),
                )
            )
            for i, index in zip(problem.objectives, entry.index, strict=False)
        ]
        shown = [
            float(reported(t.figure, value))
            for t, value in zip(targets, entry.figures, strict=False)
        ]
        figures = dict(zip(problem.labels, [*shown, *entry.figures[len(shown) :]], strict=True))
        for place, (study, most) in enumerate(list(self._studies)):
            parameters, distributions = self._parameters(entry.design, most)
            # Pictures live in the run's folder, which a database's readers do not have.
            trial = optuna.trial.create_trial(
                values=values or [-float(entry.index[0])],
                params=parameters,
                distributions=distributions,
                user_attrs=figures | entry.notes | {"feasible": entry.violation == 0},
                system_attrs={
                    "constraints": [entry.violation],
                    **({} if place else entry.artifacts),
                },
            )
            trial.datetime_start = trial.datetime_complete = entry.time
            with self._sparing_the_run(place), quiet_optuna():
                study.add_trial(trial)

    def _parameters(self, design: Design, most: int) -> tuple[dict[str, Any], dict[str, Any]]:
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
                for v in (design[variable.name], variable.min, variable.max)
            )
            rows = list(zip(*columns, strict=True))[: max(most // len(variables), 1)]
            kind: Any = int if variable.discrete else float
            spread: Any = IntDistribution if variable.discrete else FloatDistribution
            for i, (value, low, high) in enumerate(rows):
                name = variable.name + (f"[{i}]" if variable.size else "")
                name += f" ({dimension.usual})" if dimension.usual else ""
                parameters[name] = kind(np.clip(value, low, high))
                distributions[name] = spread(kind(low), kind(high))
        return parameters, distributions
