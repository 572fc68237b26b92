"""Writing and removing files, alike on every system."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import os
import shutil
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from synth.errors import InputError

_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)
"""Seconds between attempts on a file that is in use."""


def write_new(files: Mapping[Path, str | bytes]) -> list[Path]:
    """Writes them all, unless one of them exists."""
    for path in filter(os.path.lexists, files):
        raise InputError(f"{path} exists already; choose another name")
    for path, content in files.items():
        try:
            write_atomically(path, content)
        except OSError as error:
            raise InputError(f"cannot write {path} ({error.strerror})") from None
    return list(files)


def write_page(path: Path, page: str) -> Path:
    """Replaces an earlier page of synth's, known by the checksum that ends it.

    If any other file has the name, a number is added. Returns the path that was written.
    """

    def signed(content: bytes) -> bytes:
        return content + f"<!-- {hashlib.sha256(content).hexdigest()} -->\n".encode()

    for number in itertools.count(1):
        target = path.with_stem(path.stem + f"-{number}" * (number > 1))
        old = target.read_bytes() if target.is_file() and not target.is_symlink() else b""
        if not os.path.lexists(target) or old == signed(old[: -len(signed(b""))]):
            break
    write_atomically(target, signed(page.encode()))
    return target


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers, and a crash, see the old file or the whole new one. Text is UTF-8."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def move(source: Path, target: Path) -> None:
    _patiently(lambda: source.replace(target))


def remove(path: Path) -> None:
    """A file or a whole folder, if it exists. A link is not followed."""
    is_folder = path.is_dir() and not path.is_symlink()
    _patiently(lambda: shutil.rmtree(path) if is_folder else path.unlink(missing_ok=True))


def _patiently(action: Callable[[], object]) -> None:
    """Windows locks a file while a reader, such as the dashboard or a virus scanner, has it open."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()
