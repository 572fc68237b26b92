"""Goals on the modulus of a linear function of complex weights: y = A·w.

A model offers this form through `linear_form(design, fineness)`. Projections, cone programs and the
tabu search work on it, and never learn what the weights stand for.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.optimize.problem import Problem
from synth.optimize.variables import Design


@dataclass(frozen=True)
class Freedom:
    """Which weights can be built.

    - `cone`: any complex weights; or positive ones within `ratio` of each other; or neither.
    - `is_uniform_line`: every row of A is a geometric sequence, so |y|² is a trigonometric polynomial.
    - `is_exact`: A has no discretisation error, so a bound found on it is a true one.
    - `guard`: the "own" power may be at most this many times the "radiated".
    """

    cone: Literal["complex", "positive"] | None = None
    ratio: float = np.inf
    is_uniform_line: bool = False
    is_exact: bool = False
    guard: float | None = None


@dataclass(frozen=True, eq=False)
class Extreme:
    """The highest (`sign` = 1) or lowest of gain·|y| over some rows.

    `expected` is the row at which the highest is meant to be.
    """

    rows: Array
    gain: Array
    sign: int
    expected: int | None = None


@dataclass(frozen=True)
class Power:
    """The square root of one of the form's powers."""

    name: str
    state: int


@dataclass(frozen=True, eq=False)
class Term:
    """Goal number `goal` in one state: its samples are 20·log10(gain·|y[rows]|/datum).

    `is_frozen` says that the rows were chosen for the design at hand, and would differ for another.
    """

    goal: int
    rows: Array
    gain: Array
    datum: Extreme | Power
    is_frozen: bool = False


@dataclass(frozen=True)
class Quotient:
    """An objective that is 10·log10(wᴴ·Q·w/wᴴ·G·w). A model offers it through `quotient(design)`.

    `forms` gives Q, G, and the "radiated" and the "own" power. The other fields are those of a LinearForm
    and its Freedom.
    """

    forms: Callable[[], Sequence[Array]]
    design: Callable[[Array], dict[str, Any]]
    guard: float
    is_exact: bool


class LinearForm(ABC):
    terms: Sequence[Term]
    freedom: Freedom
    between: float = 0.0
    """dB by which a lobe may rise between the samples."""

    @property
    def is_stored(self) -> bool:
        """Whether A is at hand as a matrix, so that a product costs far less than the model does."""
        return False

    @abstractmethod
    def forward(self, weights: Array) -> Array: ...

    @abstractmethod
    def adjoint(self, samples: Array) -> Array:
        """Aᴴ·samples."""

    @abstractmethod
    def rows(self, index: Array) -> Array:
        """Those rows of A."""

    @abstractmethod
    def weights(self, design: Design) -> Array: ...

    @abstractmethod
    def design(self, weights: Array) -> dict[str, Any]: ...

    @abstractmethod
    def project(self, weights: Array) -> Array:
        """The nearest weights that can be built."""

    @abstractmethod
    def power(self, weights: Array, name: str) -> Array:
        """One value for each state."""

    @abstractmethod
    def gram(self, name: str) -> Array | None:
        """G with power = wᴴ·G·w for each state; None if there is none."""

    def datum(self, datum: Extreme | Power, weights: Array, samples: Array) -> float:
        if isinstance(datum, Power):
            return float(np.sqrt(self.power(weights, datum.name)[datum.state]))
        return float(datum.sign * np.max(datum.sign * datum.gain * np.abs(samples[datum.rows])))


def form_at(problem: Problem, x: Array, solver: str, fineness: float = 1.0) -> LinearForm:
    """Raises InputError, naming the solver, if the problem has no such form."""
    try:
        if not hasattr(problem.model, "linear_form"):
            raise InputError("the model's responses are not known to be linear in its variables")
        form: LinearForm = problem.model.linear_form(problem.space.decode(x), fineness)
    except InputError as error:
        raise InputError(f"{solver} cannot solve this problem: {error}; use 'gradient'") from None
    return form


def quotient_at(problem: Problem, x: Array) -> Quotient | None:
    try:
        offer = getattr(problem.model, "quotient", None)
        return offer(problem.space.decode(x)) if offer else None
    except InputError:
        return None


def has_linear_form(problem: Problem) -> bool:
    try:
        form_at(problem, problem.space.start(), "")
    except InputError:
        return False
    return True


def point_of(problem: Problem, x: Array, form: LinearForm | Quotient, weights: Array) -> Array:
    """The valid point that has these weights, and is otherwise `x`."""
    space = problem.space
    return space.repair(space.encode(space.decode(x) | form.design(weights)))


def limit_level(problem: Problem, goal: int) -> float:
    """A limit in dB, tightened by what the checks have fed back."""
    return float(problem.goals[goal].bound - problem.goals[goal].sign * problem.backoff[goal])
