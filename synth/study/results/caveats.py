"""What a verdict must be read with: figures that have not settled, and what the model leaves out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.optimize.result import GoalResult, Result
from synth.study.model.shown import reported, shown
from synth.study.reading.study import Study

NOTICEABLE = 0.3
"""The share of a limit on a reflection beyond which an omitted one is told."""


def with_caveats(study: Study, result: Result) -> tuple[Result, list[str]]:
    """A limit is not met if the reflection that the model leaves out would break it alone."""
    goals, said = list(result.goals), []
    antenna, span = study.antenna.fixed(result.design), study.bands.span
    omissions = antenna.omissions(span)
    said += [each.message for each in omissions if each.is_grave]
    for i, (target, goal) in enumerate(zip(study.targets, result.goals, strict=False)):
        if goal.margin is None and not goal.converged:
            said.append(_unsettled(study, i, goal))
        if zone := target.query.zone:
            said += [f"the goal {goal.name}: {each}" for each in zone.carrier(1).doubts]
        reach = max(
            target.table.own_reach, target.query.over.theta_range()[1] if target.query.over else 0
        )
        if (reason := antenna.lacks("noise_temperature", "sphere")) and reach > (
            sound := max(antenna.view(span).reach, span.cone)
        ) + 1e-9:
            said.append(
                f"the goal {goal.name} looks out to θ = {np.degrees(reach):.3g}°, and beyond "
                f"{np.degrees(sound):.3g}° the model leaves part of the field out: {reason}"
            )
        said += [
            each.message
            for each in omissions
            if target.table.response in each.responses or reach > each.beyond + 1e-9
        ]
        if (target.table.response, target.goal.sign) in (("return_loss", -1), ("vswr", 1)):
            limit = goal.achieved + target.goal.sign * (goal.margin or 0.0)
            allowed = (limit - 1) / (limit + 1) if target.goal.sign > 0 else 10 ** (-limit / 20)
            for each in omissions:
                said += [each.message] * (each.reflection > NOTICEABLE * allowed)
                if goal.margin is not None and each.reflection > allowed:
                    goals[i] = replace(goal, converged=False, met=False)
    met = result.met and all(goal.met for goal in goals)
    return replace(result, goals=goals, met=met), list(dict.fromkeys(said))


def _unsettled(study: Study, number: int, goal: GoalResult) -> str:
    figure = study.targets[number].figure
    value = reported(figure, goal.achieved)
    error = reported(figure, goal.achieved + goal.uncertainty) - value
    return (
        f"the objective, {goal.name}, has NOT CONVERGED: it is {shown(value, figure.unit)}, but the "
        f"finest checks leave it uncertain by {shown(error, figure.unit, difference=True)}"
    )
