"""For each goal on the pattern, the cut through its worst place, in the goal's own terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions, frame_about, unit_vectors
from synth.fields.figures import axial_ratios, beam_planes
from synth.fields.pattern import Pattern
from synth.fields.peaks import peak_directions
from synth.fields.regions import Sector
from synth.report.content import Cuts, GoalLine
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.arcs import Arc, plane_of, sampled
from synth.study.results.cuts import SHARES, datum, limit_levels
from synth.study.results.worst import Worst

_OF_THE_BEAM = ("beamwidth", "edge_taper")
_RATIOS: dict[str, Callable[[Pattern, Directions], Array]] = {
    "cross_polar_isolation": lambda pattern, at: pattern.co(at) - pattern.cross(at),
    "axial_ratio": axial_ratios,
}


def has_a_cut(worst: Worst) -> bool:
    name = worst.target.table.response
    return name in _OF_THE_BEAM or (
        worst.direction is not None and name in (*SHARES, *_RATIOS, "eirp")
    )


def goal_cut(study: Study, pattern: Pattern, sides: Sequence[Worst]) -> Cuts:
    """`pattern` holds the frequency of the first of a goal's `sides`, which is the one that is marked."""
    worst, frequencies = sides[0], pattern.radiation.frequencies
    target, state = worst.target, int(np.searchsorted(frequencies, worst.frequency)) + worst.beam
    title = f"{target.table.label.replace('_', ' ')}: {worst.frequency / 1e9:g} GHz"
    title += f", beam {worst.beam + 1}" * (study.antenna.beam_count > 1)
    if target.table.response in _OF_THE_BEAM:
        return _of_the_beam(pattern, sides, state, title)
    assert worst.direction is not None
    arc = _arc(study, pattern, target, worst.direction, state)
    marked = float(arc.angles_of(worst.direction))
    angles = _angles(pattern, target, arc, marked, state)
    directions, name = arc.directions(angles), target.table.response
    zero = datum(pattern, target, state)
    co = np.asarray(_RATIOS.get(name, Pattern.co)(pattern, directions))[state] - zero
    cross = pattern.cross(directions)[state] - (zero if name == "cross_polar_level" else np.inf)
    bounds = [
        GoalLine("", levels[None] - zero, sign, bool(target.table.of))
        for side in sides
        for levels, sign in limit_levels(pattern, side.target, side.value, state, directions)
    ]
    at_worst = (cross if name == "cross_polar_level" else co)[np.argmin(np.abs(angles - marked))]
    level = {"ripple": "level above the lowest", "eirp": "EIRP"}.get(name, name.replace("_", " "))
    level = "level" if name.endswith("_level") else level
    return Cuts(
        f"{title}, {arc.name}",
        angles,
        [""],
        co[None],
        cross[None],
        bounds,
        arc.axis,
        f"{level} ({target.figure.unit})",
        (marked, float(at_worst)),
    )


def _arc(study: Study, pattern: Pattern, target: Target, worst: Array, state: int) -> Arc:
    """Through the z axis, in whose angles regions and masks are given; or else through the peak."""
    peak, line, over = peak_directions(pattern)[state], study.antenna.line_axis, target.query.over
    if (mask := target.query.mask) and mask.axis[2] < 1:
        aside = worst if np.linalg.norm(np.cross(mask.axis, worst)) > 1e-9 else Z_AXIS
        arc = Arc.from_peak(mask.axis, aside, "through the aim")
        return replace(arc, axis="angle from the aim (deg)")
    if line is not None and (along := Arc.along(line)).holds(worst) and not (over and line[2]):
        return along
    phi = plane_of(worst, over.plane if over else 0.0)
    if isinstance(over, Sector) and not over.phi and np.hypot(*worst[:2]) > 1e-7:
        phi = float(np.arctan2(worst[1], worst[0]) % (2 * np.pi))  # so that its θ is positive
    arc = Arc.in_plane(phi, pattern.radiation.polarization)
    is_apart = np.linalg.norm(np.cross(peak, worst)) > 1e-3
    if over or arc.holds(peak, 0.1 * pattern.sampling.view.width) or not is_apart:
        return arc
    return Arc.from_peak(peak, worst, "through the peak")


def _angles(pattern: Pattern, target: Target, arc: Arc, marked: float, state: int) -> Array:
    """They take in the goal's region and the beam. A mask all round a beam on the axis needs one side."""
    view, over, mask = pattern.sampling.view, target.query.over, target.query.mask
    peak = float(arc.angles_of(peak_directions(pattern)[state]))
    reach = np.pi / 2 if "broadside" in arc.axis and abs(marked) <= np.pi / 2 else view.reach
    low, high, exact = -reach, reach, [marked]
    if over:
        trial = np.append(
            sampled(-np.pi, np.pi, view.width), exact := [marked, *arc.crossings([over])]
        )
        inside = np.append(trial[over.contains(arc.directions(trial))], [marked, peak])
        room = 0.08 * np.ptp(inside) + 2 * view.width
        reach = max(reach, np.abs(inside).max())
        low, high = max(inside.min() - room, -reach), min(inside.max() + room, reach)
    for theta in mask.corners(pattern.radiation.frequencies[[state]]) if mask else ():
        exact += [side * (theta + step) for side in (1, -1) for step in (-1e-10, 1e-10)]
    if isinstance(over, Sector) and not over.phi and (abs(peak) < 0.1 * view.width or view.is_cuts):
        low, high = (0.0, high) if marked >= 0 else (low, 0.0)
    beyond = view.width * (
        abs(marked) > reach + 1e-9
    )  # the far side of a worst lobe, off a scanned beam
    return sampled(min(low, marked - beyond), max(high, marked + beyond), view.width, exact)


def _of_the_beam(pattern: Pattern, sides: Sequence[Worst], state: int, title: str) -> Cuts:
    """A width is drawn as a bar across the beam, and a taper as a level at its angle."""
    target, aim = sides[0].target, pattern.radiation.beams[state]
    query, is_width = target.query, target.table.response == "beamwidth"
    wanted = [float(s.target.goal.bound) if target.table.of else s.value for s in sides]
    halves = np.radians([*wanted, sides[0].value]) / 2 if is_width else np.array([query.angle])
    reach = min(1.6 * halves.max() + 1e-3, np.pi)
    angles = sampled(-reach, reach, pattern.sampling.view.width, [*halves, *-halves])
    planes = beam_planes(pattern, query if is_width else replace(query, plane="all"), aim)
    tangents = unit_vectors(np.pi / 2, np.array(planes)) @ frame_about(aim)
    co = np.array([pattern.co(Arc(aim, t, "").directions(angles))[state] for t in tangents])
    co = co - (co.max(axis=1, keepdims=True) if is_width else pattern.on_axis(Pattern.co)[state])
    middle = angles[co[0].argmax()] if is_width and len(planes) == 1 else 0.0
    bounds = []
    for side, value, half in zip(sides, wanted, np.resize(halves, len(sides)), strict=True):
        sign, is_limit = side.target.goal.sign, bool(target.table.of)
        if is_width:
            # The beam must stay above the bar of a least width, and below the lines beyond a greatest.
            beyond = (np.abs(angles - middle) - half) * (-1 if is_limit and sign > 0 else 1)
            levels = np.where(beyond <= 1e-10, -query.down, np.nan)
        else:
            levels, sign = (
                np.where(np.isclose(np.abs(angles), half, 0, 1e-10), -value, np.nan),
                -sign,
            )
        bounds.append(GoalLine("", levels[None], sign, is_limit))
    names = [Arc.in_plane(phi, pattern.radiation.polarization).name for phi in planes]
    depth = 12 + (query.down if is_width else max(wanted))
    return Cuts(
        title,
        angles,
        names,
        co,
        co - np.inf,
        bounds,
        "angle from the aim (deg)",
        "level (dB)",
        depth=depth,
    )
