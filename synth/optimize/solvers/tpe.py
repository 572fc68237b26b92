"""Optuna's tree-structured Parzen estimator."""

from __future__ import annotations

import contextlib
import logging
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.optimize.solvers.population import Engine, PopulationSolver
from synth.optimize.tasks import Context


@contextlib.contextmanager
def quiet_optuna() -> Iterator[None]:
    import optuna

    logger = logging.getLogger("optuna")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        logger.setLevel(level)


@dataclass(frozen=True, kw_only=True)
class TPE(PopulationSolver):
    """For a dear model with few variables. `population` designs are proposed at a time."""

    name = "tpe"

    evaluations: int = 100
    population: int | None = 4

    def engine(self, context: Context) -> Engine:
        return _Sampler(context, self.population or 4)


class _Sampler(Engine):
    def __init__(self, context: Context, count: int) -> None:
        import optuna

        self._count = count
        unit = optuna.distributions.FloatDistribution(0, 1)
        self._space = dict.fromkeys(map(str, range(context.problem.space.size)), unit)
        with quiet_optuna():
            seed = int(context.rng.integers(2**31))
            sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
            self._study = optuna.create_study(sampler=sampler)
            for x in context.starts(max(min(len(context.designs), count), 1)):
                self._study.enqueue_trial(dict(zip(self._space, x.tolist(), strict=True)))

    def ask(self) -> Array:
        with quiet_optuna():
            self._trials = [self._study.ask(dict(self._space)) for _ in range(self._count)]
        return np.array([[trial.params[name] for name in self._space] for trial in self._trials])

    def tell(self, points: Array, fitness: Array) -> None:
        with quiet_optuna():
            for trial, (objective, constraint) in zip(
                self._trials, np.minimum(fitness, 1e300).tolist(), strict=True
            ):
                trial.set_constraint("limits", constraint)
                self._study.tell(trial, objective)
