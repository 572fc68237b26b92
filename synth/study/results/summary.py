"""A result in the user's terms: one verdict for each goal of the file, in its own unit."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any

import numpy as np

from synth.optimize.result import GoalResult, Result, verdict_of
from synth.schema.masks import MaskTable
from synth.study.model.shown import reported, shown, shown_error
from synth.study.model.targets import Target
from synth.study.reading.study import FORMAT, Study
from synth.study.results.folder import listed

HEADINGS = ("goal", "required", "achieved", "uncertainty", "margin", "verdict")
_PACKAGES = ("antenna-synth", "numpy", "scipy", "autograd", "pymoo", "optuna")


@dataclass(frozen=True)
class GoalSummary:
    """`margin` is positive when a limit is met, and None for an objective."""

    name: str
    of: str
    over: str | None
    band: str | None
    wanted: str
    achieved: float
    unit: str
    margin: float | None
    uncertainty: float
    converged: bool
    met: bool

    def cells(self) -> tuple[str, str, str, str, str, str]:
        """Name, requirement, checked figure, uncertainty, margin and verdict, as text."""
        verdict = verdict_of(self.margin, self.met, self.converged)
        margin = (
            ""
            if self.margin is None
            else shown(self.margin, self.unit, difference=True, signed=True)
        )
        uncertainty = shown_error(self.uncertainty, self.unit)
        return self.name, self.wanted, shown(self.achieved, self.unit), uncertainty, margin, verdict


def summarize(study: Study, result: Result) -> list[GoalSummary]:
    return summarize_goals(study, result) + summarize_built_in(study, result)


def worth_showing(study: Study, result: Result) -> list[GoalSummary]:
    """The file's goals, and those of the antenna's own limits that bind."""
    own = zip(
        summarize_built_in(study, result), study.antenna.limits(study.bands.span), strict=True
    )
    binding = [each for each, goal in own if not each.met or (each.margin or 0.0) < 0.1 * goal.unit]
    return summarize_goals(study, result) + binding


def summarize_goals(study: Study, result: Result) -> list[GoalSummary]:
    """The file's goals in order; a two-sided limit is given by its nearer side."""
    summaries = []
    for number, table in enumerate(study.goals):
        sides = [
            _side(target, found, result)
            for target, found in zip(study.targets, result.goals, strict=False)
            if target.number == number
        ]
        nearer = min(sides, key=lambda side: (side["met"], side["margin"] or 0.0))
        summaries.append(
            GoalSummary(
                table.label,
                table.stated,
                table.over,
                table.band,
                _wanted(table),
                unit=table.figure.unit,
                **nearer,
            )
        )
    return summaries


def summarize_built_in(study: Study, result: Result) -> list[GoalSummary]:
    """The limits that the antenna's own table sets."""
    limits = study.antenna.limits(study.bands.span)
    return [
        GoalSummary(
            of=goal.response,
            over=None,
            band=None,
            wanted=f"{'≤' if goal.sign > 0 else '≥'} {float(goal.bound):g}",
            unit="",
            **asdict(found),
        )
        for goal, found in zip(limits, result.goals[len(study.targets) :], strict=True)
    ]


def summary(
    study: Study, result: Result, found: Mapping[str, Any], seconds: float, warnings: list[str]
) -> dict[str, Any]:
    """The content of summary.json."""
    return {
        "format": FORMAT,
        "name": study.name,
        "title": study.title,
        "met": result.met,
        "evaluations": result.evaluations,
        "failures": result.failures,
        "resumed_at": result.resumed_at,
        "seconds": round(seconds, 3),
        "seed": result.seed,
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _PACKAGES},
        "design": listed(result.design),
        "goals": [asdict(goal) for goal in summarize_goals(study, result)],
        "built_in_limits": [asdict(goal) for goal in summarize_built_in(study, result)],
        **found,
        "warnings": warnings,
    }


def _side(target: Target, found: GoalResult, result: Result) -> dict[str, Any]:
    value, figure = found.achieved, target.figure
    if target.is_masked:
        worst = np.argmax(target.goal.sign * result.responses[target.key])
        value += result.responses[f"{target.key}.mask"][worst]
    achieved = float(reported(figure, value))
    margin = found.margin
    if margin is not None and figure.is_held_in_db:
        margin = target.goal.sign * float(reported(figure, target.goal.bound) - achieved)
    return {
        "achieved": achieved,
        "margin": margin,
        "uncertainty": float(reported(figure, value + found.uncertainty)) - achieved,
        "converged": found.converged,
        "met": found.met,
    }


def _wanted(table: Any) -> str:
    if not table.of:
        return "maximize" if table.maximize else "minimize"
    parts = []
    for symbol, limit in (("≥", table.min), ("≤", table.max)):
        if isinstance(limit, MaskTable):
            parts.append(f"{symbol} mask")
        elif limit is not None:
            value, unit = table.in_own_unit(limit), table.figure.unit
            parts.append(
                f"{symbol} {100 * value:g} %"
                if unit == "ratio"
                else f"{symbol} {value:g} {unit}".strip()
            )
    return ", ".join(parts)
