"""What the terminal shows: progress while a study runs, and tables of figures."""

from __future__ import annotations

from collections.abc import Sequence
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from rich import box
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from synth.formats.text import one_line
from synth.optimize.history import Progress
from synth.study.model.targets import Target, reported, shown
from synth.study.reading.study import Study
from synth.study.results.summary import GoalSummary
from synth.study.results.tolerancing import Yield

if TYPE_CHECKING:
    from synth.study.results.analysis import Analysis

PLAIN_EVERY = 5.0
"""Seconds between lines when the output is not a terminal."""


def console(stderr: bool = False) -> Console:
    """Prints users' text as it is. Piped output is never wrapped."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 400
    return made


class ProgressDisplay:
    """A live line on a terminal, and plain lines otherwise; both on standard error."""

    def __init__(self, study: Study) -> None:
        self._study, self._console = study, console(stderr=True)
        self._spinner = Spinner("line", Text("starting"))
        self._live = Live(self._spinner, console=self._console, transient=True)
        self._stage, self._last, self._replayed = "", 0.0, 0

    def __enter__(self) -> Self:
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(
        self, _: type[BaseException] | None, __: BaseException | None, ___: TracebackType | None
    ) -> None:
        if self._live.is_started:
            self._live.stop()

    def __call__(self, progress: Progress) -> None:
        if progress.is_replay:
            self._replayed = progress.evaluations
            return
        if self._replayed:
            self._console.print(f"going on from the checkpoint, after {self._replayed} evaluations")
            self._replayed = 0
        line = self._line(progress)
        self._spinner.update(text=Text(line))
        due = not self._console.is_terminal and progress.seconds - self._last >= PLAIN_EVERY
        if progress.stage != self._stage or due:
            self._console.print(line)
            self._stage, self._last = progress.stage, progress.seconds

    def _line(self, progress: Progress) -> str:
        doing = {
            "check": "checking",
            "correct": "correcting",
            "round": "rounding",
            "start": "starting",
        }.get(progress.stage, f"stage {progress.stage}/{len(self._study.plan)} {progress.solver}")
        parts = [
            f"{progress.seconds:5.1f} s",
            f"{doing:18}",
            f"{progress.evaluations:6} evaluations",
        ]
        if progress.failures:
            parts.append(f"{progress.failures} failed")
        if progress.best:
            parts += [
                f"{one_line(label)} {_standing(target, value)}"
                for target, (label, value) in zip(
                    self._study.targets, progress.best.values.items(), strict=False
                )
            ]
        return "  ".join(parts)


def _standing(target: Target, value: float) -> str:
    """Against a mask, the search knows only its distance from it."""
    if target.is_masked:
        return f"margin {shown(-target.goal.sign * value, 'dB', signed=True)}"
    return shown(reported(target.figure, value), target.figure.unit)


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
        part = slice(first, first + at_once)
        headings = [f"{f / 1e9:.6g} GHz" for f in analysis.frequencies_hz[part]]
        tables.append(table := _table(["figure"], [*headings, "uncertainty"]))
        for name, values in analysis.figures.items():
            unit = analysis.units[name]
            error = shown(analysis.uncertainty[name][part].max(), unit, difference=True)
            error = "unsettled" if error == "none" else f"± {error}"
            table.add_row(name, *(shown(value, unit) for value in values[part]), error)
    return tables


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
