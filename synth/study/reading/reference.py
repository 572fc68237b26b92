"""The schema of problem files, and the manual's page that is made from it."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from synth.schema.masks import MASKS
from synth.schema.notes import notes_of
from synth.schema.quantities import Quantity
from synth.schema.table import OneOf, Table
from synth.study.reading.reading import ProblemTable
from synth.study.tables.bands import Band
from synth.study.tables.goals import GoalTable


def json_schema() -> dict[str, Any]:
    """For completion and hints in an editor. It is looser than the reader, which has the last word."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Default value .* is not JSON serializable")
        schema = ProblemTable.model_json_schema()
    schema["properties"]["band"] = Band.model_json_schema()
    # A study may take its band and antenna from the problem that it names.
    del schema["required"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def reference_page() -> str:
    """Every table and key, in Markdown."""
    lines = [
        "# File reference",
        "",
        "`make reference` writes this page from the schema. `synth schema` prints that as JSON Schema.",
    ]
    tables: dict[type[Table], str] = {ProblemTable: "", Band: "band"}
    done = 0
    while done < len(tables):
        table, path = list(tables.items())[done]
        done += 1
        kinds = (
            get_args(table.model_fields["kind"].annotation) if "kind" in table.model_fields else ()
        )
        title = (
            f"`{path}`" + (f": {', '.join(kinds)}" if kinds else "") if path else "The top level"
        )
        lines += [
            "",
            f"## {title}",
            "",
            *([_plain(table.__doc__), ""] if table.__doc__ else []),
            "| key | value | meaning |",
            "|---|---|---|",
        ]
        for key, field in table.model_fields.items():
            if key != "kind":
                marks = marks_of(field)
                is_limit = table is GoalTable and key == "max"
                for inner in _tables([MASKS] if is_limit else marks):
                    tables.setdefault(inner, f"{path}.{key}".lstrip("."))
                value = (
                    "a table" if table is ProblemTable and key == "band" else _value(marks)
                ) + ", required" * field.is_required()
                lines.append(
                    f"| `{key}` | {value} | {_plain(notes_of(table).get(key, field.description))} |"
                )
    return "\n".join(lines) + "\n"


def marks_of(field: FieldInfo) -> list[Any]:
    """Every type and annotation that a key's declaration holds."""
    return [*field.metadata, *_parts(field.annotation)]


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in () if get_origin(annotation) is Literal else get_args(annotation):
        yield from _parts(each)


def _tables(marks: list[Any]) -> Iterator[type[Table]]:
    for mark in marks:
        if isinstance(mark, OneOf):
            yield from map(mark.table, mark.kinds)
        elif inspect.isclass(mark) and not get_origin(mark) and issubclass(mark, Table):
            yield mark


def _value(marks: list[Any]) -> str:
    for mark in marks:
        if isinstance(mark, Quantity):
            return (
                mark.dimension.name
                + ", or a list" * mark.single
                + ", as a list" * (mark.many and not mark.single)
                + "; may vary" * mark.tunable
            )
        if isinstance(mark, OneOf) or get_origin(mark) is Literal:
            return ", ".join(
                f"`{word}`" for word in (mark.kinds if isinstance(mark, OneOf) else get_args(mark))
            )
    names = {
        "Attachment": "a file",
        "bool": "true or false",
        "int": "a whole number",
        "str": "text",
    }
    found = (
        "a table"
        if any(_tables(marks))
        else next(
            (names[n] for m in marks if (n := getattr(m, "__name__", "")) in names), "a quantity"
        )
    )
    return found + ", or a list" * any(get_origin(mark) is tuple for mark in marks)


def _plain(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")
