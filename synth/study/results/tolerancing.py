"""`synth tolerance`: a fixed design's yield, by gradients and then by Monte Carlo on the true model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from synth.antennas.tolerances import ErrorSource
from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.engine.driver import solve
from synth.optimize.engine.workers import single_threaded, start_worker
from synth.progress import counted, doing
from synth.study.model import spread
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.shown import reported
from synth.study.model.sweep import Sweep
from synth.study.model.targets import Target
from synth.study.reading.own_figures import Figures
from synth.study.reading.reading import in_file
from synth.study.results.analysis import Designed, read_design

DRIVERS = 5

PARTS = 10
"""Into which each worker's samples are cut, so that progress can be shown."""


@dataclass(frozen=True)
class GoalSpread:
    """One goal over the built antennas, in its own unit; against a mask, as its distance from the mask.

    `low` and `high` hold 95 % of them. `passing` is the share that meets it, and None for an objective.
    `drivers` are the dimensions with the largest shares of the first-order variance; there are
    none where the errors act to second order.
    """

    name: str
    unit: str
    nominal: float
    mean: float
    deviation: float
    linear_deviation: float
    low: float
    high: float
    passing: float | None
    drivers: dict[str, float]


@dataclass(frozen=True)
class Yield:
    """`passing` is the share of `samples` that meets every limit, with its 95 % Wilson `interval`."""

    samples: int
    passing: float
    interval: tuple[float, float]
    linear_passing: float
    goals: list[GoalSpread]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


def tolerance(
    result: Designed,
    *,
    settings: Mapping[str, Any] | None = None,
    figures: Figures | None = None,
    samples: int = 200,
    seed: int = 1,
    jobs: int | None = None,
) -> Yield:
    """The yield of a run's design, or of a fixed problem, under its [tolerance] table.

    `settings` replace values of the file, like {"tolerance.machining": "0.05 mm"}.
    """
    from joblib import Parallel, cpu_count, delayed, parallel_config
    from scipy.stats import binomtest

    study = read_design(result, settings, figures)
    if not study.tolerances or not study.problem or samples < 2:
        raise InputError(
            f"{in_file(result)}a yield needs a [[goal]], two samples or more, and the errors: give a "
            '[tolerance] table, or an option like --machining "0.05 mm"'
        )
    model, span = replace(study.model, tolerances=None), study.bands.span
    sources = study.antenna.error_sources(study.tolerances, span)
    with single_threaded(), doing("finding the slopes"):
        nominal = np.array(
            [goal.achieved for goal in solve(model.problem()).goals[: len(study.targets)]]
        )
        sweep = Sweep(study.antenna, span, model.focused(study.antenna), 1)
        sweep.add(
            study.bands.sample(study.antenna.frequency_step(span), SEARCH_FREQUENCIES, subdivide=4)
        )
        sweep.add(model.frequencies)
        rivals, frequencies = (
            spread.rivals(model, sweep, sources),
            spread.critical_frequencies(model, sweep),
        )
    normal = np.random.default_rng(seed).standard_normal(
        (samples + 1, len(spread.labels_of(sources)))
    )
    normal[0] = 0
    workers = min(jobs or cpu_count(), 1 + samples // 20)
    task = (study.antenna, span, sweep.targets, sources, frequencies)
    with parallel_config("loky", initializer=start_worker, initargs=(os.getpid(),)):
        parts = np.array_split(normal, min(PARTS * workers, len(normal)))
        found = Parallel(workers, return_as="generator")(delayed(_built)(*task, p) for p in parts)
        with doing(f"building {samples} antennas"):
            built = np.vstack([next(found) for _ in counted(parts)] + list(found))
    signs = np.array([target.goal.sign for target in study.targets])[:, None]
    true = nominal[:, None] + signs * (built[1:] - built[0]).T
    linear = nominal[:, None] + signs * spread.linear_draws(rivals)
    met, linear_met = (
        np.all([_meets(*pair) for pair in zip(study.targets, each, strict=True)], axis=0)
        for each in (true, linear)
    )
    low, high = binomtest(int(met.sum()), samples).proportion_ci(method="wilson")
    goals = [
        _spread(*each, sources)
        for each in zip(study.targets, nominal, true, linear, rivals, strict=True)
    ]
    return Yield(
        samples, float(met.mean()), (float(low), float(high)), float(linear_met.mean()), goals
    )


def _built(
    antenna: Any,
    span: Any,
    targets: list[Target],
    sources: Mapping[str, ErrorSource],
    frequencies: Array,
    normal: Array,
) -> Array:
    """Each target's worst badness for each built antenna."""
    found = []
    with single_threaded():
        for row in normal:
            sweep = Sweep(antenna.perturbed(spread.errors_from(sources, row)), span, targets, 1)
            sweep.add(frequencies)
            bad = [sweep.badness(column) for column in range(len(targets))]
            found.append(
                [
                    np.ptp(b[np.isfinite(b)]) if t.figure.across_band else b.max()
                    for t, b in zip(targets, bad, strict=True)
                ]
            )
    return np.array(found)


def _meets(target: Target, values: Array) -> Array:
    goal = target.goal
    return np.asarray(
        (goal.sign * (values - goal.bound) <= (goal.tolerance or 0)) | (not target.table.of)
    )


def _spread(
    target: Target,
    nominal: float,
    true: Array,
    linear: Array,
    rivals: spread.Rivals,
    sources: Mapping[str, ErrorSource],
) -> GoalSpread:
    variances: dict[str, float] = {}
    # Rivals count by how soon they could become the worst.
    reach = np.linalg.norm(rivals.slopes, axis=1) + 1e-30
    squares = np.exp(-0.5 * np.minimum(-rivals.excess / reach, 30) ** 2) @ rivals.slopes**2
    for label, square in zip(
        spread.labels_of(sources), squares / (squares.sum() + 1e-300), strict=True
    ):
        variances[label] = variances.get(label, 0.0) + float(square)
    drivers = sorted(
        (pair for pair in variances.items() if pair[1] > 0), key=lambda pair: -pair[1]
    )[:DRIVERS]
    shown = reported(target.figure, true)
    if linear.std() < 0.1 * true.std():
        drivers = []  # the effect is of second order, and the slopes are round-off
    low, high = np.quantile(shown, [0.025, 0.975]).tolist()
    return GoalSpread(
        target.goal.label,
        "dB" if target.query.mask and target.table.of else target.figure.unit,
        float(reported(target.figure, nominal)),
        float(shown.mean()),
        float(shown.std(ddof=1)),
        float(reported(target.figure, linear).std()),
        low,
        high,
        float(_meets(target, true).mean()) if target.table.of else None,
        dict(drivers),
    )
