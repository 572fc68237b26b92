"""Maps of a result's pattern for the report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.fields.directions import Z_AXIS, Directions, from_cosines
from synth.fields.pattern import Pattern
from synth.fields.peaks import peak_directions
from synth.fields.radiation import Radiation
from synth.fields.sampling import Sampling
from synth.formats.countries import world
from synth.report.content import PatternMap, RegionEdge
from synth.study.model.shown import reported, shown
from synth.study.model.targets import Target, covered
from synth.study.reading.study import Study
from synth.study.results.worst import Worst

POINTS = 301


def state_name(radiation: Radiation, state: int) -> str:
    states = radiation.frequencies
    number = state - np.searchsorted(states, states[state]) + 1
    return f"{states[state] / 1e9:g} GHz" + f", beam {number}" * int(states[-1] in states[:-1])


def drawn_states(radiation: Radiation, count: int) -> list[int]:
    """`count` frequencies across the band; with several beams, each of the first six at the last."""
    last = np.flatnonzero(radiation.frequencies == radiation.frequencies[-1])
    spread = np.linspace(0, len(radiation.frequencies) - 1, count).round().astype(int)
    return list(last[:6] if len(last) > 1 else np.unique(spread))


def pattern_maps(study: Study, places: Sequence[Worst], pattern: Pattern) -> list[PatternMap]:
    """The pattern over u and v; none where a few cuts show the whole pattern."""
    radiation, view = pattern.radiation, pattern.sampling.view
    targets = [(each.target, each.value) for each in places if each.target.query.over]
    is_line = study.antenna.line_axis is not None and not any(
        t.query.over and t.query.over.has_area for t, _ in targets
    )
    if (view.is_cuts or is_line) and not study.satellite:
        return []
    edges = [
        [part.boundary(view.width / 8) for part in t.query.over.parts]
        for t, _ in targets
        if t.query.over
    ]
    if study.satellite and covered(study.targets):
        return _ground_maps(study, targets, edges, pattern)
    everything = np.vstack([radiation.beams, *(piece for edge in edges for piece in edge)])
    half = min(1.5 * np.abs(everything[:, :2]).max() + 5 * view.width, 1.0)
    axis = np.linspace(-half, half, POINTS)
    u, v = np.meshgrid(axis, axis)
    visible = u * u + v * v <= 1
    directions = Directions(from_cosines(np.column_stack([u[visible], v[visible]])))
    levels = np.full((len(radiation.frequencies), *u.shape), np.nan)
    levels[:, visible] = Pattern(radiation, Sampling(view)).co(directions)
    outlines = [
        RegionEdge(
            _edge_label(target, achieved),
            [part for piece in edge for part in _pieces(piece, view.width)],
            target.goal.sign,
        )
        for (target, achieved), edge in zip(targets, edges, strict=True)
    ]
    worst = [
        each.direction for each in places if each.direction is not None and each.direction[2] >= 0
    ]
    marks = {"a goal's worst place": np.array(worst)[:, :2]} if worst else {}
    states = drawn_states(radiation, 2)
    if len(np.unique(radiation.beams, axis=0)) > 1:
        last = radiation.frequencies == radiation.frequencies[-1]
        sums = last & (radiation.sums == np.arange(len(last)))
        marks = {"aim": radiation.beams[sums, :2], "peak": peak_directions(pattern)[sums, :2]}
        title = f"{radiation.frequencies[-1] / 1e9:g} GHz, the strongest beam in each direction"
        return [PatternMap(title, axis, axis, levels[sums].max(axis=0), outlines, marks=marks)]
    marks = marks if study.antenna.beam_count == 1 else {}
    return [
        PatternMap(state_name(radiation, s), axis, axis, levels[s], outlines, marks=marks)
        for s in states
    ]


def _ground_maps(
    study: Study, targets: list[tuple[Target, float]], edges: list[list[Array]], pattern: Pattern
) -> list[PatternMap]:
    """Directivity, or the EIRP that a goal asks for, with the coverage's weakest station."""
    assert study.satellite is not None
    satellite, radiation, width = (
        study.satellite.satellite(),
        pattern.radiation,
        pattern.sampling.view.width,
    )
    outlines = [
        RegionEdge(
            _edge_label(t, achieved),
            [np.degrees(satellite.places(p)) for part in edge for p in _runs(part, width)],
            t.goal.sign,
        )
        for (t, achieved), edge in zip(targets, edges, strict=True)
    ]
    places = np.vstack(
        [np.degrees([satellite.aim]), *(piece for each in outlines for piece in each.pieces)]
    )
    places[0, 0] = np.degrees(satellite.places(Z_AXIS)[0])
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    margin = 0.12 * (high - low).max() + 4
    x, y = np.linspace(low - margin, high + margin, POINTS).T
    longitude, latitude = np.radians(np.meshgrid(x, y))
    seen = satellite.sees(longitude, latitude) & (np.abs(latitude) < np.pi / 2)
    loss, quantity = 10 * np.log10(radiation.radiated)[:, None], "directivity (dBi)"
    for target in [t for t, _ in targets if t.table.response == "eirp" and t.goal.sign < 0][:1]:
        loss = 10 * np.log10(radiation.shares.max(axis=1, keepdims=True)) - target.query.port_power
        quantity = f"EIRP ({target.figure.unit})"
    levels = np.full((len(loss), *seen.shape), np.nan)
    levels[:, seen] = (
        pattern.co(Directions(satellite.directions(longitude[seen], latitude[seen]))) - loss
    )
    values, stations = pattern.over(covered(study.targets)[0], Pattern.co, -1)
    weakest = np.degrees(satellite.places(stations.vectors[values.argmin(axis=1)]))
    least = values.min(axis=1) - loss[:, 0]
    return [
        PatternMap(
            state_name(radiation, s),
            x,
            y,
            levels[s],
            outlines,
            (weakest[s, 0], weakest[s, 1], least[s]),
            coasts=_coasts(x.mean()),
            quantity=quantity,
        )
        for s in drawn_states(radiation, 2)
    ]


def _coasts(middle: float) -> Array:
    """Every country's outline, within 180° of this longitude."""
    rings = [np.array(each.shape.exterior.coords) for each in world()]
    turns = [[360 * np.round((middle - ring[:, 0].mean()) / 360), 0] for ring in rings]
    return np.vstack(
        [row for r, turn in zip(rings, turns, strict=True) for row in (r + turn, [np.nan] * 2)]
    )


def _edge_label(target: Target, achieved: float) -> str:
    symbol = "≤" if target.goal.sign > 0 else "≥"
    level = float(target.goal.bound) if target.table.of else achieved
    text = "mask" if target.is_masked else shown(reported(target.figure, level), target.figure.unit)
    return f"{target.goal.label.replace('_', ' ')} {symbol} {text}"


def _pieces(edge: Array, width: float) -> list[Array]:
    """The edge in u and v, less what lies behind."""
    return [np.where(run[:, 2:] < -1e-9, np.nan, run[:, :2]) for run in _runs(edge, width)]


def _runs(edge: Array, width: float) -> list[Array]:
    """The edge, cut wherever it jumps."""
    edge = np.vstack([edge, edge[:1]])
    return np.split(
        edge, np.flatnonzero(np.linalg.norm(np.diff(edge, axis=0), axis=1) > width / 7) + 1
    )
