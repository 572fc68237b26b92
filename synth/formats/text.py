"""Files as people save them: the one place where bytes become text."""

from __future__ import annotations

import codecs
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import TypeVar

from synth.errors import InputError, SynthWarning, suggest
from synth.formats.code_pages import decoded

T = TypeVar("T")

LARGEST_FILE = 2_000_000_000
"""Bytes."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file's bytes, and the name that messages call it by.

    `part` is what follows a # in its path: a workbook's sheet, an archive's layer or a pattern's set.
    """

    name: str
    content: bytes = field(repr=False)
    part: str = field(default="", kw_only=True)

    @classmethod
    def read(cls, path: Path) -> Source:
        try:
            name, _, part = path.name.rpartition("#")
            if PurePath(name).suffix and not path.exists():
                path = path.with_name(name)
            else:
                part = ""
            if not path.is_file():
                raise InputError(f"{path}: " + ("not a file" if path.exists() else "no such file"))
            if path.stat().st_size > LARGEST_FILE:
                raise InputError(f"{path}: larger than the limit of {LARGEST_FILE / 1e9:g} GB")
            return cls(str(path), path.read_bytes(), part=part)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    @property
    def file_name(self) -> str:
        return PurePath(self.name).name

    @property
    def text(self) -> str:
        """The content with "\\n" line ends, from UTF-8, -16 or -32, or else a code page."""
        return self._text(has_names=False)

    @property
    def prose(self) -> str:
        """`text`, for a file whose names or title are shown: any guess at a code page is told."""
        return self._text(has_names=True)

    def chosen(self, parts: Mapping[str, T], noun: str) -> dict[str, T]:
        """The part that the path names; all of them if it names none."""
        found = {n: each for n, each in parts.items() if self.part.lower() in ("", n.lower())}
        if self.part and not found:
            raise self.error(f"has no {noun} '{self.part}'; {suggest(self.part, parts)}")
        return found

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def warn(self, message: str, line: int | None = None) -> None:
        warnings.warn(str(self.error(message, line)), SynthWarning, stacklevel=1)

    def _text(self, has_names: bool) -> str:
        content = self.content
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
        head = content[:400]
        if encoding == "utf-8" and head.count(0) > len(head) / 4:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        if encoding == "utf-8" and b"\0" in content.rstrip(b"\x1a\0"):
            raise self.error("not a text file")
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise self.error(f"damaged or cut-short {encoding.upper()} text") from None
            text, doubt = decoded(content.removeprefix(codecs.BOM_UTF8), has_names)
            if doubt:
                self.warn(one_line(doubt))
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" in text:
            raise self.error("not a text file")
        return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def one_line(text: str) -> str:
    """Users' text made safe for a header or a terminal: no line breaks or control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def header_text(text: str) -> str:
    """Users' text for another tool's header: one line of ASCII."""
    return one_line(text).encode("ascii", "replace").decode()
