"""`synth new`: one editable file from a study, with its comments and the files that it names."""

from __future__ import annotations

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from synth.errors import InputError
from synth.formats.text import Source, write_atomically
from synth.study import catalog
from synth.study.reading import read_study


def copy_study(name_or_path: str, target: Path) -> list[Path]:
    """Returns the files written. Nothing that exists is replaced."""
    if target.exists():
        raise InputError(f"{target} exists already; choose another name")
    study = read_study(name_or_path)
    path = catalog.locate(name_or_path)
    document = tomlkit.parse(Source.read(path).text)
    if isinstance(problem := document.get("problem"), str):
        own = tomlkit.parse(
            Source.read(catalog.locate(problem, "problems", folder=path.parent)).text
        )
        for key, value in document.items():
            if key != "problem":
                own[key] = value
        document = own
    _repoint(document, {path: file.copy for path, file in study.attachments.items()})
    files = {target.parent / name: content for name, content in study.files.items()}
    for file, content in files.items():
        if file.exists() and file.read_bytes() != content:
            raise InputError(f"{file} exists with other content; choose another folder")
    files[target] = tomlkit.dumps(document).encode()
    try:
        for file, content in files.items():
            write_atomically(file, content)
    except OSError as error:
        raise InputError(f"cannot write {file} ({error.strerror})") from None
    return list(files)


def _repoint(node: Any, copies: Mapping[str, str]) -> None:
    if isinstance(node, MutableMapping):
        for key, value in list(node.items()):
            if isinstance(value, str) and value in copies and key.lower() not in ("title", "name"):
                node[key] = copies[value]
            else:
                _repoint(value, copies)
    elif isinstance(node, list):
        for item in node:
            _repoint(item, copies)
