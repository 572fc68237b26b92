"""Cuts through each beam's peak, with the goals drawn on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions
from synth.fields.pattern import Pattern
from synth.fields.peaks import own_level, peak_directions
from synth.fields.polarization import azimuth_of, e_plane
from synth.fields.radiation import Radiation
from synth.report.content import Cuts, GoalLine
from synth.study.model.targets import Target, covered
from synth.study.reading.study import Study
from synth.study.results.arcs import Arc, plane_of, sampled
from synth.study.results.maps import drawn_states, state_name

MOST_PANELS = 4
MOST_BEAMS = 18
LOBES = 14
"""That are shown on each side of a narrow beam."""

SHARES = {
    "directivity": "radiated",
    "gain": "accepted",
    **dict.fromkeys(("realized_gain", "level", "ripple", "sidelobe_level", "cross_polar_level")),
}
"""The responses that are levels of the pattern, with the power that each is taken on."""


def pattern_cuts(study: Study, pattern: Pattern, achieved: Sequence[float]) -> list[Cuts]:
    """Limits are drawn for those targets that have an `achieved` figure."""
    if study.antenna.beam_count > 1:
        return _beams_together(study, pattern)
    found = [
        state_cuts(study, pattern, achieved, state, arcs)
        for state in drawn_states(pattern.radiation, MOST_PANELS)
        for arcs in through_the_peak(study, pattern, state)
    ]
    # Two panels for each of many frequencies would be too small to read.
    return found if len(found) <= MOST_PANELS else [*found[:2], *found[-2:]]


def through_the_peak(study: Study, pattern: Pattern, state: int) -> list[list[Arc]]:
    """The arcs of each panel."""
    polarization, view = pattern.radiation.polarization, pattern.sampling.view
    peak, line = peak_directions(pattern)[state], study.antenna.line_axis
    if line is not None:
        arcs = [[Arc.along(line)]]
        across = np.cross(peak, line)
        if not view.is_cuts and np.linalg.norm(across) > 1e-3:
            arcs.append([Arc.from_peak(peak, across, "across the line")])
        return arcs
    if view.is_cuts or np.hypot(*peak[:2]) < 0.05 * view.width:
        e = e_plane(polarization)
        planes = e, azimuth_of("h", e), (e + np.pi / 4) % (np.pi / 2)
        return [[Arc.in_plane(phi, polarization) for phi in planes]]
    other = Arc.from_peak(peak, np.cross(Z_AXIS, peak), "across that plane")
    return [[Arc.in_plane(_tidy(plane_of(peak), peak, view.width), polarization)], [other]]


def _tidy(phi: float, peak: Array, width: float) -> float:
    """The nearest multiple of 45°, if that plane passes through the top of the beam too."""
    nearest = np.round(phi / (np.pi / 4)) * np.pi / 4
    return nearest % np.pi if abs(phi - nearest) * np.hypot(*peak[:2]) < 0.05 * width else phi


def state_cuts(
    study: Study, pattern: Pattern, achieved: Sequence[float], state: int, arcs: Sequence[Arc]
) -> Cuts:
    """One panel."""
    drawn = [
        (target, value)
        for target, value in zip(study.targets, achieved, strict=False)
        if target.table.response in SHARES
        and (target.query.over or target.figure.reference)
        and target.holds_for(pattern.radiation.frequencies)[state]
    ]
    regions = [target.query.over for target, _ in drawn if target.query.over]
    points = np.concatenate([arc.crossings(regions) for arc in arcs])
    angles = sampled(
        *_extent(study, pattern, arcs[0], [state]), pattern.sampling.view.width, points
    )
    directions = Directions(np.vstack([arc.directions(angles).vectors for arc in arcs]))
    co, cross = (f(directions)[state].reshape(len(arcs), -1) for f in (pattern.co, pattern.cross))
    bounds = [
        GoalLine(
            _named(target, [other for other, _ in drawn]),
            levels.reshape(co.shape),
            sign,
            bool(target.table.of),
        )
        for target, value in drawn
        for levels, sign in limit_levels(pattern, target, value, state, directions)
    ]
    names, title = [arc.name for arc in arcs], state_name(pattern.radiation, state)
    names, title = (names, title) if arcs[1:] else ([""], f"{title}, {names[0]}")
    return Cuts(title, angles, names, co, cross, bounds, arcs[0].axis)


def _named(target: Target, drawn: Sequence[Target]) -> str:
    """With its number, if another goal on the plot would read the same."""
    label = target.goal.label
    is_shared = any(t.goal.label == label and t.number != target.number for t in drawn)
    return label.replace("_", " ") + f" (goal {target.number + 1})" * is_shared


def _extent(study: Study, pattern: Pattern, arc: Arc, states: Sequence[int]) -> tuple[float, float]:
    """All that the model has, or for a narrow beam its near lobes and its coverage."""
    view = pattern.sampling.view
    if arc.axis.startswith("angle from broadside"):
        return -np.pi / 2, np.pi / 2
    peaks = np.abs(arc.angles_of(peak_directions(pattern)[list(states)]))
    lit = max((region.theta_range()[1] for region in covered(study.targets)), default=0.0)
    reach = max(peaks.max(), lit) + LOBES * view.width
    half = min(reach if reach < np.pi / 3 else np.pi, view.reach)
    return -half, half


def datum(pattern: Pattern, target: Target, state: int) -> float:
    """The realized gain at which a target's own figure is 0 dB."""
    goal, level = target.goal, 0.0
    if goal.reference:
        found = target.figure.measure(pattern, target.query)
        level = goal.reference.level({goal.reference.response: found.reference})[state].item()
    if share := SHARES.get(target.table.response):
        level += 10 * np.log10(pattern.port(share)[state])
    return level - target.query.port_power


def limit_levels(
    pattern: Pattern, target: Target, achieved: float, state: int, directions: Directions
) -> list[tuple[Array, int]]:
    """A limit, or the level that an objective reached, as realized gain; NaN where it does not hold.

    Each comes with its sign. A ripple has a floor as well as a ceiling.
    """
    query, goal = target.query, target.goal
    bound = float(goal.bound) if target.table.of else achieved
    level = np.full(len(directions), bound + datum(pattern, target, state))
    if query.mask:
        level += query.mask.at(directions, pattern.radiation.frequencies[[state]])[0]
    level = np.where(query.over.contains(directions) if query.over else True, level, np.nan)
    if target.table.response == "sidelobe_level":
        level[_is_main_beam(pattern, state, directions)] = np.nan
    return [(level, goal.sign), *[(level - bound, -1)] * (target.table.response == "ripple")]


def _is_main_beam(pattern: Pattern, state: int, directions: Directions) -> Array:
    samples = pattern.sampling.samples(pattern.sampling.view.whole)
    return np.asarray(~pattern.beyond_the_beam(state)[samples.nearest(directions)])


def _beams_together(study: Study, pattern: Pattern) -> list[Cuts]:
    """At the middle frequency, a panel for each of the planes that hold the most beams."""
    radiation, peaks, view = pattern.radiation, peak_directions(pattern), pattern.sampling.view
    middle = np.unique(radiation.frequencies)[(len(np.unique(radiation.frequencies)) - 1) // 2]
    states = np.flatnonzero((radiation.frequencies == middle) & ~radiation.is_exchanged)
    if (line := study.antenna.line_axis) is not None:
        arcs = [Arc.along(line)]
    elif radiation.splits[states].any():
        arcs = _across_the_nulls(radiation, states)
    else:
        aside = [peak for peak in peaks[states] if np.hypot(*peak[:2]) > 0.05 * view.width]
        planes = Counter(round(_tidy(plane_of(p), p, 4 * view.width), 9) for p in aside or [Z_AXIS])
        arcs = [Arc.in_plane(phi, radiation.polarization) for phi, _ in planes.most_common(2)]
        arcs = _along_a_row(peaks[states], view.width) or arcs
    found = []
    for arc in arcs:
        # A beam is drawn where the cut passes near its peak.
        within = np.where(radiation.splits[states].any(axis=1), 3, 1)
        nearest = arc.directions(arc.angles_of(peaks)).vectors
        heights = own_level(pattern, np.stack([peaks, nearest], axis=1))
        own = states[np.ptp(heights, axis=1)[states] < within]
        own = own[:: 1 + (len(own) - 1) // MOST_BEAMS] if len(own) else states[:1]
        angles = sampled(*_extent(study, pattern, arc, own.tolist()), view.width)
        co = pattern.co(arc.directions(angles))[own]
        names = [f"beam {state - states[0] + 1}" for state in own]
        title = f"{middle / 1e9:g} GHz, {arc.name}"
        found.append(Cuts(title, angles, names, co, co - np.inf, [], arc.axis, is_of_beams=True))
    return found


def _across_the_nulls(radiation: Radiation, states: Array) -> list[Arc]:
    """Through the first aim, along the split of each of its difference beams."""
    aim, splits = radiation.beams[states[0]], radiation.splits
    own = states[(radiation.beams[states] == aim).all(axis=1) & splits[states].any(axis=1)]
    if aim[2] == 1:
        return [Arc.in_plane(plane_of(each), radiation.polarization) for each in splits[own]]
    arcs = [Arc.from_peak(aim, splits[s], f"across beam {s - states[0] + 1}'s null") for s in own]
    return [replace(arc, axis="angle from the aim (deg)") for arc in arcs]


def _along_a_row(peaks: Array, width: float) -> list[Arc]:
    """The great circle that beams in one row lie near, if that misses the z axis, as a tilted row does."""
    normal = np.linalg.svd(peaks)[2][2]
    if len(peaks) < 3 or np.abs(peaks @ normal).max() > 0.2 * width or abs(normal[2]) < 0.1 * width:
        return []
    center = Z_AXIS - normal * normal[2]
    if np.linalg.norm(center) < 0.1:
        return []
    row = Arc.from_peak(center / np.linalg.norm(center), peaks[-1] - peaks[0], "along the row")
    return [replace(row, axis="angle along the row (deg)")]
