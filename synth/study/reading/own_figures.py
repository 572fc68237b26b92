"""The user's own figures in a problem. Its files keep their names, and never their code."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from synth.antennas.base import Antenna
from synth.errors import InputError, SynthWarning
from synth.fields.own_figures import Field, OwnFigure, Response
from synth.fields.pattern import Pattern
from synth.fields.sampling import Sampling
from synth.optimize.engine.workers import single_threaded
from synth.optimize.space import Space
from synth.schema.table import KeyProblem, lower_keys
from synth.study.tables.bands import Bands

Figures: TypeAlias = Mapping[str, Callable[[Field], Any] | Response]


def named_figures(figures: Figures | None) -> dict[str, OwnFigure]:
    if not isinstance(figures or {}, Mapping):
        raise InputError('figures: expected a dict, like {"name": function}')
    found = {}
    for given, each in (figures or {}).items():
        name, response = str(given).lower(), each if isinstance(each, Response) else Response(each)
        key = f"figures[{given!r}]"
        if not re.fullmatch(r"[^\W\d][\w -]*(?<! )", name):
            raise KeyProblem(key, "a name begins with a letter, and has no punctuation")
        if name in found:
            raise KeyProblem(key, "that response exists already; choose another name")
        if not callable(response.function):
            raise KeyProblem(key, "expected a function of the field")
        if response.unit == "ratio" or not (response.resolution is None or response.resolution > 0):
            raise KeyProblem(key, 'the resolution must be above zero, and the unit not "ratio"')
        found[name] = OwnFigure(name, response)
    return found


def without_absent(
    data: dict[str, Any], given: Mapping[str, OwnFigure], is_needed: bool
) -> list[Any]:
    """Takes out and returns the goals on figures that the problem lists and that are not given."""
    listed, goals = data.get("figures", []), data.get("goal", [])
    if not isinstance(listed, list) or not isinstance(goals, list):
        return []
    absent = [str(name).lower() for name in listed if str(name).lower() not in given]
    if absent and is_needed:
        raise KeyProblem(
            "figures",
            f"'{absent[0]}' is a figure of your own, and its code is never stored; call synth from "
            f"Python, with figures={{{absent[0]!r}: function}}",
        )

    if absent:
        data["goal"] = [goal for goal in goals if response_of(goal) not in absent]
    return [lower_keys(goal) for goal in goals if response_of(goal) in absent]


def response_of(goal: Any) -> str:
    """Of a [[goal]] that has not been read."""
    table = lower_keys(goal) if isinstance(goal, Mapping) else {}
    return str(table.get("of") or table.get("maximize") or table.get("minimize")).strip().lower()


def tried(figures: Mapping[str, OwnFigure], antenna: Antenna, bands: Bands) -> dict[str, OwnFigure]:
    """Each on the design from which a search begins, so that a mistake shows before any work."""
    if not figures:
        return {}
    if reason := antenna.lacks("gain", "pattern"):
        raise KeyProblem("figures", f"there is no field: {reason}")
    span, found = bands.span, {}
    space = Space(antenna.variables(span), antenna.constraints(span))
    with single_threaded():
        frequencies = bands.thinned(float("inf"), 3)
        solved = antenna.radiate(space.decode(space.start()), frequencies, span, 0)
        pattern = Pattern(solved, Sampling(antenna.view(span), lit=()))
        for name, figure in figures.items():
            try:
                found[name] = figure.tried(pattern)
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"the figure '{name}' raised {type(error).__name__}: {error}"
                ) from error
    return found


def warn_of_differences(figures: Mapping[str, OwnFigure]) -> None:
    for name, figure in figures.items():
        if figure.obstacle:
            warnings.warn(
                f"the figure '{name}' has no exact gradient ({figure.obstacle}), so gradients come "
                "from finite differences, which take one more solution for each variable",
                SynthWarning,
                stacklevel=2,
            )
