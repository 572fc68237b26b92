"""Where each goal is worst: at which frequency, in which beam, and in which direction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions
from synth.optimize.result import Result
from synth.study.model.shown import is_absent
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.datasheet import angles_of


@dataclass(frozen=True)
class Worst:
    """`beam` counts from 0. `value` is the target's own, as the optimiser has it."""

    target: Target
    value: float
    frequency: float
    beam: int
    direction: Array | None


def worst_places(study: Study, result: Result) -> list[Worst]:
    """One for each target."""
    view, found = study.antenna.view(study.bands.span), []
    for target, goal in zip(study.targets, result.goals, strict=False):
        places = result.responses[f"{target.key}.place"]
        row = (
            0
            if target.figure.across_band
            else np.argmax(target.goal.sign * result.responses[target.key])
        )
        frequency, beam, *vector = places[row]
        direction = None
        if np.isfinite(vector).all() and not is_absent(goal.achieved, target.figure.unit):
            # Samples lie on one side of a symmetry, which need not be the side that is drawn.
            front = view.unfolded(np.array([vector]), (Z_AXIS + np.array([1e-9, 0, 0]))[None])
            is_inside = not target.query.over or target.query.over.contains(Directions(front))[0]
            direction = front[0] if is_inside else np.array(vector)
        found.append(Worst(target, goal.achieved, float(frequency), int(beam), direction))
    return found


def nearer_sides(study: Study, result: Result) -> list[dict[str, Any] | None]:
    """For each of the file's goals, as summary.json has it; None for one that has no one place."""
    places, found = worst_places(study, result), []
    for number in range(len(study.goals)):
        sides = [(g.margin or 0.0, i) for i, g in enumerate(result.goals[: len(places)])]
        worst = places[min(side for side in sides if places[side[1]].target.number == number)[1]]
        figure, direction = worst.target.figure, worst.direction
        place: dict[str, Any] = {"frequency_hz": worst.frequency, "beam": worst.beam + 1}
        place["direction_deg"] = None if direction is None else angles_of(direction)
        if study.satellite and direction is not None:
            east, north = np.degrees(study.satellite.satellite().places(direction))
            place |= {"ground_deg": [(east + 180) % 360 - 180, north]} if np.isfinite(east) else {}
        found.append(None if figure.across_band or figure.source == "geometry" else place)
    return found
