"""From a problem or study file to a Study. Every mistake is found here, before any work is done."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictStr, ValidationError

from synth.antennas import ANTENNAS
from synth.antennas.base import Antenna
from synth.antennas.part import Span
from synth.antennas.tolerances import Tolerances
from synth.errors import InputError
from synth.fields.directions import SPEED_OF_LIGHT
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
from synth.study.reading.study import FORMAT, Study, Variant
from synth.study.tables.bands import Band, Bands
from synth.study.tables.goals import GoalTable
from synth.study.tables.regions import RegionTable, SatelliteTable
from synth.study.tables.stages import read_stages

_STUDY_KEYS = ("problem", "seed", "evaluations", "seconds", "stage", "compare")


class ProblemTable(Table):
    """A problem file."""

    format: int = Field(default=FORMAT, strict=True)
    title: StrictStr = ""
    band: Any
    antenna: Annotated[Any, OneOf(registry=ANTENNAS)]
    satellite: SatelliteTable | None = None
    region: dict[str, RegionTable] = Field(default_factory=dict)
    tolerance: Tolerances | None = None
    goal: tuple[GoalTable, ...] = ()


_KEYS = (*ProblemTable.model_fields, *_STUDY_KEYS)


class _Variants(Table):
    compare: tuple[Variant, ...]


def load(study: str | Path, *, settings: Mapping[str, Any] | None = None) -> Problem:
    """A named study's or a file's problem, for `solve` or for another optimiser.

    Its variables are in SI units, and its efficiencies in dB.
    """
    problem = read_study(study, settings).problem
    if problem is None:
        raise InputError(f"{study}: has no [[goal]]; add one, or use synth.analyze")
    return problem


def read_study(name_or_path: str | Path, settings: Mapping[str, Any] | None = None) -> Study:
    """`settings` replace values of the file, by dotted path."""
    path = catalog.locate(name_or_path)
    data = read_toml(path)
    with _naming(path):
        _require_format(data)
        outer = {key: data.pop(key) for key in _STUDY_KEYS if key in data}
        problem = outer.pop("problem", {})
        problem_path = path
        if isinstance(problem, str):
            problem_path = catalog.locate(problem, "problems", folder=path.parent)
        elif not isinstance(problem, Mapping):
            raise KeyProblem("problem", "expected a name, a path or a table")
        require_known(data, _KEYS)
    problem = read_toml(problem_path) if isinstance(problem, str) else lower_keys(problem)
    with _naming(problem_path):
        _require_format(problem)
        if "problem" in problem:
            raise KeyProblem("problem", "a study must name a problem, not another study")
        # What the study itself says takes the place of the same table in the problem.
        data = problem | data | outer
        for key, value in (settings or {}).items():
            apply_setting(data, key.removeprefix("problem."), value)
    with _naming(path):
        require_known(data, _KEYS)
        seed = data.pop("seed", 1)
        evaluations, seconds = data.pop("evaluations", None), data.pop("seconds", None)
        require_settings(seed, evaluations, seconds)
        plan = read_stages(data.pop("stage", []))
        variants = _Variants.model_validate({"compare": data.pop("compare", [])}).compare
    with _naming(problem_path):
        study = _study(path.stem, data, problem_path.parent, seed, plan)
    study.paths = [path, problem_path, *(Path(file.name) for file in study.attachments.values())]
    with _naming(path):
        study.budget = Budget(evaluations or np.inf, seconds or np.inf)
        study.validate_plan()
        for number, variant in enumerate(variants):
            with within(f"compare[{number}]"):
                study.variants.append(
                    (variant, _variant(study, variant, data, problem_path.parent))
                )
    return study


def _variant(study: Study, variant: Variant, data: dict[str, Any], folder: Path) -> Study:
    changed = copy.deepcopy(data)
    for key, value in variant.set.items():
        apply_setting(changed, key, value)
    try:
        other = _study(study.name, changed, folder, study.seed, [])
        if first := variant.first:
            part = lower_keys(changed["antenna"]).get(first.part)
            alone = {"band": changed["band"], "antenna": part, "goal": first.goal}
            with within("first"):
                other.first = _study(study.name, alone, folder, study.seed, [])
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


def _study(name: str, data: dict[str, Any], folder: Path, seed: int, plan: Any) -> Study:
    bands = _bands(data.get("band"))
    reading = Reading(folder, SPEED_OF_LIGHT / bands.span.reference)
    if isinstance(data.get("goal"), Mapping):
        raise KeyProblem("goal", "write each goal under [[goal]], with two brackets")
    table = ProblemTable.model_validate(data, context=reading)
    with within("antenna"):
        table.antenna.validate_for(bands.span)
    if table.tolerance:
        with within("tolerance"):
            _require_apt(table.tolerance, table.antenna, bands.span)
    return Study(
        name,
        table.title,
        bands,
        table.antenna,
        table.satellite,
        table.region,
        table.goal,
        reading.files,
        seed,
        plan,
        table.tolerance,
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
def _naming(path: Path) -> Iterator[None]:
    """Puts the file's name before each mistake."""
    try:
        yield
    except (InputError, ValidationError) as error:
        message = explain(error) if isinstance(error, ValidationError) else str(error)
        raise InputError("\n".join(f"{path}: {line}" for line in message.split("\n"))) from None
