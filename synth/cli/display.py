"""What the terminal shows: progress while a study runs, and tables of figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from synth.formats.text import one_line
from synth.study.model.shown import shown
from synth.study.reading.study import Study
from synth.study.results.analysis import Analysis, figure_rows
from synth.study.results.summary import GoalSummary
from synth.study.results.text_tables import beam_table
from synth.study.results.tolerancing import Yield


def goal_table(goals: Sequence[GoalSummary]) -> Table:
    table = _table(["goal", "required"], ["achieved", "uncertainty", "margin"])
    table.add_column("verdict")
    for goal in goals:
        *cells, verdict = map(one_line, goal.cells())
        is_good = goal.met and goal.converged
        style = "red" if not is_good else "" if goal.margin is None else "green"
        table.add_row(*cells, Text(verdict, style))
    return table


def figure_tables(analysis: Analysis, width: int) -> list[Table]:
    """A row for each figure and a column for each frequency, as many at a time as fit."""
    count, at_once = len(analysis.frequencies_hz), max((width - 36) // 13, 1)
    tables = []
    for first in range(0, count, at_once):
        headings, rows = figure_rows(analysis, slice(first, first + at_once))
        tables.append(table := _table(headings[:1], headings[1:]))
        for row in rows:
            table.add_row(*row)
    return tables


def beam_rows(study: Study, beams: Sequence[Mapping[str, Any]]) -> Table:
    text = beam_table(study, beams)
    table = _table(text.headings, ())
    table.title, table.title_justify = (
        f"The beams at {beams[0]['frequency_hz'] / 1e9:g} GHz",
        "left",
    )
    for row in text.rows:
        table.add_row(*row)
    return table


def text_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = _table(headings[:2], headings[2:])
    for row in rows:
        table.add_row(*map(one_line, row))
    return table


def _table(left: Sequence[str], right: Sequence[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in left:
        table.add_column(heading, overflow="fold")
    for heading in right:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def yield_tables(found: Yield) -> list[Any]:
    headings = ("goal", "nominal", "mean", "σ", "σ by gradients", "95 % within", "meets")
    rows = [
        (
            one_line(goal.name),
            *(shown(value, goal.unit) for value in (goal.nominal, goal.mean)),
            *(
                shown(value, goal.unit, difference=True)
                for value in (goal.deviation, goal.linear_deviation)
            ),
            f"{shown(goal.low, goal.unit)} to {shown(goal.high, goal.unit)}",
            "" if goal.passing is None else f"{100 * goal.passing:.1f} %",
        )
        for goal in found.goals
    ]
    drivers = [
        (one_line(goal.name) * (i == 0), label, f"{100 * share:.0f} %")
        for goal in found.goals
        for i, (label, share) in enumerate((goal.drivers or {"none to first order": 0.0}).items())
    ]
    low, high = found.interval
    return [
        f"Yield {100 * found.passing:.1f} % ({100 * low:.1f} to {100 * high:.1f} % with 95 % confidence) "
        f"in {found.samples} samples; {100 * found.linear_passing:.1f} % by gradients.\n",
        text_table(headings, rows),
        "",
        text_table(("goal", "dimension that matters most", "share of variance"), drivers),
    ]
