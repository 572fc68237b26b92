"""What the report shows of a result."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.fields.radiation import Radiation
from synth.optimize.convergence import progress_of
from synth.optimize.result import Result
from synth.report.content import Content, Front, Trend
from synth.study.model.targets import Target, reported, shown
from synth.study.reading.study import Study
from synth.study.results.cuts import pattern_cuts
from synth.study.results.faults import Faults
from synth.study.results.findings import notes
from synth.study.results.maps import pattern_maps
from synth.study.results.summary import summarize

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = 24


def history_table(study: Study, result: Result) -> pd.DataFrame:
    """The history with each goal's figure in the unit that users see."""
    assert study.problem is not None
    history = result.history.copy()
    first = len(history.columns) - len(study.problem.goals)
    for column, target in zip(history.columns[first:], study.targets, strict=False):
        history[column] = reported(target.figure, history[column])
    return history


def with_progress(study: Study, history: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """With the column that its plot draws, and that column's name."""
    if any(not goal.get("of") for goal in study.left_out):
        return history.assign(progress=history["objective"]), "weighted objective"
    progress, label = progress_of(history, [target.goal for target in study.targets])
    if objective := next((t for t in study.targets if not t.table.of), None):
        label, scale = _axis(objective)
        progress = scale * reported(objective.figure, progress)
    return history.assign(progress=progress), label


def report_content(
    study: Study,
    result: Result,
    history: pd.DataFrame,
    radiation: Radiation | None,
    found: Mapping[str, Any],
    faults: Faults,
) -> Content:
    antenna, span = study.antenna.fixed(result.design), study.bands.span
    goals = summarize(study, result)
    searched, label = with_progress(study, history)
    bands = ", ".join(
        f"{band.edges[0] / 1e9:g} to {band.edges[1] / 1e9:g} GHz"
        if band.is_continuous
        else ", ".join(f"{f / 1e9:g}" for f in dict.fromkeys(band.edges)) + " GHz"
        for band in study.bands.all
    )
    cuts = maps = None
    if (solved := radiation) is not None:
        cuts = faults.attempt(
            "the cuts",
            lambda: pattern_cuts(study, result.design, solved, [g.achieved for g in result.goals]),
        )
        maps = faults.attempt("the maps", lambda: pattern_maps(study, result, solved))
    return Content(
        title=study.title or study.name,
        met=result.met,
        has_limits=any(goal.margin is not None for goal in goals),
        goals=[(goal.cells(), goal.met) for goal in goals],
        facts=[("Band", bands), *_design(study, result)],
        notes=notes(study, result, found),
        warnings=[],
        structures=faults.attempt("the drawing", lambda: antenna.structures(span)) or {},
        cuts=cuts or [],
        maps=maps or [],
        trends=[
            _trend(target, result) for target in study.targets if target.figure.source != "geometry"
        ],
        front=faults.attempt("the front", lambda: _front(study, result, history))
        if result.front
        else None,
        history=searched,
        progress_label=label,
        method=antenna.describe(span, result.responses["level"]),
        run=f"{result.evaluations:,} evaluations in {result.seconds:.0f} s, seed {result.seed}, "
        f"synth {metadata.version('antenna-synth')}.",
    )


def _front(study: Study, result: Result, history: pd.DataFrame) -> Front:
    assert study.problem is not None
    targets, objectives = study.targets, study.problem.objectives
    labels, scales = zip(*(_axis(targets[i]) for i in objectives), strict=True)
    figures = np.array(
        [
            [reported(t.figure, g.achieved) for t, g in zip(targets, point.goals, strict=False)]
            for point in result.front
        ]
    )
    first = len(history.columns) - len(study.problem.goals)
    searched = (
        history[history["violation"] == 0].iloc[:, [first + i for i in objectives]].to_numpy(float)
    )
    return Front(
        labels,
        figures[:, objectives] * scales,
        [point.goals for point in result.front].index(result.goals),
        searched[:: max(len(searched) // 4000, 1)] * scales,
        [target.goal.label for target in targets],
        [
            [shown(value, t.figure.unit) for t, value in zip(targets, row, strict=True)]
            for row in figures
        ],
    )


def _design(study: Study, result: Result) -> list[tuple[str, str]]:
    """The antenna's table as design.toml has it, less the long lists."""

    def rows(table: object, path: str) -> list[tuple[str, str]]:
        if isinstance(table, dict):
            keys = sorted(table, key=lambda key: key != "kind")
            return [row for key in keys for row in rows(table[key], f"{path} {key}")]
        name = path.removesuffix(" kind").strip().replace("_", " ").capitalize() or "Antenna"
        if not isinstance(table, list | tuple):
            return [(name, _rounded(table))]
        if len(table) > MOST_VALUES or any(isinstance(item, dict | list) for item in table):
            return [(name, f"{len(table)} values, in design.toml")]
        return [(name, ", ".join(map(_rounded, table)))]

    return rows(study.antenna.fixed(result.design).written(), "")


def _rounded(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    number, _, unit = str(value).partition(" ")
    try:
        return f"{float(number):.5g}\u00a0{unit}".strip()
    except ValueError:
        return str(value)


def _axis(target: Target) -> tuple[str, float]:
    unit = target.figure.unit
    name = target.goal.label.replace("_", " ")
    name += " less its mask" if target.is_masked else ""
    return (
        (f"{name} (%)", 100.0) if unit == "ratio" else (f"{name} ({unit})" if unit else name, 1.0)
    )


def _trend(target: Target, result: Result) -> Trend:
    label, scale = _axis(target)
    frequencies, values = result.responses[f"{target.key}.trend"]
    values = scale * reported(target.figure, values)
    limit = scale * float(reported(target.figure, target.goal.bound)) if target.table.of else None
    return Trend(label, frequencies, values, limit, target.goal.sign)
