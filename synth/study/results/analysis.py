"""The checked figures of a fixed design."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.figures import FIGURES, Query
from synth.fields.pattern import Pattern
from synth.fields.sampling import Sampling
from synth.optimize.engine.driver import solve
from synth.optimize.engine.workers import single_threaded
from synth.study.model.model import SEARCH_FREQUENCIES
from synth.study.model.sweep import in_parts
from synth.study.model.targets import is_absent, reported
from synth.study.reading.reading import read_study
from synth.study.reading.study import Study
from synth.study.results.caveats import with_caveats
from synth.study.results.folder import design_file
from synth.study.results.networks import one_port
from synth.study.results.summary import GoalSummary, summarize_built_in, summarize_goals

# The figures that need no region, with the sign of their worse side.
_REGIONLESS = {
    "directivity": -1,
    "gain": -1,
    "realized_gain": -1,
    "aperture_efficiency": -1,
    "sidelobe_level": 1,
    "cross_polar_level": 1,
    "axial_ratio": 1,
    "return_loss": -1,
    "beamwidth": 1,
    "phase_center": 1,
    "length": 1,
}
_SMALL = ("sidelobe_level", "cross_polar_level", "return_loss")
_AMPLITUDE = 1e-3
"""A deep level has converged when its amplitude moves less than this."""


@dataclass(frozen=True)
class Analysis:
    """`figures` and `uncertainty` map each response to one value for each of `frequencies_hz`.

    A figure that does not exist, such as the sidelobe level of a pattern with no sidelobe, is NaN.
    `met` says that the file's limits, if it has any, are all met.
    """

    title: str
    frequencies_hz: Array
    figures: dict[str, Array]
    uncertainty: dict[str, Array]
    units: dict[str, str]
    s11: Array | None
    goals: list[GoalSummary]
    met: bool
    method: str
    budget: dict[str, float]

    def as_json(self) -> dict[str, Any]:
        """Plain lists and numbers, with None for NaN."""

        def listed(values: Array) -> list[float | None]:
            return [v if np.isfinite(v) else None for v in values.tolist()]

        figures: dict[str, Any] = {name: listed(values) for name, values in self.figures.items()}
        if self.s11 is not None:
            figures["s11"] = [[z.real, z.imag] for z in self.s11.tolist()]
        return {
            "title": self.title,
            "frequencies_hz": self.frequencies_hz.tolist(),
            "figures": figures,
            "uncertainty": {name: listed(values) for name, values in self.uncertainty.items()},
            "units": self.units,
            "met": self.met,
            "goals": [asdict(goal) for goal in self.goals],
            "method": self.method,
            "budget": self.budget or None,
        }


def read_design(file: str | Path, settings: Mapping[str, Any] | None) -> Study:
    """A problem with no variables, from its file or its run's folder."""
    study = read_study(design_file(file), settings)
    antenna, span = study.antenna, study.bands.span
    if variables := antenna.variables(span):
        raise InputError(
            f"{file}: antenna.{variables[0].name} is still a design variable; give it one value, "
            "or use `synth run` and give the design.toml that it writes"
        )
    return study


def analyze(file: str | Path, *, settings: Mapping[str, Any] | None = None) -> Analysis:
    """Checks a problem whose every number is fixed, such as a run's `design.toml`.

    `settings` replace values of the file, by dotted path.
    """
    study = read_design(file, settings)
    antenna, span = study.antenna, study.bands.span
    frequencies = study.bands.sample(antenna.frequency_step(span), SEARCH_FREQUENCIES, subdivide=2)
    with single_threaded():
        figures: dict[str, Array] = {}
        change: dict[str, Array] = {}
        for level in range(1, antenna.levels + 1):
            before, (figures, s11) = figures, _swept(study, frequencies, level)
            change = {
                n: antenna.remainder * np.abs(v - before.get(n, v)) for n, v in figures.items()
            }
            if before and all(_settled(n, figures[n], change[n]) for n in figures):
                break
        goals, met = [], True
        if study.problem:
            # The goals and the table must come from one level, or they could contradict each other.
            result = solve(replace(study.model, first_level=level).problem())
            result, caveats = with_caveats(study, result)
            goals, met = (
                summarize_goals(study, result) + summarize_built_in(study, result),
                result.met,
            )
            if result.responses["level"] > level:
                level = result.responses["level"]
                figures, s11 = _swept(study, frequencies, level)
        else:
            caveats = [each.message for each in antenna.omissions(span) if each.is_grave]
    for message in caveats:
        warnings.warn(message, SynthWarning, stacklevel=2)
    values = {name: reported(FIGURES[name], value) for name, value in figures.items()}
    return Analysis(
        study.title,
        frequencies,
        {n: np.where(is_absent(v, FIGURES[n].unit), np.nan, v) for n, v in values.items()},
        {n: reported(FIGURES[n], figures[n] + change[n]) - values[n] for n in figures},
        {name: FIGURES[name].unit for name in figures},
        s11,
        goals,
        met,
        antenna.describe(span, level)
        + " Each figure is that of the worst beam." * (antenna.beam_count > 1),
        antenna.budget(span),
    )


def _swept(study: Study, frequencies: Array, level: int) -> tuple[dict[str, Array], Array | None]:
    """The figures, and S11 if there is one port."""
    antenna, span = study.antenna, study.bands.span
    sampling, parts, ports = Sampling(antenna.view(span), level), [], []
    for some in in_parts(antenna, span, frequencies):
        pattern = Pattern(antenna.radiate({}, some, span, level), sampling)
        parts.append(_figures(study, pattern))
        ports.append(one_port(pattern.radiation))
    s11 = None if ports[0] is None else np.concatenate([np.asarray(each) for each in ports])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, s11


def _figures(study: Study, pattern: Pattern) -> dict[str, Array]:
    """Each figure at each frequency, at its worst over planes, ports and beams."""
    count = len(np.unique(pattern.radiation.frequencies))
    figures = {}
    for name, sign in _REGIONLESS.items():
        figure = FIGURES[name]
        is_linear = pattern.radiation.polarization not in ("rhcp", "lhcp")
        if study.antenna.lacks(name, figure.source) or (name == "axial_ratio" and is_linear):
            continue
        found = figure.measure(pattern, Query(sign))
        values = found.values - (
            found.reference.max(axis=1, keepdims=True) if figure.reference else 0
        )
        figures[name] = sign * (sign * values).reshape(count, -1).max(axis=1)
    return figures


def _settled(name: str, values: Array, change: Array) -> bool:
    allowed: Any = FIGURES[name].resolution
    if name in _SMALL:
        allowed = np.maximum(allowed, 8.686 * _AMPLITUDE * 10 ** (np.abs(values) / 20))
    elif FIGURES[name].unit in ("deg", "mm"):
        allowed = np.maximum(allowed, 0.005 * np.abs(values))
    return bool(np.all(change <= allowed))
