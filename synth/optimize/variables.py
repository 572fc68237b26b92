"""Design variables, and linear constraints among them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array
from synth.errors import InputError

Design: TypeAlias = Mapping[str, Any]
"""Variable name to value: a number, or a one-dimensional array for a variable with a `size`."""


@dataclass(frozen=True, eq=False)
class Variable:
    """A named number between `min` and `max`, or `size` of them. Bounds may be arrays."""

    name: str
    min: ArrayLike
    max: ArrayLike
    _: KW_ONLY
    size: int | None = None
    start: ArrayLike | None = None
    discrete: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.size is not None and (not isinstance(self.size, int | np.integer) or self.size < 1):
            raise InputError(f"variable '{self.name}': size must be a whole number, 1 or more")
        low, high = self.spread(self.min, "min"), self.spread(self.max, "max")
        if np.any(low > high):
            raise InputError(f"variable '{self.name}': min is above max; swap them")
        if self.discrete and (np.any(low % 1) or np.any(high % 1)):
            raise InputError(f"variable '{self.name}': min and max must be whole numbers")
        if self.start is not None:
            start = self.spread(self.start, "start")
            if np.any(start < low) or np.any(start > high):
                raise InputError(f"variable '{self.name}': start lies outside min and max")

    def spread(self, value: ArrayLike, what: str) -> Array:
        """`value` as one finite float for each element."""
        count = self.size or 1
        try:
            values = np.broadcast_to(np.asarray(value, dtype=float), (count,))
        except (TypeError, ValueError):
            wanted = f"a number or {count} numbers" if self.size else "a number"
            raise InputError(f"variable '{self.name}': {what} must be {wanted}") from None
        if not np.all(np.isfinite(values)):
            raise InputError(f"variable '{self.name}': {what} must be finite")
        return values


@dataclass(frozen=True, eq=False)
class Real(Variable):
    """A continuous variable. A `periodic` one, such as a phase, wraps from `max` to `min`.

    With a `step`, the design must end on min + n·step, but the model accepts the values between, so
    continuous solvers can go first.
    """

    _: KW_ONLY
    periodic: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.step is not None:
            span = self.spread(self.max, "max") - self.spread(self.min, "min")
            if not self.step > 0 or not np.allclose(span / self.step, np.rint(span / self.step)):
                raise InputError(f"variable '{self.name}': step must divide the range evenly")


class Integer(Variable):
    """A whole number from `min` to `max`, both included."""

    discrete = True


class Binary(Integer):
    """0 or 1."""

    def __init__(
        self, name: str, *, size: int | None = None, start: ArrayLike | None = None
    ) -> None:
        super().__init__(name, 0, 1, size=size, start=start)


@dataclass(frozen=True, eq=False)
class LinearConstraint:
    """min ≤ Σ coefficients[name] · design[name] ≤ max.

    A coefficient is a number (applied to every element), a row, or a matrix with one row for each
    constraint. Equal `min` and `max` make an equality.
    """

    coefficients: Mapping[str, ArrayLike]
    _: KW_ONLY
    min: ArrayLike = -np.inf
    max: ArrayLike = np.inf
