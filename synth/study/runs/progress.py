"""A run's progress, on a terminal, in a log or in a notebook."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from types import TracebackType
from typing import Any, Self

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from synth.formats.text import one_line
from synth.optimize.history import Progress
from synth.optimize.notebook import is_notebook
from synth.progress import watched
from synth.study.model.shown import reported, shown
from synth.study.model.targets import Target
from synth.study.reading.study import Study

PLAIN_EVERY = 5.0
"""Seconds between lines when the output is not a terminal."""

CELL_EVERY = 0.25
"""Seconds between changes to a notebook's cell."""


def console(stderr: bool = False) -> Console:
    """Prints users' text as it is. Piped output is never wrapped."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 400
    return made


@contextmanager
def work_shown() -> Iterator[None]:
    """For work that has no search: a live line on a terminal, and otherwise a plain one now and then."""
    out, began = console(stderr=True), time.perf_counter()

    def timed(line: str) -> Text:
        return Text(f"{time.perf_counter() - began:5.1f} s  {line}")

    if not out.is_terminal:
        with watched(lambda line: out.print(timed(line)), PLAIN_EVERY):
            yield
        return
    spinner = Spinner("line", Text("starting"))
    with (
        Live(spinner, console=out, transient=True),
        watched(lambda line: spinner.update(text=timed(line)), CELL_EVERY),
    ):
        yield


class ProgressDisplay:
    """A live line on a terminal or in a notebook, and otherwise plain lines on standard error."""

    def __init__(self, study: Study) -> None:
        self._study, self._console = study, console(stderr=True)
        self._spinner = Spinner("line", Text("starting"))
        self._live = Live(self._spinner, console=self._console, transient=True)
        self._stage, self._last, self._replayed = "", 0.0, 0
        self._cell: Any = None
        self._began, self._watching = time.perf_counter(), ExitStack()

    def __enter__(self) -> Self:
        if is_notebook():
            display = import_module("IPython.display").display
            self._cell = display({"text/plain": "starting"}, raw=True, display_id=True)
        elif self._console.is_terminal:
            self._live.start()
        is_live = self._cell or self._console.is_terminal
        self._watching.enter_context(watched(self._show, CELL_EVERY if is_live else PLAIN_EVERY))
        return self

    def __exit__(
        self, error: type[BaseException] | None, _: BaseException | None, __: TracebackType | None
    ) -> None:
        self._watching.close()
        if self._live.is_started:
            self._live.stop()
        if self._cell:
            self._cell.update({"text/plain": "stopped" if error else "done"}, raw=True)

    def _show(self, work: str) -> None:
        """Between the search's own lines: the checks, the comparisons and the report."""
        line = f"{time.perf_counter() - self._began:5.1f} s  {work}"
        if self._cell:
            self._cell.update({"text/plain": line}, raw=True)
        elif self._console.is_terminal:
            self._spinner.update(text=Text(line))
        else:
            self._console.print(line)

    def __call__(self, progress: Progress) -> None:
        self._began = time.perf_counter() - progress.seconds
        if progress.is_replay:
            self._replayed = progress.evaluations
            return
        if self._cell:
            if progress.stage != self._stage or progress.seconds - self._last >= CELL_EVERY:
                self._cell.update({"text/plain": self._line(progress)}, raw=True)
                self._stage, self._last = progress.stage, progress.seconds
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
        budget = self._study.budget
        spent = max(progress.evaluations / budget.evaluations, progress.seconds / budget.seconds)
        if 0.02 < spent < 1:
            parts.append(f"at most {progress.seconds * (1 / spent - 1):.0f} s left")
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
