"""The design space as solvers see it: a unit box cut by linear constraints."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, suggest
from synth.optimize.polytope import Polytope
from synth.optimize.variables import Design, LinearConstraint, Variable


class Space:
    """Maps designs to points x = (value − min)/(max − min) and back."""

    def __init__(
        self, variables: Sequence[Variable], constraints: Sequence[LinearConstraint] = ()
    ) -> None:
        self.variables = tuple(variables)
        self.slices: dict[str, slice] = {}
        self.size = 0
        for variable in variables:
            if not isinstance(variable, Variable):
                raise InputError(f"{variable!r} is not a variable; use Real, Integer or Binary")
            if variable.name in self.slices:
                raise InputError(f"two variables are named '{variable.name}'")
            self.slices[variable.name] = slice(self.size, self.size + (variable.size or 1))
            self.size += variable.size or 1
        self.low = self._join([v.min for v in variables])
        self.span = self._join([v.max for v in variables]) - self.low
        self.stepped = self._join([getattr(v, "step", None) or 0 for v in variables]) > 0
        step = self._join([getattr(v, "step", None) or v.discrete for v in variables])
        self.discrete = step > 0
        self.periodic = self._join([getattr(v, "periodic", False) for v in variables]) > 0
        self.continuous = ~self.discrete & (self.span > 0)
        self._divisor = np.where(self.span > 0, self.span, 1.0)
        self.tick = step / self._divisor
        self.polytope = self._polytope(constraints)

    def relaxed(self) -> Space:
        """The same space with its stepped variables continuous."""
        other = copy.copy(self)
        other.stepped, other.discrete = np.zeros(self.size, bool), self.discrete & ~self.stepped
        other.continuous, other.tick = ~other.discrete & (self.span > 0), self.tick * other.discrete
        return other

    def encode(self, design: Design) -> Array:
        missing = [name for name in self.slices if name not in design]
        if missing:
            raise InputError(f"the design has no value for '{missing[0]}'")
        return np.asarray((self._join([design[n] for n in self.slices]) - self.low) / self._divisor)

    def decode(self, x: Array) -> dict[str, Any]:
        values = self.low + self.span * self.wrap(x)
        design: dict[str, Any] = {}
        for variable in self.variables:
            part = values[self.slices[variable.name]]
            if variable.discrete:
                part = np.rint(part).astype(int)
            design[variable.name] = part if variable.size else part.item()
        return design

    def gradient(self, by_name: Design) -> Array:
        """∂/∂x from the derivatives with respect to named variables; absent ones are zero."""
        total = np.zeros(self.size)
        for name, where in self.slices.items():
            if name in by_name:
                total[where] = by_name[name]
        return np.asarray(total * self.span)

    def wrap(self, x: Array) -> Array:
        return np.where(self.periodic, x % 1.0, np.clip(x, 0.0, 1.0))

    def distance(self, x: Array, other: Array) -> float:
        """The largest difference in any coordinate, as a share of its range."""
        gap = np.abs(x - other)
        return float(np.where(self.periodic, np.minimum(gap, 1 - gap), gap).max(initial=0.0))

    def start(self) -> Array:
        """Each variable's `start`, or the middle of its range, moved inside the constraints."""
        x = np.full(self.size, 0.5)
        for variable in self.variables:
            if variable.start is not None:
                where = self.slices[variable.name]
                start = variable.spread(variable.start, "start")
                x[where] = (start - self.low[where]) / self._divisor[where]
        return self.repair(x)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """`count` valid points spread over the space."""
        strata = rng.permuted(np.tile(np.arange(count), (self.size, 1)), axis=1).T
        points = (strata + rng.random((count, self.size))) / count
        if self.polytope.has_interior and not self.discrete.any():
            points = self.polytope.sample(count, rng)
        # Widen by half a step, or rounding would give the end values half their share.
        stretched = points + self.tick * (points - 0.5) * ~self.periodic
        return np.array([self.repair(x) for x in np.where(self.discrete, stretched, points)])

    def repair(self, x: Array) -> Array:
        """A valid point near `x`: in the box, whole where discrete, within the constraints."""
        x = self.wrap(x)
        if not self.discrete.any():
            return self.polytope.project(x)
        if self.polytope.contains(rounded := self.rounded(x)):
            return rounded
        x = self.polytope.project(x)
        return self.polytope.round(x, self.rounded(x), self.tick)

    def rounded(self, x: Array) -> Array:
        tick = np.where(self.discrete, self.tick, 1.0)
        return self.wrap(np.where(self.discrete, np.rint(x / tick) * tick, x))

    def _join(self, values: Sequence[Any]) -> Array:
        parts = [v.spread(x, "its value") for v, x in zip(self.variables, values, strict=True)]
        return np.concatenate([np.zeros(0), *parts])

    def _polytope(self, constraints: Sequence[LinearConstraint]) -> Polytope:
        rows, bounds = [np.zeros((0, self.size))], [np.zeros(0)]
        for constraint in constraints:
            matrix = self._matrix(constraint)
            for sign, bound in ((1, constraint.max), (-1, constraint.min)):
                limit = sign * (np.asarray(bound, dtype=float) - matrix @ self.low)
                rows.append(sign * (matrix * self.span)[np.isfinite(limit)])
                bounds.append(limit[np.isfinite(limit)])
        return Polytope(np.concatenate(rows), np.concatenate(bounds))

    def _matrix(self, constraint: LinearConstraint) -> Array:
        blocks = {
            n: np.atleast_2d(np.asarray(c, float)) for n, c in constraint.coefficients.items()
        }
        matrix = np.zeros((max((len(b) for b in blocks.values()), default=0), self.size))
        for name, block in blocks.items():
            if name not in self.slices:
                raise InputError(
                    f"a constraint names the unknown variable '{name}'; {suggest(name, self.slices)}"
                )
            try:
                matrix[:, self.slices[name]] = block
            except ValueError:
                raise InputError(
                    f"a constraint's coefficients for '{name}' have shape {block.shape}; "
                    "give one column for each element of the variable"
                ) from None
        return matrix
