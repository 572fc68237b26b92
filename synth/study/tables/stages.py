"""The [[stage]] tables: a study's plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from synth.errors import InputError, suggest
from synth.optimize.solvers import SOLVERS
from synth.optimize.tasks import Solver
from synth.schema.table import KeyProblem, explain, lower_keys, require_known, within


def read_stages(tables: Any) -> list[list[Solver]]:
    """Where a stage lists several solvers, each setting goes to all of them that have it."""
    if not isinstance(tables, list) or not all(isinstance(table, Mapping) for table in tables):
        raise KeyProblem("stage", "write each stage under [[stage]], with two brackets")
    return [_stage(lower_keys(table), f"stage[{i}]") for i, table in enumerate(tables)]


def write_stages(plan: Sequence[Sequence[Solver]]) -> list[dict[str, Any]]:
    def changed(solver: Any) -> dict[str, Any]:
        fields = dataclasses.fields(solver)
        return {
            f.name: getattr(solver, f.name) for f in fields if getattr(solver, f.name) != f.default
        }

    return [
        {"solver": stage[0].name, **changed(stage[0])}
        if len(stage) == 1
        else {"solver": [{"solver": solver.name, **changed(solver)} for solver in stage]}
        for stage in plan
    ]


def _stage(settings: dict[str, Any], path: str) -> list[Solver]:
    listed = settings.pop("solver", [])
    entries = listed if isinstance(listed, list) else [listed]
    if not entries:
        raise KeyProblem(f"{path}.solver", f"missing; {suggest('', SOLVERS.built_in)}")
    solvers, valid = [], set()
    for entry in entries:
        own = lower_keys(entry) if isinstance(entry, Mapping) else {"solver": entry}
        try:
            solver = SOLVERS.load(str(own.pop("solver", "")).strip().lower())
        except InputError as error:
            raise KeyProblem(f"{path}.solver", str(error)) from None
        keys = [field.name for field in dataclasses.fields(solver)]
        valid.update(keys)
        with within(path):
            require_known(own, keys)
        solvers.append((solver, {k: v for k, v in settings.items() if k in keys} | own))
    with within(path):
        require_known(settings, sorted(valid))
    return [_build(solver, given, path) for solver, given in solvers]


def _build(solver: Any, settings: Mapping[str, Any], path: str) -> Solver:
    hints, values = get_type_hints(solver), {}
    for key, value in settings.items():
        wants_list = hints[key] == Sequence[float] and not isinstance(value, list)
        try:
            values[key] = TypeAdapter(hints[key]).validate_python(
                [value] if wants_list else value, strict=True
            )
        except ValidationError as error:
            raise InputError(explain(error, f"{path}.{key}")) from None
    try:
        built: Solver = solver(**values)
    except InputError as error:
        raise KeyProblem(path, str(error)) from None
    return built
