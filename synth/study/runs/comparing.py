"""`synth compare`: runs, solvers and seeds side by side."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.solvers import SOLVERS
from synth.optimize.solvers.population import PopulationSolver
from synth.report.comparison import Group, Trace
from synth.study.model.shown import shown
from synth.study.reading.document import read_toml
from synth.study.results.folder import IDENTITY, RunFolder, result_folder
from synth.study.runs.running import Job

HEADINGS = ("study", "plan", "runs", "met", "median", "best", "worst", "evaluations", "seconds")


@dataclass(frozen=True)
class _Run:
    """`sign` is 1 if a lower figure is better."""

    key: tuple[str, str]
    problem: str
    label: str
    unit: str
    sign: int
    figure: float
    summary: dict[str, Any]
    trace: Trace


def trial_runs(
    study: str,
    plans: Sequence[str],
    seeds: int,
    settings: Mapping[str, Any],
    out: Path,
    jobs: int | None,
    report: Callable[[Path], None],
) -> list[Path]:
    """Runs a study with each plan and seed. A plan is "default", or solvers joined by "+"."""
    waiting = []
    for plan in plans:
        stages = [_stage(name.strip(), settings) for name in plan.split("+") if plan != "default"]
        changes = {**settings, "compare": [], **({} if plan == "default" else {"stage": stages})}
        name = re.sub(r"[^\w+-]", "", plan)
        waiting += [
            Job(study, out / f"{name}-{seed}", changes | {"seed": seed}, jobs=jobs)
            for seed in range(1, seeds + 1)
        ]
    for job in waiting:
        report(job.folder.path)
        job.run()
    return [job.folder.path for job in waiting]


def _stage(name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Under a budget, a population solver goes on until that is spent."""
    has_budget = "evaluations" in settings or "seconds" in settings
    is_population = issubclass(SOLVERS.load(name.lower()), PopulationSolver)
    return {"solver": name} | ({"evaluations": 10**9} if has_budget and is_population else {})


def find_runs(paths: Sequence[str | Path]) -> list[RunFolder]:
    """Each path is a run's folder, or a folder of finished runs."""
    found = []
    for folder in map(result_folder, paths):
        inner = [RunFolder(file.parent) for file in sorted(folder.path.glob("*/summary.json"))]
        found += [folder] if (folder.path / IDENTITY).exists() or not inner else inner
    return found


def compare(folders: Sequence[RunFolder]) -> list[Group]:
    """Runs that differ only in their seed form one group."""
    runs = list(map(_read, folders))
    keys = list(dict.fromkeys((run.key, run.problem) for run in runs))
    groups = []
    for key, problem in keys:
        members = [run for run in runs if (run.key, run.problem) == (key, problem)]
        first = members[0]
        # A design that breaks a limit is worse than any that does not.
        ranked = sorted(members, key=lambda run: (not run.summary["met"], run.sign * run.figure))
        figures = [
            shown(run.figure, run.unit) + ("" if run.summary["met"] else " (not met)")
            for run in (ranked[len(ranked) // 2], ranked[0], ranked[-1])
        ]
        namesakes = [other for other in keys if other[0] == key]
        name = key[0] + (f" ({namesakes.index((key, problem)) + 1})" if len(namesakes) > 1 else "")
        counts = [str(len(members)), str(sum(bool(run.summary["met"]) for run in members))]
        costs = [
            f"{np.median([run.summary[each] for run in members]):,.0f}"
            for each in ("evaluations", "seconds")
        ]
        groups.append(
            Group(
                (name, key[1], *counts, *figures, *costs),
                first.label,
                first.sign,
                [run.trace for run in members],
            )
        )
    return groups


def _read(folder: RunFolder) -> _Run:
    summary = folder.summary()
    study = read_toml(folder.path / "study.toml")
    try:
        history = pd.read_csv(folder.path / "history.csv")
        goals = summary["goals"]
        objective = next((goal for goal in goals if goal["margin"] is None), None)
        if objective:
            sign, figure, unit = (
                1 if objective["wanted"] == "minimize" else -1,
                objective["achieved"],
                objective["unit"],
            )
            label = f"{objective['name']} ({'%' if unit == 'ratio' else unit})"
            column = sum(1 + ("," in goal["wanted"]) for goal in goals[: goals.index(objective)])
            names = list(history.columns)
            values: Array = history[names[names.index("objective") + 1 + column]].to_numpy(float)
            values = np.where(
                history["violation"] == 0, values * (100 if unit == "ratio" else 1), np.nan
            )
        else:
            sign, label, unit = -1, "least weighted margin", ""
            values = -history["objective"].replace(np.inf, np.nan).to_numpy(float)
            figure = min(_in_db(goal) for goal in goals)
        values[history["stage"].astype(str) == "correct"] = np.nan
        trace = Trace(
            history["evaluation"].to_numpy(float), history["seconds"].to_numpy(float), values
        )
        stages = [stage["solver"] for stage in study.get("stage", [])]
        plan = " + ".join(
            each if isinstance(each, str) else "/".join(e["solver"] for e in each)
            for each in stages
        )
        settings = repr({key: value for key, value in study.items() if key != "seed"})
        float(summary["evaluations"] + summary["seconds"] + summary["met"])
        return _Run(
            (str(summary["name"]), plan), settings, label, unit, sign, float(figure), summary, trace
        )
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{folder.path}: its files are damaged or missing ({error})") from None


def _in_db(goal: Mapping[str, Any]) -> float:
    """A limit's margin as the index counts it: in dB, or as a share."""
    margin, achieved = goal["margin"], goal["achieved"]
    if goal["unit"].startswith("dB"):
        return float(margin)
    return float(
        margin / (abs(achieved) or 1.0) * (10 / np.log(10) if goal["unit"] == "ratio" else 1)
    )
