"""Files that a problem names. They are read at once, so a run never needs the originals again."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from synth.errors import InputError
from synth.formats.text import Source
from synth.schema.table import Reading

COPIES = "inputs"
"""The folder, beside a written problem, that holds copies of its files."""


@dataclass(frozen=True)
class Attachment(Source):
    """A file's content; `copy` is the path that written problems know it by."""

    copy: str = ""

    @property
    def written(self) -> str:
        return f"{self.copy}#{self.part}" if self.part else self.copy


def _attach_file(value: Any, reading: Reading) -> Attachment:
    given = value if isinstance(value, Source) else None
    if given:
        value = f"{given.name} {given.part} {hashlib.sha256(given.content).hexdigest()}"
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise InputError("expected the path of a file, relative to this one")
    if value not in reading.files:
        source = given or Source.read(reading.folder / value.replace("\\", "/"))
        taken = {
            other.copy.lower()
            for other in reading.files.values()
            if other.name != source.name
            or other.part == source.part
            or other.content != source.content
        }
        copy, number = PurePosixPath(COPIES, source.file_name), 1
        while str(copy).lower() in taken:
            number += 1
            copy = PurePosixPath(COPIES, str(number), source.file_name)
        reading.files[value] = Attachment(source.name, source.content, str(copy), part=source.part)
    found: Attachment = reading.files[value]
    return found


def _read(value: Any, info: ValidationInfo) -> Attachment:
    return _attach_file(value, info.context or Reading(Path()))


File: TypeAlias = Annotated[
    Attachment,
    PlainValidator(_read, json_schema_input_type=str),
    PlainSerializer(lambda file: file.written),
]


def attach_beside(index: Attachment, name: str, reading: Reading | None) -> Attachment:
    """A file that another names. Its copy lies beside that one's, so that the name still holds."""
    source, copy = (
        Source.read(Path(index.name).parent / name),
        str(PurePosixPath(index.copy).parent / name),
    )
    files = reading.files if reading else {}
    if any(
        other.copy.lower() == copy.lower() and other.content != source.content
        for other in files.values()
    ):
        raise index.error(
            f"names {name}, and the problem has another file of that name; rename one"
        )
    found = files[source.name] = Attachment(source.name, source.content, copy)
    return found
