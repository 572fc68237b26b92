"""What is known of a result beyond its goals: a bound, comparisons, and figures of the whole."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from synth.fields.figures import mask_levels
from synth.fields.sampling import Sampling, solid_angle
from synth.fields.views import PolarView
from synth.formats.text import one_line
from synth.optimize.engine.stages import SEARCH_SHARE
from synth.optimize.result import GoalResult, Result
from synth.study.model.shown import reported, shown
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.faults import Faults
from synth.study.results.finished import Finished
from synth.study.results.folder import listed
from synth.study.results.worst import nearer_sides


def findings(finished: Finished) -> dict[str, Any]:
    """The keys of summary.json that say more than its goals do."""
    study, result, faults = finished.study, finished.result, finished.faults
    antenna, span, sheet = finished.antenna, study.bands.span, finished.datasheet
    found = {
        "assumptions": antenna.assumptions(span),
        "remarks": antenna.remarks(span),
        "datasheet": sheet and faults.attempt("the datasheet", sheet.figures),
        "beams": sheet.beams() if sheet else [],
        "budget": faults.attempt("the efficiency budget", lambda: antenna.budget(span)) or None,
    }
    return found | (_of_the_search(study, result, faults) if result else {})


def _of_the_search(study: Study, result: Result, faults: Faults) -> dict[str, Any]:
    targets = {variant.name: other.targets for variant, other in study.variants}

    def figures(targets: Sequence[Target], goals: Sequence[GoalResult]) -> list[dict[str, Any]]:
        return [
            {
                "name": g.name,
                "achieved": float(reported(t.figure, g.achieved)),
                "unit": t.figure.unit,
                "met": g.met,
                **({"margin_to_mask": g.margin} if t.is_masked else {}),
            }
            for t, g in zip(targets, goals, strict=False)
        ]

    comparisons = {
        name: figures(targets.get(name, study.targets), goals)
        for name, goals in result.comparisons.items()
    }
    front = [
        {"met": p.met, "design": listed(p.design), "goals": figures(study.targets, p.goals)}
        for p in result.front
    ]
    return {
        "worst": nearer_sides(study, result),
        "bound": faults.attempt("the bound", lambda: _bound(study, result)),
        "comparisons": comparisons,
        "front": front or None,
        "lossless_margin_db": faults.attempt("the bound", lambda: _lossless_margin(study)),
        "gain_area_deg2": faults.attempt(
            "the gain-area product", lambda: _gain_area(study, result)
        ),
    }


def notes(study: Study, result: Result | None, found: Mapping[str, Any]) -> list[str]:
    """The `findings` that no table shows, as sentences."""
    if result is None:
        return [*assumptions_line(found["assumptions"]), *found["remarks"]]
    lines = [found["bound"]["statement"]] if found["bound"] else []
    lines += assumptions_line(found["assumptions"]) + found["remarks"]
    lines += _constraints_on_the_search(study, result)
    if study.tolerances and study.tolerances.sigma:
        lines.append(
            f"Each limit's figure is taken at {study.tolerances.sigma:g}σ of the tolerances, to first order."
        )
    for target in study.targets:
        if (focus := result.responses.get(f"{target.key}.focus")) is not None:
            side = "ahead of" if focus > 0 else "behind"
            lines.append(
                f"For {target.goal.label}, the dish's focus lies {1e3 * abs(focus):.3g} mm {side} z = 0, "
                "which is a horn's aperture."
            )
    if result.front:
        lines.append(
            f"This is the most balanced of {len(result.front)} designs on the front; see front.csv."
        )
    for name, goals in found["comparisons"].items():
        lines.append(f"{name[:1].upper() + name[1:]}: {figures_text(goals)}.")
    if (room := found["lossless_margin_db"]) is not None:
        verdict = (
            f"clear it by more than {room:.2f}" if room > 0 else f"miss it by less than {-room:.2f}"
        )
        lines.append(
            f"With all of its power in the shape of the mask, no antenna could {verdict} dB."
        )
    if product := found["gain_area_deg2"]:
        lines.append(
            f"Gain-area product: {product:,.0f} square degrees; a perfect beam has 41,253."
        )
    return [one_line(line) for line in lines]


def figures_text(goals: Sequence[Mapping[str, Any]]) -> str:
    def figure(goal: Mapping[str, Any]) -> str:
        if "margin_to_mask" in goal:
            return f"margin {shown(goal['margin_to_mask'], 'dB', signed=True)}"
        return shown(goal["achieved"], goal["unit"])

    return ", ".join(f"{g['name']} {figure(g)}{'' if g['met'] else ' (not met)'}" for g in goals)


def _constraints_on_the_search(study: Study, result: Result) -> list[str]:
    """What the user set that may have kept a better design out of reach."""
    lines, budget = [], study.budget
    if (
        max(result.evaluations / budget.evaluations, result.seconds / budget.seconds)
        >= SEARCH_SHARE
    ):
        lines.append("The budget ended the search; a larger one may give a better design.")
    ends = [
        f"{name} at its {side}"
        for name, given in study.antenna.ranges()
        for side, end in (("min", given.min), ("max", given.max))
        if abs(result.design[name] - end) < 1e-4 * (given.max - given.min)
    ]
    if ends:
        lines.append(f"The design has {', '.join(ends)}; a wider range may give a better one.")
    return lines


def assumptions_line(assumptions: Sequence[str]) -> list[str]:
    return [f"The model assumes: {'; '.join(assumptions)}."] * bool(assumptions)


def budget_line(budget: Mapping[str, float]) -> str:
    parts = ", ".join(f"{name} {100 * share:.1f} %" for name, share in budget.items())
    return f"Efficiency along +z at the reference frequency: {parts}."


def _bound(study: Study, result: Result) -> dict[str, Any] | None:
    bound = result.bound
    if bound is None:
        return None
    proviso = f", {bound.proviso}" if bound.proviso else ""
    pairs = list(zip(study.targets, result.goals, strict=False))
    objective = next(((target, goal) for target, goal in pairs if goal.margin is None), None)
    if bound.is_margin:
        gap = bound.value - min(goal.margin for _, goal in pairs if goal.margin is not None)
        value, of, unit = bound.value, "least margin", "dB"
        if value < 0 and not result.met:
            statement = f"No excitation meets this mask{proviso}; it misses by {-value:.2f} dB."
            return {"of": of, "value": value, "unit": unit, "gap_db": gap, "statement": statement}
        if objective:
            return None
    else:
        assert objective is not None
        target, goal = objective
        gap = target.goal.sign * (goal.achieved - bound.value)
        value, of, unit = float(reported(target.figure, bound.value)), goal.name, target.figure.unit
    if not result.met:
        return None
    within = np.ceil(max(gap, 1e-3) * 100) / 100
    statement = (
        f"The {of} is within {within:.2f} dB of the best possible ({shown(value, unit)}){proviso}."
    )
    return {"of": of, "value": value, "unit": unit, "gap_db": gap, "statement": statement}


def _gain_area(study: Study, result: Result) -> float | None:
    """The least gain over a maximised coverage, times its solid angle."""
    for target, goal in zip(study.targets, result.goals, strict=False):
        if target.table.maximize and target.figure.unit == "dBi" and target.query.over:
            area = solid_angle(target.query.over) * (180 / np.pi) ** 2
            return float(10 ** (goal.achieved / 10) * area) or None
    return None


def _lossless_margin(study: Study) -> float | None:
    """Of the first mask that is a floor under a gain: the gain's mean over the sphere is at most 1."""
    for target in study.targets:
        over, mask = target.query.over, target.query.mask
        if over and mask and over.has_area and target.goal.sign < 0 and target.figure.unit == "dBi":
            directions, weights = Sampling(PolarView((0.05,) * 3)).quadrature(over)
            levels = mask_levels(mask, directions, np.array([study.bands.span.reference]), -1)[0]
            return float(-10 * np.log10(10 ** (levels / 10) @ weights / (4 * np.pi)))
    return None
