"""Limits and objectives, and the weighted excess that each sample of a response gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from synth.array_types import Array
from synth.errors import InputError

Responses: TypeAlias = Mapping[str, Any]
"""Response name to value: a number or an array of any shape."""


@dataclass(frozen=True)
class Reference:
    """A level that a response is measured from: another response's extreme along its last axis.

    A solver that knows this structure treats the extreme as a variable of its own, so that the
    kink where two samples tie (every peak of a flat-topped beam) does not stall it.
    """

    response: str
    sign: int = 1
    """+1 for the highest sample, −1 for the lowest."""

    def level(self, responses: Responses) -> Array:
        return np.asarray(
            self.sign * np.max(self.sign * responses[self.response], -1, keepdims=True)
        )


@dataclass(frozen=True, eq=False)
class Goal:
    """What is asked of one response. It holds at the worst sample.

    Each sample has the excess Δ = weight·sign·(value − limit)/scale, positive when violated.

    - `scale`: the response's natural unit; by default the size of the limit.
    - `tolerance`: how far past the limit still counts as met; by default 1e-6 of the scale.
    - `resolution`: a change between two levels of fidelity small enough to call converged; by
      default 1e-3 of the scale.
    """

    response: str
    _: KW_ONLY
    weight: float = 1.0
    name: str | None = None
    scale: float | None = None
    tolerance: float | None = None
    resolution: float | None = None
    reference: Reference | None = None
    sign: ClassVar[int]

    def __post_init__(self) -> None:
        for setting in ("weight", "scale", "tolerance", "resolution"):
            value = getattr(self, setting)
            if value is not None and not 0 < value < np.inf:
                raise InputError(f"goal on '{self.response}': {setting} must be above zero")

    @property
    def label(self) -> str:
        return self.name or self.response

    @property
    def bound(self) -> Any:
        """The limit; zero for an objective."""
        return 0.0

    @property
    def unit(self) -> float:
        # The smallest of several limits, or a huge one would loosen the tolerance of the rest.
        sizes = np.abs(np.ravel(self.bound))
        return self.scale or float(sizes[sizes > 0].min() if sizes.any() else 1.0)

    @property
    def factor(self) -> float:
        """∂Δ/∂value."""
        return self.sign * self.weight / self.unit

    @property
    def allowance(self) -> float:
        return self.tolerance or 1e-6 * self.unit

    def values(self, responses: Responses) -> Array:
        """The response, measured from its reference if it has one."""
        level = self.reference.level(responses) if self.reference else 0.0
        return np.asarray(responses[self.response] - level)

    def worst(self, responses: Responses) -> tuple[float, float]:
        """The value at the worst sample, and how far it is past the limit, in its own unit."""
        values = self.values(responses)
        past = self.sign * (values - self.bound)
        index = np.argmax(past)
        return float(values.flat[index]), float(past.flat[index])


@dataclass(frozen=True, eq=False)
class Limit(Goal):
    """A goal with a bound: one number, or one for each sample."""

    limit: ArrayLike = field()

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            finite = np.all(np.isfinite(self.bound))
        except (TypeError, ValueError):
            finite = np.False_
        if not finite:
            raise InputError(f"goal on '{self.response}': the limit must be a finite number")

    @property
    def bound(self) -> Array:
        return np.asarray(self.limit, dtype=float)


class AtMost(Limit):
    """Every sample of the response must be at most `limit`."""

    sign = 1


class AtLeast(Limit):
    """Every sample of the response must be at least `limit`."""

    sign = -1


class Minimize(Goal):
    """Lower the response's signed maximum, as far as the limits allow."""

    sign = 1


class Maximize(Goal):
    """Raise the response's signed minimum, as far as the limits allow."""

    sign = -1


def excess_factors(goals: Sequence[Goal]) -> Array:
    """Each goal's excess, for each unit by which it is past its limit."""
    return np.array([abs(goal.factor) for goal in goals])


def allowances(goals: Sequence[Goal]) -> Array:
    return np.array([goal.allowance for goal in goals])


def labels_of(goals: Sequence[Goal]) -> list[str]:
    """A distinct name for each goal."""
    names = [goal.label for goal in goals]
    return [
        name if names.count(name) == 1 else f"{name} ({names[:i].count(name) + 1})"
        for i, name in enumerate(names)
    ]
