"""What a round horn's goals come to with a real wall, where its model had none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.optimize.result import GoalResult, Result
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.sweep import Sweep
from synth.study.reading.study import Study

WALL = 0.002
"""Metres; what `export` gives by default."""

NAME = "as exported, with a 2 mm wall, in full wave"

LEVEL = 2


def as_exported(study: Study, result: Result) -> list[GoalResult] | None:
    """Each checked figure, moved by what the wall changes at one level of fidelity."""
    bare, span = study.antenna.fixed(result.design), study.bands.span
    if (real := bare.with_wall(WALL)) is None:
        return None
    level = min(result.responses["level"], LEVEL)
    frequencies = study.bands.thinned(bare.frequency_step(span) / 2, 2 * SEARCH_FREQUENCIES)
    worst = []
    for antenna in (bare, real):
        sweep = Sweep(antenna, span, study.model.focused(antenna), level)
        sweep.add(frequencies)
        bad = [sweep.badness(i) for i in range(len(study.targets))]
        spreads = [t.figure.across_band for t in study.targets]
        worst.append(
            [np.ptp(b[np.isfinite(b)]) if s else b.max() for b, s in zip(bad, spreads, strict=True)]
        )
    found = []
    for target, goal, worse in zip(
        study.targets, result.goals, np.diff(worst, axis=0)[0], strict=False
    ):
        margin = None if goal.margin is None else float(goal.margin - worse)
        achieved = float(goal.achieved + target.goal.sign * worse)
        is_met = margin is None or margin >= -target.goal.allowance
        found.append(replace(goal, achieved=achieved, margin=margin, met=is_met))
    return found
