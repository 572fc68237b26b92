"""Calls to the model: counted, guarded against failure, and differentiated."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, suggest
from synth.optimize.goals import Responses
from synth.optimize.problem import FAILED, Problem, Score

Answer: TypeAlias = dict[str, Array] | str
"""The responses that the goals need, or why there are none."""

Spread: TypeAlias = Callable[[Sequence[Array]], list[Answer]]


class BudgetSpent(Exception):
    """Raised inside a search to end it at its last allowed evaluation."""


class ContractError(InputError):
    """The model's responses do not fit the goals; no other design would mend that."""


@dataclass(frozen=True)
class Candidate:
    x: Array
    score: Score
    objectives: tuple[float, ...] = ()
    """On a front: each objective's signed value, least being best."""


@dataclass(frozen=True)
class Evaluation:
    """A point with its responses (None if it failed) and, if asked for, its pullback to ∂/∂x."""

    x: Array
    score: Score
    responses: dict[str, Array] | None
    pullback: Callable[[Responses], Array] | None = None


def needed(problem: Problem, raw: Responses | None) -> Answer:
    """The responses that the goals read, as float arrays."""
    if raw is None:
        return "the model returned None"
    if not isinstance(raw, Mapping):
        raise ContractError(f"the model must return a dict of responses, not {type(raw).__name__}")
    responses = {}
    for goal in problem.goals:
        for name in (goal.response, *([goal.reference.response] if goal.reference else [])):
            if name not in raw:
                raise ContractError(f"the model gave no response '{name}'; {suggest(name, raw)}")
            if np.iscomplexobj(raw[name]):
                raise ContractError(f"response '{name}' is complex; return its modulus or a part")
            responses[name] = np.array(raw[name], dtype=float)
            if responses[name].size == 0:
                raise ContractError(f"response '{name}' is empty")
            if not np.all(np.isfinite(responses[name])):
                return f"response '{name}' is not finite"
        shape = responses[goal.response].shape
        try:
            np.broadcast_to(goal.bound, shape)
        except ValueError:
            raise ContractError(
                f"the limit on '{goal.response}' has shape {np.shape(goal.bound)}, "
                f"but the response has shape {shape}"
            ) from None
    return responses


def _answer(problem: Problem, x: Array) -> Answer:
    """One guarded call to the model."""
    try:
        return needed(problem, problem.model(problem.space.decode(x)))
    except ContractError:
        raise
    except Exception as error:
        return _describe(error)


def answers(problem: Problem, points: Sequence[Array]) -> list[Answer]:
    """Through the model's batch form if it has one; one by one if that fails, to find the culprit."""
    if len(points) > 1 and hasattr(problem.model, "batch"):
        designs = [problem.space.decode(x) for x in points]
        with contextlib.suppress(Exception):
            raw = problem.model.batch(
                {name: np.array([d[name] for d in designs]) for name in designs[0]}
            )
            if all(len(values) == len(points) for values in raw.values()):
                return [
                    needed(problem, {n: v[i] for n, v in raw.items()}) for i in range(len(points))
                ]
    return [_answer(problem, x) for x in points]


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


@dataclass
class Evaluator:
    """One task's access to the model. It keeps a row for each evaluation, and the best point.

    A row is (seconds, violation, objective, each goal's worst value); NaN values mark a failure.
    """

    problem: Problem
    spread: Spread | None = None
    budget: float = np.inf
    time_limit: float = np.inf
    rows: list[list[float]] = field(default_factory=list)
    best: Candidate | None = None
    error: str = ""
    began: float = field(default_factory=time.perf_counter)

    @property
    def has_pullback(self) -> bool:
        return hasattr(self.problem.model, "linearize")

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    def is_late(self) -> bool:
        return self.seconds > self.time_limit

    def evaluate(self, x: Array) -> Evaluation:
        return self.batch([x])[0]

    def batch(self, points: Sequence[Array]) -> list[Evaluation]:
        self._reserve()
        allowed = points[: int(min(len(points), self.budget - len(self.rows)))]
        if len(allowed) == 1 or (self.spread is None and not hasattr(self.problem.model, "batch")):
            found = []
            for x in allowed:
                self._reserve()
                found.append(self.record(x, _answer(self.problem, x)))
        else:
            replies = self.spread(allowed) if self.spread else answers(self.problem, allowed)
            found = [self.record(x, reply) for x, reply in zip(allowed, replies, strict=True)]
        if len(allowed) < len(points):
            raise BudgetSpent
        return found

    def linearize(self, x: Array, step: float) -> Evaluation:
        """An evaluation with a pullback: the model's own, or forward differences of size `step`.

        Differences are taken only when the pullback is first called.
        """
        space = self.problem.space
        if not self.has_pullback:
            base = self.evaluate(x)
            return Evaluation(x, base.score, base.responses, _Differences(self, base, step))
        self._reserve()
        try:
            both = self.problem.model.linearize(space.decode(x))  # type: ignore[attr-defined]
            if both is None:
                return self.record(x, needed(self.problem, None))
            raw, pullback = both
            found = self.record(x, needed(self.problem, raw))
        except ContractError:
            raise
        except Exception as error:
            return self.record(x, _describe(error))
        return Evaluation(x, found.score, found.responses, lambda w: space.gradient(pullback(w)))

    def _reserve(self) -> None:
        # The first evaluation is always allowed its time, so that a task has something to show.
        if len(self.rows) >= self.budget or (self.rows and self.is_late()):
            raise BudgetSpent

    def record(self, x: Array, found: Answer) -> Evaluation:
        seconds = self.seconds
        if isinstance(found, str):
            self.error = self.error or found
            self.rows.append([seconds, *FAILED, *[np.nan] * len(self.problem.goals)])
            return Evaluation(x, FAILED, None)
        values, past = np.array([goal.worst(found) for goal in self.problem.goals]).T
        score = self.problem.score(x, past)
        self.rows.append([seconds, *score, *values])
        if self.best is None or score < self.best.score:
            self.best = Candidate(self.problem.space.wrap(x), score)
        return Evaluation(x, score, found)


class _Differences:
    """A pullback from one-sided differences, which turn round at a bound or a failure."""

    def __init__(self, evaluator: Evaluator, base: Evaluation, step: float) -> None:
        self._jacobian: dict[str, Array] | None = None
        self._build = partial(self._difference, evaluator, base, step)

    def __call__(self, weights: Responses) -> Array:
        if self._jacobian is None:
            self._jacobian = self._build()
        return np.asarray(sum(self._jacobian[name] @ np.ravel(w) for name, w in weights.items()))

    @staticmethod
    def _difference(evaluator: Evaluator, base: Evaluation, step: float) -> dict[str, Array]:
        assert base.responses is not None
        x = base.x
        jacobian = {name: np.zeros((len(x), r.size)) for name, r in base.responses.items()}
        steps = {
            int(i): step if x[i] + step <= 1 else -step
            for i in np.flatnonzero(evaluator.problem.space.continuous)
        }
        for _ in range(2):
            found = evaluator.batch([x + h * (np.arange(len(x)) == i) for i, h in steps.items()])
            retry = {}
            for (i, h), moved in zip(steps.items(), found, strict=True):
                if moved.responses is not None:
                    for name, response in base.responses.items():
                        jacobian[name][i] = np.ravel(moved.responses[name] - response) / h
                elif 0 <= x[i] - h <= 1:
                    retry[i] = -h
            if not retry:
                break
            steps = retry
        return jacobian
