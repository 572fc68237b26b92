"""The minimax problem as a smooth program: minimise t subject to rows c(z) ≤ 0."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array
from synth.optimize.evaluator import Evaluation
from synth.optimize.goals import Responses
from synth.optimize.solvers.gradient.local import Local, add_weights, on_extreme


class Epigraph:
    """z = (y, u, t): the local coordinates, the reference levels, and the bound on the objective.

    A pushed goal gives rows Δ − t, and a held one rows Δ. A reference whose extreme works against
    its goal becomes a variable u, with rows that keep it beyond each of its samples. With
    `restore`, the limits are pushed and the objective is left out.
    """

    def __init__(self, local: Local, first: Responses, restore: bool) -> None:
        self.local, self.problem = local, local.problem
        problem = self.problem
        self.indices = [i for i in range(len(problem.goals)) if problem.is_limit[i] or not restore]
        self.pushed = [
            i
            for i in self.indices
            if restore or not problem.has_objective or not problem.is_limit[i]
        ]
        top = np.concatenate([problem.excess(i, first).ravel() for i in self.pushed])
        self.unit = 1.0 if restore else local.objective_size()
        self.top = float(top.max()) / self.unit
        self.levels: dict[int, tuple[slice, Array]] = {}
        self.size = local.size
        for i in self.indices:
            goal = problem.goals[i]
            if goal.reference and goal.reference.sign != goal.sign:
                level = goal.reference.level(first)
                self.levels[i] = slice(self.size, self.size + level.size), level
                self.size += level.size
        self.size += 1
        self.shapes = [block.shape for block in self._blocks(first, np.zeros(self.size))]
        self.count = sum(int(np.prod(shape)) for shape in self.shapes)

    def rows(self, z: Array) -> Array:
        """c(z). A failed evaluation violates every row, so that a line search backs away."""
        responses = self.local.at(z).responses
        if responses is None:
            return np.full(self.count, 10.0)
        return np.concatenate([block.ravel() for block in self._blocks(responses, z)])

    def gradient(self, z: Array, multipliers: Array) -> Array:
        """∂/∂z of multipliers·c(z)."""
        found = self.local.at(z)
        total = np.zeros(self.size)
        if found.responses is None or not multipliers.any():
            return total
        edges = np.cumsum([int(np.prod(shape)) for shape in self.shapes])[:-1]
        blocks = (
            m.reshape(s) for m, s in zip(np.split(multipliers, edges), self.shapes, strict=True)
        )
        weights: dict[str, Array] = {}
        for i in self.indices:
            goal, block = self.problem.goals[i], next(blocks)
            if i in self.pushed:
                total[-1] -= block.sum()
            factor = goal.factor / self._unit(i)
            add_weights(weights, goal.response, factor * block)
            if goal.reference is None:
                continue
            summed = block.sum(axis=-1, keepdims=True)
            if i in self.levels:
                guards = next(blocks)
                total[self.levels[i][0]] = (summed - guards.sum(axis=-1, keepdims=True)).ravel()
                add_weights(weights, goal.reference.response, -factor * guards)
            else:
                share = on_extreme(found.responses[goal.reference.response], goal.reference.sign)
                add_weights(weights, goal.reference.response, -factor * summed * share)
        total[: self.local.size] = self._pull(found, weights)
        return total

    def _pull(self, found: Evaluation, weights: dict[str, Array]) -> Array:
        used = {name: w for name, w in weights.items() if w.any()}
        return self.local.gradient(found, used) if used else np.zeros(self.local.size)

    def _unit(self, index: int) -> float:
        return self.unit if index in self.pushed else 1.0

    def _blocks(self, responses: Responses, z: Array) -> list[Array]:
        blocks = []
        for i in self.indices:
            goal, level = self.problem.goals[i], None
            factor = goal.factor / self._unit(i)
            if i in self.levels:
                where, first = self.levels[i]
                level = first - z[where].reshape(first.shape) / factor
            excess = self.problem.excess(i, responses, level) / self._unit(i)
            blocks.append(excess - (self.top + z[-1] if i in self.pushed else 0.0))
            if level is not None and goal.reference:
                blocks.append(factor * (level - responses[goal.reference.response]))
        return blocks
