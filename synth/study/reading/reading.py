"""From a problem or study file to a Study. Every mistake is found here, before any work is done."""

from __future__ import annotations

import contextlib
import copy
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field, StrictStr, ValidationError

from synth.antennas import ANTENNAS
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.antennas.tolerances import Tolerances
from synth.errors import InputError
from synth.fields.directions import SPEED_OF_LIGHT
from synth.fields.own_figures import OwnFigure
from synth.optimize.engine.dispatch import Budget
from synth.optimize.engine.driver import require_settings
from synth.optimize.problem import Problem
from synth.schema.table import (
    KeyProblem,
    OneOf,
    Reading,
    Table,
    explain,
    lower_keys,
    require_known,
    within,
)
from synth.study.reading import catalog
from synth.study.reading.document import apply_setting, read_toml
from synth.study.reading.own_figures import (
    Figures,
    named_figures,
    tried,
    warn_of_differences,
    without_absent,
)
from synth.study.reading.python_values import as_written
from synth.study.reading.study import FORMAT, Study, Variant
from synth.study.tables.bands import Band, Bands
from synth.study.tables.goals import GoalTable
from synth.study.tables.regions import RegionTable, SatelliteTable
from synth.study.tables.stages import read_stages
from synth.study.tables.zones import ZoneTable

Stated: TypeAlias = str | Path | Mapping[str, Any]
"""A study's name, its file, or a dict of the same tables."""

_STUDY_KEYS = ("problem", "seed", "evaluations", "seconds", "stage", "compare")


class ProblemTable(Table):
    """A problem file."""

    format: int = Field(default=FORMAT, strict=True)
    title: StrictStr = ""
    figures: tuple[StrictStr, ...] = ()
    """The names of responses of your own, whose functions are given from Python."""
    band: Any
    antenna: Annotated[Any, OneOf(registry=ANTENNAS)]
    satellite: SatelliteTable | None = None
    region: dict[str, RegionTable] = Field(default_factory=dict)
    zone: dict[str, ZoneTable] = Field(default_factory=dict)
    tolerance: Tolerances | None = None
    goal: tuple[GoalTable, ...] = ()


_KEYS = (*ProblemTable.model_fields, *_STUDY_KEYS)


class _Variants(Table):
    compare: tuple[Variant, ...]


def load(
    study: Stated, *, settings: Mapping[str, Any] | None = None, figures: Figures | None = None
) -> Problem:
    """A named study's, a file's or a dict's problem, for `solve` or for another optimiser.

    Its variables are in SI units, and its efficiencies in dB. Each response goes by its goal's name.
    """
    found = read_study(study, settings, figures)
    if found.problem is None:
        raise InputError(
            f"{in_file(study) or 'the problem '}has no [[goal]]; add one, or use synth.analyze"
        )
    return replace(found.model, is_named=True).problem()


def in_file(study: object) -> str:
    """For the start of a message."""
    return f"{study}: " if isinstance(study, str | PathLike) else ""


def read_study(
    stated: Stated,
    settings: Mapping[str, Any] | None = None,
    figures: Figures | None = None,
    needs_figures: bool = True,
) -> Study:
    """`settings` replace values of the file, by dotted path.

    Unless it `needs_figures`, goals on the user's own figures are left out where those are not given.
    """
    if not isinstance(settings or {}, Mapping):
        raise InputError('settings: expected a dict, like {"antenna.length": "80 mm"}')
    own, (path, data) = named_figures(figures), _document(stated)
    with _naming(path):
        _require_format(data)
        outer = {key: data.pop(key) for key in _STUDY_KEYS if key in data}
        problem = outer.pop("problem", {})
        problem_path = path
        if isinstance(problem, str):
            problem_path = catalog.locate(problem, "problems", folder=path and path.parent)
        elif not isinstance(problem, Mapping):
            raise KeyProblem("problem", "expected a name, a path or a table")
        require_known(data, _KEYS)
    problem = read_toml(problem_path) if problem_path and isinstance(problem, str) else problem
    with _naming(problem_path):
        problem = lower_keys(problem)
        _require_format(problem)
        if "problem" in problem:
            raise KeyProblem("problem", "a study must name a problem, not another study")
        # What the study itself says takes the place of the same table in the problem.
        data = problem | data | outer
        for key, value in as_written(settings or {}, kind=_kind_of(data)).items():
            apply_setting(data, key.removeprefix("problem."), value)
    with _naming(path):
        require_known(data, _KEYS)
        seed = data.pop("seed", 1)
        evaluations, seconds = data.pop("evaluations", None), data.pop("seconds", None)
        require_settings(seed, evaluations, seconds)
        plan = read_stages(data.pop("stage", []))
        variants = _Variants.model_validate({"compare": data.pop("compare", [])}).compare
        left_out = without_absent(data, own, needs_figures)
    folder = problem_path.parent if problem_path else Path()
    with _naming(problem_path):
        study = _study(path.stem if path else _stem(data), data, folder, seed, plan, own)
    study.paths = [*filter(None, (path, problem_path))]
    study.paths += [
        Path(file.name) for file in study.attachments.values() if Path(file.name).is_file()
    ]
    study.left_out = left_out
    if study.problem and study.problem.variables:
        warn_of_differences(study.used_figures)
    with _naming(path):
        study.budget = Budget(evaluations or np.inf, seconds or np.inf)
        study.validate_plan()
        for number, variant in enumerate(variants if not left_out else ()):
            with within(f"compare[{number}]"):
                study.variants.append((variant, _variant(study, variant, data, folder)))
    return study


def _document(stated: Stated) -> tuple[Path | None, dict[str, Any]]:
    if isinstance(stated, str | PathLike):
        path = catalog.locate(os.fspath(stated))
        return path, read_toml(path)
    if not isinstance(stated, Mapping):
        raise InputError(
            f"expected a study's name, a file or a dict, not a {type(stated).__name__}"
        )
    return None, lower_keys(as_written(stated))


def _kind_of(data: Mapping[str, Any]) -> str:
    antenna = data.get("antenna")
    return str(antenna.get("kind", "")) if isinstance(antenna, Mapping) else ""


def _stem(data: Mapping[str, Any]) -> str:
    """A dict has no file to take its name from."""
    return "-".join(re.findall(r"[^\W_]+", str(data.get("title", "")).lower()))[:60] or "problem"


def _variant(study: Study, variant: Variant, data: dict[str, Any], folder: Path) -> Study:
    changed = copy.deepcopy(data)
    for key, value in variant.set.items():
        apply_setting(changed, key, value)
    try:
        other = _study(study.name, changed, folder, study.seed, [], study.figures)
        if first := variant.first:
            part = lower_keys(changed["antenna"]).get(first.part)
            alone = {"band": changed["band"], "antenna": part, "goal": first.goal}
            with within("first"):
                other.first = _study(study.name, alone, folder, study.seed, [], study.figures)
                if other.first.problem is None:
                    raise KeyProblem("goal", "give the part at least one")
                other.first.validate_plan()
    except ValidationError as error:
        raise InputError(explain(error)) from None
    if other.problem is None or other.attachments.keys() - study.attachments.keys():
        raise InputError("a comparison must keep some goals, and can name no file of its own")
    other.budget = study.budget
    if other.first:
        evaluations, seconds = study.budget.evaluations, study.budget.seconds
        other.budget = other.first.budget = Budget(evaluations / 2, seconds / 2)
    other.validate_plan()
    return other


def _study(
    name: str,
    data: dict[str, Any],
    folder: Path,
    seed: int,
    plan: Any,
    own: Mapping[str, OwnFigure],
) -> Study:
    bands = _bands(data.get("band"))
    reading = Reading(folder, SPEED_OF_LIGHT / bands.span.reference, figures=own)
    if isinstance(data.get("goal"), Mapping):
        raise KeyProblem("goal", "write each goal under [[goal]], with two brackets")
    table = ProblemTable.model_validate(data, context=reading)
    with within("antenna"):
        table.antenna.validate_for(bands.span)
    if table.tolerance:
        with within("tolerance"):
            _require_apt(table.tolerance, table.antenna, bands.span)
    own = tried(own, table.antenna, bands)
    return Study(
        name,
        table.title,
        bands,
        table.antenna,
        table.satellite,
        table.region,
        tuple(goal.with_figures(own) for goal in table.goal),
        reading.files,
        seed,
        plan,
        table.tolerance,
        figures=own,
        zone_tables=table.zone,
    )


def _require_apt(tolerances: Tolerances, antenna: Antenna, span: Span) -> None:
    used = {
        source.key
        for source in antenna.fixed(antenna.middle(span)).error_sources(tolerances, span).values()
    }
    given = (
        tolerances.model_fields_set - {"sigma"} - ({"correlation"} if "surface" in used else set())
    )
    for key in sorted(given - used):
        raise KeyProblem(key, "nothing in this antenna has such an error; remove it")
    if not used:
        raise InputError('gives no error; add one, like machining = "0.05 mm"')


def _bands(data: Any) -> Bands:
    example = 'add [band] with start and stop, or frequencies = ["12 GHz"]'
    if not isinstance(data, Mapping):
        raise KeyProblem("band", f"missing; {example}")
    inner = {
        name: table
        for name, table in data.items()
        if isinstance(table, Mapping) and name.lower() not in Band.model_fields
    }
    main = _band({key: value for key, value in data.items() if key not in inner}, "band")
    bands = Bands(main, {name: _band(table, f"band.{name}") for name, table in inner.items()})
    for name, band in bands.named.items():
        if not band.edges or band.reference:
            raise KeyProblem(f"band.{name}", "give start and stop, or frequencies, and no more")
    if not bands.all:
        raise KeyProblem("band", f"has no frequency; {example}")
    if len(bands.all) > 1 and main.reference is None:
        raise KeyProblem("band.reference", "missing; with several bands, say where lambda is taken")
    return bands


def _band(data: Any, path: str) -> Band:
    try:
        return Band.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, path)) from None


def _require_format(data: Mapping[str, Any]) -> None:
    if data.get("format", FORMAT) != FORMAT:
        raise KeyProblem("format", f"this version reads format {FORMAT}; upgrade synth")


@contextlib.contextmanager
def _naming(path: Path | None) -> Iterator[None]:
    """Puts the file's name, if there is a file, before each mistake."""
    try:
        yield
    except (InputError, ValidationError) as error:
        message = explain(error) if isinstance(error, ValidationError) else str(error)
        lines = (f"{path}: {line}" if path else line for line in message.split("\n"))
        raise InputError("\n".join(lines)) from error.__cause__
