"""The second solution that a slope with frequency needs."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

import numpy as np

from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.fields.figures import Figure
from synth.fields.radiation import Radiation
from synth.optimize.variables import Design

BESIDE = 1e-5
"""The share of a frequency by which a slope is taken."""


def with_slope(
    solved: Radiation,
    figures: Iterable[Figure],
    antenna: Antenna,
    design: Design,
    span: Span,
    level: int,
) -> Radiation:
    """Ready to give its delay, if a figure asks for that."""
    if any(figure.source == "delay" for figure in figures):
        at = np.unique(solved.frequencies)
        beside = at * (1 + np.where(at * (1 + BESIDE) < span.high, BESIDE, -BESIDE))
        solved.beside = cache(lambda: antenna.radiate(design, beside, span, level))
    return solved
