"""The covariance matrix adaptation evolution strategy."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.solvers.population import Engine, PopulationSolver
from synth.optimize.tasks import Context


@dataclass(frozen=True, kw_only=True)
class CMAES(PopulationSolver):
    """The `cma` package's strategy. When it converges, it begins again with twice the population.

    `sigma` is the first spread, as a share of each variable's range.
    """

    name = "cma-es"

    sigma: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.sigma <= 1:
            raise InputError("cma-es: sigma must be above 0 and at most 1")

    def engine(self, context: Context) -> Engine:
        return _Strategy(self, context)


class _Strategy(Engine):
    def __init__(self, solver: CMAES, context: Context) -> None:
        self._solver, self._context = solver, context
        self._size = solver.population or 4 + int(3 * np.log(context.problem.space.size + 1))
        self._strategy = self._begin(context.starts(1)[0])

    def _begin(self, x: Array) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma

        rng = self._context.rng
        # With its own generator and no seed, it leaves NumPy's global one alone.
        options = {
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": np.nan,
            "popsize": self._size,
        }
        options |= {
            "bounds": [0, 1],
            "verbose": -9,
            "signals_filename": "",
            "CMA_diagonal": len(x) > 300,
        }
        # It needs two dimensions, and is given a spare one.
        return cma.CMAEvolutionStrategy(
            np.append(np.clip(x, 1e-6, 1 - 1e-6), 0.5), self._solver.sigma, options
        )

    def ask(self) -> Array:
        if np.max(self._strategy.stds[:-1]) < 1e-7:
            self._size *= 2
            self._strategy = self._begin(
                self._context.problem.space.sample(1, self._context.rng)[0]
            )
        self._asked = self._strategy.ask()
        return np.array(self._asked)[:, :-1]

    def tell(self, points: Array, fitness: Array) -> None:
        # Only the order matters to it. Of designs that repair made equal, the least repaired is first.
        repaired = np.linalg.norm(np.array(self._asked)[:, :-1] - points, axis=1)
        order = np.lexsort((repaired, fitness[:, 0], np.maximum(fitness[:, 1], 0)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._strategy.tell(self._asked, np.argsort(order).astype(float).tolist())
