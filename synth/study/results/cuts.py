"""Cuts through the pattern, with the goals drawn on them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions
from synth.fields.pattern import Pattern
from synth.fields.polarization import e_plane
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.optimize.variables import Design
from synth.report.content import Cuts, GoalLine
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.maps import drawn_states, state_name

MOST_STATES = 4
_ON_PATTERN = {
    "directivity": "radiated",
    "gain": "accepted",
    "realized_gain": None,
    "level": None,
    "ripple": None,
    "sidelobe_level": None,
    "cross_polar_level": None,
}


def pattern_cuts(
    study: Study,
    design: Design,
    radiation: Radiation,
    achieved: Sequence[float],
    states: Sequence[int] = (),
    azimuths: Sequence[float] | None = None,
) -> list[Cuts]:
    """Limits are drawn for those targets that have an `achieved` figure."""
    antenna = study.antenna.fixed(design)
    pattern = Pattern(radiation, Sampling(antenna.view(study.bands.span), 1))
    e = e_plane(radiation.polarization)
    # The third cut passes through a scanned beam, if the others miss it.
    scans = [phi for phi in Directions(radiation.beams).phi % np.pi if abs(np.sin(2 * phi)) > 1e-6]
    if azimuths is None:
        azimuths = e, np.pi / 2 - e, float(scans[0]) if scans else np.pi / 4
    planes = {e: "E", np.pi / 2 - e: "H"} if radiation.polarization in ("x", "y") else {}
    names = [f"φ = {np.degrees(azimuth):g}°" for azimuth in azimuths]
    names = [
        f"{planes[a]}-plane ({n})" if a in planes else n
        for a, n in zip(azimuths, names, strict=True)
    ]
    angles, directions = pattern.sampling.cuts(Z_AXIS, tuple(azimuths))
    shape = -1, len(azimuths), len(angles)
    co, cross = (level(directions).reshape(shape) for level in (pattern.co, pattern.cross))
    bounds = [
        (target, _bound(pattern, target, achieved[i], directions).reshape(shape))
        for i, target in enumerate(study.targets[: len(achieved)])
        if target.table.response in _ON_PATTERN and (target.query.over or target.figure.reference)
    ]
    for target, ceiling in list(bounds):
        if target.table.response == "ripple":
            width = (
                float(target.goal.bound)
                if target.table.of
                else achieved[[t is target for t in study.targets].index(True)]
            )
            bounds.append((target, ceiling - width))
    return [
        Cuts(
            state_name(radiation, state),
            angles,
            names,
            co[state],
            cross[state],
            [
                GoalLine(
                    t.goal.label.replace("_", " "), levels[state], t.goal.sign, bool(t.table.of)
                )
                for t, levels in bounds
                if t.applies(radiation.frequencies)[state]
            ],
        )
        for state in states or drawn_states(radiation, MOST_STATES)
    ]


def _bound(pattern: Pattern, target: Target, achieved: float, directions: Directions) -> Array:
    """A limit, or the level that an objective reached, as realized gain; NaN where it does not hold."""
    query, goal = target.query, target.goal
    level = np.zeros((len(pattern.radiation.frequencies), len(directions)))
    level += goal.bound if target.table.of else achieved
    if query.mask:
        level += query.mask.level(directions.theta)
    if goal.reference:
        found = target.figure.measure(pattern, query)
        level += goal.reference.level({goal.reference.response: found.reference})
    if share := _ON_PATTERN[target.table.response]:
        level += 10 * np.log10(pattern.port(share))[:, None]
    return np.where(query.over.contains(directions) if query.over else True, level, np.nan)
