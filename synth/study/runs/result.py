"""What `run` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from synth.optimize.notebook import html_table
from synth.optimize.result import Result
from synth.study.reading.study import Study
from synth.study.results.analysis import Analysis, analysis_of
from synth.study.results.design import FixedDesign
from synth.study.results.plotting import Plotted
from synth.study.results.summary import HEADINGS, GoalSummary, summarize

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class StudyResult(Plotted, Result):
    """A `Result` that knows its antenna, and the `folder` that the run wrote."""

    folder: Path
    _study: Study = field(repr=False)

    @property
    def summary(self) -> list[GoalSummary]:
        """The goals as the problem states them, each in its own unit."""
        return summarize(self._study, self)

    @cached_property
    def analysis(self) -> Analysis:
        """The design's figures across the band, its field and its network."""
        return analysis_of(self._fixed.study, self.folder)

    @cached_property
    def _fixed(self) -> FixedDesign:
        study = self._study.fixed(self.design)
        frequencies = study.bands.thinned(float("inf"), 3)
        return FixedDesign(study, self.responses["level"], frequencies, [], self.folder)

    def _achieved(self) -> Sequence[float]:
        return [goal.achieved for goal in self.goals]

    def _searched(self) -> pd.DataFrame:
        return self.history

    def _repr_html_(self) -> str:
        rows = [goal.cells() for goal in self.summary]
        return html_table(self._caption(self._study.title or self._study.name), HEADINGS, rows)
