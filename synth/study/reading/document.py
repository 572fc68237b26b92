"""Problem and study files as TOML: reading them, changing them from --set, and writing them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.formats.text import Source
from synth.schema.table import lower_keys


def toml_text(source: Source) -> str:
    # Word processors put in no-break spaces, which TOML does not count as white space.
    return source.prose.replace("\u00a0", " ")


def read_toml(path: Path) -> dict[str, Any]:
    source = Source.read(path)
    text = toml_text(source)
    try:
        return lower_keys(tomllib.loads(text))
    except InputError as error:
        raise source.error(str(error)) from None
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if not place:
            raise source.error(f"not valid TOML: {error}") from None
        line = text.split("\n")[int(place[1]) - 1]
        message = f"not valid TOML: {str(error)[: place.start()]}{_hint(line)}"
        raise source.error(message, int(place[1])) from None


def _hint(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return '; replace the curly quotes with straight ones (")'
    if "\\" in line:
        return "; write a path with / or put it in single quotes"
    if re.search(r"[=\[,]\s*[-+−]?[\d.,]+\s*[^\d\s.,\]}#\"]|=\s*[A-Za-z]", line):
        return '; put words, and numbers with units, in quotes, like "25 mm"'
    return ""


def parse_setting(text: str) -> tuple[str, Any]:
    """`key=value` from the command line. A value that is not TOML is taken as text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: expected key=value, like antenna.length='80 mm'")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def apply_setting(data: dict[str, Any], key: str, value: Any) -> None:
    """Sets the value at a dotted path. `goal.1.min` and `goal[1].min` are the second goal's."""
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    node: Any = data
    for depth, part in enumerate(parts):
        here = ".".join(parts[:depth])
        place: Any = part
        if isinstance(node, list):
            if not part.isdecimal() or int(part) >= len(node):
                raise InputError(f"--set {key}: {here} is a list; number it 0 to {len(node) - 1}")
            place = int(part)
        elif isinstance(node, dict):
            place = next((name for name in node if name.lower() == part.lower()), part)
            if place not in node and depth + 1 < len(parts) and parts[depth + 1].isdecimal():
                raise InputError(f"--set {key}: the file has no [[{part}]]")
            node.setdefault(place, {})
        else:
            raise InputError(f"--set {key}: {here} is one value, not a table; set it whole")
        if depth + 1 == len(parts):
            node[place] = value
        node = node[place]


def write_toml(data: Mapping[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(data)
