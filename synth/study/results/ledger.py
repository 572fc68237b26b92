"""The list of what runs have written in a folder, so that nothing else is removed or replaced.

A line is a SHA-256 and a name, as `sha256sum` writes them. It is added before its file is written, so
after a crash either the old or the new content is known.
"""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import logging
import os
import re
import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from synth.disk import move, remove, write_atomically
from synth.errors import SynthWarning
from synth.schema.attachments import COPIES

LEDGER, KEPT = "checksums.txt", "kept"
_HEADING = "# The files that synth wrote. It replaces no other.\n"
_END = "# End of the list.\n"
_LINE = re.compile(r"^([0-9a-f]{64})  (.+)\n", re.M)
GROWING, UNKNOWN, EDITED = "f" * 64, "0" * 64, "1" * 64
"""In place of a checksum: for a file that is being appended to, and for those older than the list."""


class Ledger:
    """Names are relative to `root`, with forward slashes."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._sums: dict[str, set[str]] = {}
        self._kept: Path | None = None
        self._unknown: list[str] = []
        try:
            text = (root / LEDGER).read_text(encoding="utf-8", errors="replace")
        except OSError:
            text = ""
        self.exists = text.startswith(_HEADING)
        own, is_sealed, added = text.removeprefix(_HEADING).partition(_END)
        # After a crash the list has no end, and its last line may be cut short.
        self._is_edited = bool(is_sealed and (added + _LINE.sub("", own)).strip())
        for checksum, name in _LINE.findall(own * self.exists):
            # A folder may come from anyone, and its list must not reach outside it.
            if (root / name).parent.resolve().is_relative_to(root.resolve()) and name != LEDGER:
                self._sums.setdefault(name, set()).add(checksum)

    def begin(self, earlier: Mapping[str, str]) -> None:
        """Starts the list, with the state of each file that a run without one has left."""
        self.keep_aside(LEDGER)
        self._sums = {name: {state} for name, state in earlier.items()}
        self.seal(is_last=False)
        self.exists = True

    def reopen(self) -> None:
        """Goes on with the list. Lines that someone has added to it are no part of it."""
        if self._is_edited:
            self.keep_aside(LEDGER, "has been edited")
        self._store("")

    def names(self, *folders: str) -> list[str]:
        """Those at or below these names; all of them if none is given."""
        return [
            name
            for name in self._sums
            if not folders or any(PurePosixPath(name).is_relative_to(each) for each in folders)
        ]

    def is_intact(self, name: str) -> bool:
        sums = self._sums.get(name, set())
        found = _checksum(self.root / name) if sums else None
        return found is not None and bool(sums & {found, GROWING})

    def write(self, name: str, content: bytes) -> None:
        path, checksum = self.root / name, hashlib.sha256(content).hexdigest()
        if _checksum(path) == checksum:
            if self._sums.get(name) == {UNKNOWN}:
                self._add(name, checksum)
            return
        self._clear_way_to(name)
        if not self.is_intact(name):
            self.keep_aside(name)
        self._add(name, checksum)
        write_atomically(path, content)

    def growing(self, name: str) -> Path:
        """The path of a file that synth is about to append to."""
        self._clear_way_to(name)
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        self._add(name, GROWING)
        return self.root / name

    def remove(self, name: str) -> None:
        """Removes the file if it is as synth left it, and otherwise keeps it aside."""
        if self.is_intact(name):
            remove(self.root / name)
        else:
            self.keep_aside(name)
        self._sums.pop(name, None)
        for folder in PurePosixPath(name).parents[:-1]:
            with contextlib.suppress(OSError):
                (self.root / folder).rmdir()

    def seal(self, is_last: bool = True) -> None:
        """Leaves one line for each file, with the checksum of what synth last wrote there."""
        sums = {}
        for name, known in self._sums.items():
            if found := _checksum(self.root / name):
                sums[name] = {found if known & {found, GROWING} else max(known)}
        self._sums = sums
        self._store(_END * is_last)
        if self._unknown:
            logging.getLogger("synth").warning(
                "note: %s has no checksums of its earlier files, so they are kept in %s: %s",
                self.root,
                self._kept,
                ", ".join(self._unknown),
            )
            self._unknown = []

    def _store(self, end: str) -> None:
        lines = (
            f"{s}  {name}\n" for name, sums in sorted(self._sums.items()) for s in sorted(sums)
        )
        write_atomically(self.root / LEDGER, _HEADING + "".join(lines) + end)

    def _add(self, name: str, checksum: str) -> None:
        with (self.root / LEDGER).open("ab") as file:
            file.write(f"{checksum}  {name}\n".encode())
        self._sums.setdefault(name, set()).add(checksum)

    def _clear_way_to(self, name: str) -> None:
        """A file or a link may stand where a folder is needed."""
        for folder in reversed(PurePosixPath(name).parents[:-1]):
            if (self.root / folder).is_symlink() or not (self.root / folder).is_dir():
                self.keep_aside(str(folder))

    def keep_aside(self, name: str, why: str = "") -> None:
        """Moves a file into a folder of its own for this run. A problem takes its inputs along."""
        path = self.root / name
        if not os.path.lexists(path):
            return
        if self._kept is None:
            homes = (self.root / (KEPT + f"-{n}" * (n > 1)) for n in itertools.count(1))
            self._kept = next(home for home in homes if not os.path.lexists(home))
        target = self._kept / name
        while os.path.lexists(target):
            target = target.with_stem(f"{target.stem}-again")
        target.parent.mkdir(parents=True, exist_ok=True)
        inputs = path.parent / COPIES
        if path.suffix == ".toml" and inputs.is_dir() and not (target.parent / COPIES).exists():
            shutil.copytree(inputs, target.parent / COPIES, symlinks=True)
        move(path, target)
        known = self._sums.pop(name, None)
        if known == {UNKNOWN}:
            self._unknown.append(name)
        else:
            why = why or ("has been edited" if known else "is not synth's own, and was in the way")
            warnings.warn(f"{path} {why}; it is kept as {target}", SynthWarning, stacklevel=2)


def _checksum(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
