"""What only measuring a design can show of a problem, found before any work."""

from __future__ import annotations

import contextlib
from functools import partial

import numpy as np

from synth import progress
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.engine.pool import Pool
from synth.optimize.engine.verdict import worst_cases
from synth.optimize.engine.workers import single_threaded
from synth.study.model.shown import is_absent
from synth.study.reading.study import Study


def try_out(study: Study, where: str) -> list[str]:
    """Raises InputError for a goal that cannot be measured. Returns a warning for each that is stuck."""
    assert study.problem is not None
    space = study.problem.space
    with single_threaded():
        try:
            pattern = study.model.pattern(space.decode(space.start()))
        except Exception:
            return []  # other designs may do
        for target in study.targets:
            try:
                target.figure.measure(pattern, target.query)
            except InputError as error:
                raise InputError(f"{where}goal[{target.number}]: {error}") from None
        try:
            stuck = _stuck(study, worst_cases(study.problem, study.model.responses(pattern))[0])
        except Exception:
            return []
    names = (
        target.table.label
        for target, is_stuck in zip(study.targets, stuck, strict=True)
        if is_stuck
    )
    return [
        f"no variable can move {name}, so the search cannot help it"
        for name in dict.fromkeys(names)
    ]


def compile_ahead(study: Study, pool: Pool) -> None:
    """On a first run, a worker compiles the last check's kernels while this process does the gradient's."""
    if not progress.has_compiled:
        return
    from synth.study.results.as_exported import WALL

    assert study.problem is not None
    start, span = study.problem.space.decode(study.problem.space.start()), study.bands.span
    with contextlib.suppress(Exception), single_threaded():  # the search reports a failing start
        if real := study.antenna.fixed(start).with_wall(WALL):
            pool.lend(partial(_solve_once, real, span))
        responses, pullback = study.problem.model.linearize(start)  # type: ignore[attr-defined]
        pullback({name: np.ones(np.shape(each)) for name, each in responses.items()})


def _solve_once(antenna: Antenna, span: Span) -> None:
    antenna.radiate({}, np.array([span.low]), span, 0)


def _stuck(study: Study, first: Array) -> Array:
    """Which targets have the same figure in three designs drawn at random as at the start."""
    problem, count = study.problem, len(study.targets)
    assert problem is not None
    stuck = [not is_absent(v, t.figure.unit) for t, v in zip(study.targets, first, strict=False)]
    found = np.array(stuck) & bool(problem.space.span.any())
    for x in problem.space.sample(3, np.random.default_rng(0)):
        if found.any():
            values = worst_cases(problem, study.model(problem.space.decode(x)))[0]
            found &= np.isclose(values, first, rtol=1e-7, atol=1e-7)[:count]
    return np.asarray(found)
