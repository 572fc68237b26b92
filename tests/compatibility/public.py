"""The public interface as a set of lines. Run it to add today's lines to interface.txt."""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import synth
from synth.antennas.base import Antenna
from synth.cli import app
from synth.fields.figures import FIGURES
from synth.optimize.bound import Bound
from synth.optimize.history import Point, Progress
from synth.optimize.interop.adapters import ScipyObjective
from synth.optimize.result import FrontPoint, GoalResult
from synth.optimize.solvers import SOLVERS
from synth.optimize.tasks import Solver
from synth.study.reading.catalog import named
from synth.study.reading.reference import json_schema
from synth.study.results.analysis import Analysis
from synth.study.results.tolerancing import GoalSpread, Yield

FROZEN = Path(__file__).with_name("interface.txt")
RETURNED = (
    synth.Result,
    synth.StudyResult,
    GoalResult,
    Bound,
    FrontPoint,
    Progress,
    Point,
    Analysis,
    ScipyObjective,
    Yield,
    GoalSpread,
)


def call(name, function):
    """Each argument with its place and default. A new required one changes the last line."""
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "" if each.kind is each.KEYWORD_ONLY else f" at {place}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        required += [] if default else [each.name]
        yield f"{name}({each.name}{where}{default})"
    yield f"{name} requires {', '.join(required) or 'nothing'}"


def python():
    for name in synth.__all__:
        thing = getattr(synth, name)
        yield f"synth.{name}"
        if thing not in RETURNED and not (inspect.isclass(thing) and issubclass(thing, Exception)):
            yield from call(f"synth.{name}", thing)
    for kind in (*RETURNED, synth.AskTell):
        fields = (
            [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        )
        names = {*fields, *dir(kind)}
        yield from (f"{kind.__name__}.{name}" for name in names if not name.startswith("_"))
    for base in (Antenna, Solver):
        methods = ", ".join(sorted(base.__abstractmethods__))
        yield f"a subclass of {base.__module__}.{base.__name__} defines {methods}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"synth {name} requires {sum(each.required for each in command.params)}"
        for each in command.params:
            yield from (f"synth {name} {flag}" for flag in each.opts if flag.startswith("-"))


def keys(schema, path, definitions):
    """Each key and word of a problem file, named from the nearest table that has a kind."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    properties = schema.get("properties", {})
    words = [*schema.get("enum", []), *([schema["const"]] if "const" in schema else [])]
    yield from (f"{path} = {word}" for word in words)
    if kind := properties.get("kind"):
        kind = kind.get("const") or kind.get("enum", [""])[0]
        yield f"{path} = {kind}"
        path = f"[{kind}]"
    for key, inner in properties.items():
        yield f"{path}.{key}"
        yield from keys(inner, f"{path}.{key}", definitions)
    for inner in (
        *schema.get("anyOf", []),
        schema.get("items"),
        schema.get("additionalProperties"),
    ):
        if isinstance(inner, dict):
            yield from keys(inner, path, definitions)


def current():
    schema = json_schema()
    return {
        *python(),
        *flags(),
        *keys(schema, "file", schema.get("$defs", {})),
        *(f"response {name}" for name in FIGURES),
        *(f"solver {name}" for name in SOLVERS.built_in),
        *(f"study {name}" for name in named()),
    }


def frozen():
    return set(FROZEN.read_text("utf-8").splitlines())


if __name__ == "__main__":
    FROZEN.write_text("\n".join(sorted(frozen() | current())) + "\n", "utf-8", newline="\n")
