"""Runs a study into a folder."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from synth.errors import InputError, SynthWarning
from synth.optimize.driver import solve
from synth.optimize.history import Progress
from synth.optimize.pool import Pool, single_threaded
from synth.optimize.result import Result
from synth.study.folder import RunFolder
from synth.study.reading import read_study
from synth.study.study import Study


def run(
    study: str | Path,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Runs a named study or a file, as `synth run` does, and writes its folder.

    `out` is `results/NAME` by default, and `jobs` one for each core. `settings` replace values of
    the file, by dotted path. The result's design is in SI units; the figures in the file's own units
    are in the folder's `summary.json`.
    """
    job = Job(study, out, jobs=jobs, seed=seed, settings=settings)
    return job.run(overwrite, callback)


class Job:
    """A study that has been read and found sound, and has not yet written anything."""

    def __init__(
        self,
        name: str | Path,
        out: str | Path | None,
        *,
        jobs: int | None,
        seed: int | None,
        settings: Mapping[str, Any] | None,
    ) -> None:
        self._began = time.perf_counter()
        changes = {**(settings or {}), **({} if seed is None else {"seed": seed})}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SynthWarning)
            self.study: Study = read_study(name, changes)
        for warning in caught:
            warnings.warn(warning.message, stacklevel=3)
        self.warnings = [str(w.message) for w in caught if w.category is SynthWarning]
        if self.study.problem is None:
            raise InputError(f"{name}: has no [[goal]]; add one, or use `synth analyze`")
        self.jobs = Pool(jobs).jobs
        self.folder = RunFolder(Path("results", self.study.name) if out is None else Path(out))

    def run(self, overwrite: bool, callback: Callable[[Progress], object] | None) -> Result:
        study = self.study
        assert study.problem is not None
        self.folder.claim(study, overwrite)
        from synth.study.outputs import write_outputs
        from synth.study.record import Record
        from synth.study.summary import summary

        record = Record(study, self.folder.path)

        def observe(progress: Progress) -> object:
            record.add(progress)
            return callback(progress) if callback else None

        result = solve(
            study.problem, study.plan or None, seed=study.seed, jobs=self.jobs, callback=observe
        )
        for variant, other in study.variants:
            assert other.problem is not None
            found = solve(other.problem, other.plan or None, seed=other.seed, jobs=self.jobs)
            result.comparisons[variant.name] = found.goals
        if result.failures:
            self.warnings.append(
                f"{result.failures} of {result.evaluations} evaluations failed: {result.first_failure}"
            )
        with single_threaded():
            write_outputs(study, result, self.folder, self.warnings)
        record.finish(result)
        # Written last: a folder with a summary is complete.
        seconds = time.perf_counter() - self._began
        self.folder.write_json("summary.json", summary(study, result, seconds, self.warnings))
        return result
