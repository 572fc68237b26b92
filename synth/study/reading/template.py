"""`synth new`: one editable file from a study, with its comments and the files that it names."""

from __future__ import annotations

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from synth.disk import write_new
from synth.errors import InputError
from synth.formats.text import Source
from synth.study.reading import catalog
from synth.study.reading.document import toml_text
from synth.study.reading.reading import Stated, read_study
from synth.study.reading.study import Study


def copy_study(stated: Stated, target: Path) -> list[Path]:
    """Returns the files written. Nothing that exists is replaced."""
    study = read_study(stated, needs_figures=False)
    files = {target.parent / name: content for name, content in study.files.items()}
    for file, content in files.items():
        if file.exists() and file.read_bytes() != content:
            raise InputError(f"{file} exists with other content; choose another folder")
    new = {file: content for file, content in files.items() if not file.exists()}
    text = study.text() if isinstance(stated, Mapping) else _edited(catalog.locate(stated), study)
    write_new({**new, target: text})
    return [*files, target]


def _edited(path: Path, study: Study) -> str:
    document = _parsed(path)
    keys = _keys(document)
    if "problem" in keys and isinstance(problem := document[keys["problem"]], str):
        own = _parsed(catalog.locate(problem, "problems", folder=path.parent))
        own_keys = _keys(own)
        for lowered, key in keys.items():
            if lowered != "problem":
                own[own_keys.get(lowered, key)] = document[key]
        document = own
    _repoint(document, {path: file.written for path, file in study.attachments.items()})
    return tomlkit.dumps(document)


def _parsed(path: Path) -> tomlkit.TOMLDocument:
    return tomlkit.parse(toml_text(Source.read(path)))


def _keys(document: Mapping[str, Any]) -> dict[str, str]:
    """Each key as it is typed, by the form in which it is read."""
    return {key.strip().lower(): key for key in document}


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
