"""What the report shows of a result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from synth.antennas.base import Antenna
from synth.optimize.convergence import progress_of
from synth.optimize.result import Result
from synth.report.content import Content, Cuts, Front, Plots, Trend
from synth.study.model.shown import is_absent, reported, shown
from synth.study.model.targets import Target
from synth.study.reading.study import Study
from synth.study.results.cuts import pattern_cuts
from synth.study.results.findings import notes
from synth.study.results.finished import Finished
from synth.study.results.goal_plots import goal_cut, has_a_cut
from synth.study.results.maps import pattern_maps
from synth.study.results.near_maps import focal_maps, zone_maps
from synth.study.results.overview import overview
from synth.study.results.summary import worth_showing
from synth.study.results.text_tables import beam_table, datasheet_table, place_text
from synth.study.results.worst import Worst
from synth.study.tables.bands import Bands

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = 24


def history_table(study: Study, result: Result) -> pd.DataFrame:
    """The history with each goal's figure in the unit that users see."""
    assert study.problem is not None
    history = result.history.copy()
    first = len(history.columns) - len(study.problem.goals)
    for column, target in zip(history.columns[first:], study.targets, strict=False):
        history[column] = reported(target.figure, history[column])
    return history


def with_progress(study: Study, history: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """With the column that its plot draws, and that column's name."""
    if any(not goal.get("of") for goal in study.left_out):
        return history.assign(progress=history["objective"]), "weighted objective"
    progress, label = progress_of(history, [target.goal for target in study.targets])
    if objective := next((t for t in study.targets if not t.table.of), None):
        label, scale = _axis(objective)
        progress = scale * reported(objective.figure, progress)
    return history.assign(progress=progress), label


def plots_in_turn(finished: Finished, history: pd.DataFrame | None) -> Iterator[dict[str, Any]]:
    """The fields of Plots, each as soon as it is found."""
    study, result, attempt = finished.study, finished.result, finished.faults.attempt
    structures = attempt("the drawing", lambda: finished.antenna.structures(study.bands.span))
    yield {"structures": structures or {}, "trends": _trends(finished)}
    if pattern := finished.pattern:
        achieved = [each.value for each in finished.places]
        yield {"cuts": attempt("the cuts", lambda: pattern_cuts(study, pattern, achieved)) or []}
        yield {
            "maps": attempt("the maps", lambda: pattern_maps(study, finished.places, pattern)) or []
        }
        yield {"goal_cuts": attempt("the goals' cuts", lambda: _goal_cuts(finished)) or []}
        yield {"near": attempt("the near field's maps", lambda: zone_maps(finished)) or []}
        yield {"focal": attempt("the focal field", lambda: focal_maps(finished)) or []}
        yield {"overview": attempt("the polar cut", lambda: overview(study, pattern))}
    if result and history is not None:
        front = (
            attempt("the front", lambda: _front(study, result, history)) if result.front else None
        )
        searched, label = with_progress(study, history)
        yield {"front": front, "history": searched, "progress_label": label}


def report_content(
    finished: Finished, plots: Plots, found: Mapping[str, Any], run: str = ""
) -> Content:
    study, result, antenna = finished.study, finished.result, finished.antenna
    goals = worth_showing(study, result) if result else []
    places = [place_text(study, place) for place in found.get("worst", ())] + [""] * len(goals)
    bands = ", ".join(
        f"{band.edges[0] / 1e9:g} to {band.edges[1] / 1e9:g} GHz"
        if band.is_continuous
        else ", ".join(f"{f / 1e9:g}" for f in dict.fromkeys(band.edges)) + " GHz"
        for band in study.bands.all
    )
    beams = found["beams"] * (antenna.channels != ["sum"])
    return Content(
        **vars(plots),
        title=study.title or study.name,
        met=not result or result.met,
        has_limits=any(goal.margin is not None for goal in goals),
        goals=[
            ((*goal.cells(), place), goal.met) for goal, place in zip(goals, places, strict=False)
        ],
        facts=[("Band", bands), *_design(antenna)],
        notes=notes(study, result, found),
        warnings=[],
        datasheet=found["datasheet"] and datasheet_table(found["datasheet"]),
        beams=beam_table(study, beams) if beams else None,
        beams_note=_beams_note(beams),
        method=antenna.describe(study.bands.span, finished.level),
        run=f"{run}synth {metadata.version('antenna-synth')}.",
    )


def _beams_note(beams: Sequence[Mapping[str, Any]]) -> str:
    if not beams:
        return ""
    worst = "Each figure above is that of the worst beam. " * (len(beams) > 1)
    return f"{worst}These are at {beams[0]['frequency_hz'] / 1e9:g} GHz."


def _goal_cuts(finished: Finished) -> list[Cuts]:
    """A two-sided limit has one, through the worst place of its nearer side."""
    assert finished.result is not None or not finished.places
    margins = [goal.margin or 0.0 for goal in finished.result.goals] if finished.result else []
    sides: dict[int, list[Worst]] = {}
    for _, each in sorted(zip(margins, finished.places, strict=False), key=lambda pair: pair[0]):
        own = sides.setdefault(each.target.number, []) if has_a_cut(each) else None
        if own is not None and all(other.target.beams == each.target.beams for other in own):
            own.append(each)
    return [
        goal_cut(finished.study, finished.pattern_at(own[0].frequency), own)
        for _, own in sorted(sides.items())
    ]


def _trends(finished: Finished) -> list[Trend]:
    """Each goal over the band; at one frequency, only the limits that no cut shows."""
    found = []
    for each in finished.places:
        assert finished.result is not None
        target, trend = each.target, _trend(each.target, finished.result, finished.study.bands)
        is_single = len(trend.frequencies) == 1 or target.figure.source == "geometry"
        if is_absent(each.value, target.figure.unit) or (is_single and has_a_cut(each)):
            continue
        if not is_single:
            found.append(trend)
        elif target.table.of:
            found.append(replace(trend, frequencies=trend.frequencies[:1]))
    return found


def _front(study: Study, result: Result, history: pd.DataFrame) -> Front:
    assert study.problem is not None
    targets, objectives = study.targets, study.problem.objectives
    labels, scales = zip(*(_axis(targets[i]) for i in objectives), strict=True)
    figures = np.array(
        [
            [reported(t.figure, g.achieved) for t, g in zip(targets, point.goals, strict=False)]
            for point in result.front
        ]
    )
    first = len(history.columns) - len(study.problem.goals)
    searched = (
        history[history["violation"] == 0].iloc[:, [first + i for i in objectives]].to_numpy(float)
    )
    return Front(
        labels,
        figures[:, objectives] * scales,
        [point.goals for point in result.front].index(result.goals),
        searched[:: max(len(searched) // 4000, 1)] * scales,
        [target.goal.label for target in targets],
        [
            [shown(value, t.figure.unit) for t, value in zip(targets, row, strict=True)]
            for row in figures
        ],
    )


def _design(antenna: Antenna) -> list[tuple[str, str]]:
    """The antenna's table as design.toml has it, less the long lists."""

    def rows(table: object, path: str) -> list[tuple[str, str]]:
        table = True if table == {} else table
        if isinstance(table, dict):
            keys = sorted(table, key=lambda key: key != "kind")
            return [row for key in keys for row in rows(table[key], f"{path} {key}")]
        name = path.removesuffix(" kind").strip().replace("_", " ").capitalize() or "Antenna"
        if not isinstance(table, list | tuple):
            return [(name, _rounded(table))]
        if len(table) > MOST_VALUES or any(isinstance(item, dict | list) for item in table):
            return [(name, f"{len(table)} values, in design.toml")]
        return [(name, ", ".join(map(_rounded, table)))]

    return rows(antenna.written(), "")


def _rounded(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    number, _, unit = str(value).partition(" ")
    try:
        power = f" ({10 * np.log10(1e3 * float(number)):z.4g}\u00a0dBm)" if unit == "W" else ""
        return f"{float(number):.5g}\u00a0{unit}{power}".strip()
    except ValueError:
        return str(value)


def _axis(target: Target) -> tuple[str, float]:
    unit = target.figure.unit
    name = target.goal.label.replace("g_over_t", "G/T").replace("_", " ")
    name += " less its mask" if target.is_masked else ""
    return (
        (f"{name} (%)", 100.0) if unit == "ratio" else (f"{name} ({unit})" if unit else name, 1.0)
    )


def _trend(target: Target, result: Result, bands: Bands) -> Trend:
    label, scale = _axis(target)
    frequencies, values = result.responses[f"{target.key}.trend"]
    values = scale * reported(target.figure, values)
    limit = scale * float(reported(target.figure, target.goal.bound)) if target.table.of else None
    is_swept = any(band.is_continuous for band in bands.all)
    gaps = np.flatnonzero(~bands.holds((frequencies[1:] + frequencies[:-1]) / 2) & is_swept) + 1
    return Trend(label, frequencies, values, limit, target.goal.sign, tuple(gaps.tolist()))
