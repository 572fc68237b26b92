"""A run's folder: whose it is, who is using it, and what it holds."""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from synth.errors import InputError
from synth.optimize.variables import Design
from synth.schema.attachments import COPIES
from synth.study.reading.study import FORMAT, Study
from synth.study.results.ledger import EDITED, GROWING, LEDGER, UNKNOWN, Ledger

IDENTITY, SUMMARY, STUDY, BEST = "run.json", "summary.json", "study.toml", "best.json"
CHECKPOINT, JOURNAL, ARTIFACTS, LOCK = "checkpoint", "optuna.log", "artifacts", ".lock"

_RESULTS = re.compile(
    r"(front/\d+/)?(design\.toml|(profile|surface|subreflector|excitations|body)\.csv)"
    r"|(history|front)\.csv|report\.html|pattern\.cut|reflection\.s1p|coupling\.s\d+p"
    r"|summary\.json|study\.toml|optuna\.log"
)
_WORKINGS = re.compile(
    r"(run|best)\.json|optuna\.log\.lock"
    r"|checkpoint/(search|compare-\d+(-first)?)(-restart/best\.json)?"
)
"""What a run from before the list of checksums wrote: files that people read, and its own."""


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._ledger: Ledger | None = None
        self._prefix = ""

    @contextlib.contextmanager
    def claimed(self, study: Study, overwrite: bool) -> Iterator[None]:
        """Holds the folder for this study. The system frees the lock however the process ends."""
        from filelock import FileLock, Timeout

        path = self.path
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; give --out a folder")
        self._require_free(study, overwrite)
        lock = FileLock(path / LOCK, timeout=0)
        try:
            path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another run is using {path}; wait for it, or choose another --out"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot write to {path} ({error.strerror}); choose another --out"
            ) from None
        try:
            self._require_free(study, overwrite)
            self._ledger = Ledger(path)
            if self._ledger.exists:
                self._ledger.reopen()
            else:
                self._ledger.begin(self._unlisted())
            self._prepare(study, overwrite)
            yield
        finally:
            if self._ledger:
                with contextlib.suppress(OSError):  # the list holds without it, as on a full disk
                    self._ledger.seal()
            self._ledger = None
            lock.release()

    def within(self, name: str) -> RunFolder:
        """A folder below this one, whose files are on the same list."""
        inner = RunFolder(self.path / name)
        inner._ledger, inner._prefix = self._ledger, f"{self._prefix}{name}/"
        return inner

    def write(self, name: str, content: str | bytes) -> None:
        encoded = content.encode() if isinstance(content, str) else content
        self._list.write(self._prefix + name, encoded)

    def growing(self, name: str) -> Path:
        """The path of a file that the run will append to."""
        return self._list.growing(self._prefix + name)

    def write_json(self, name: str, content: Any) -> None:
        self.write(name, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")

    def remove(self, *names: str) -> None:
        """What synth wrote at or below these names. Any other file there is left where it is."""
        listed = self._list.names(*(self._prefix + name for name in names)) if names else []
        # A problem that is kept aside takes its inputs along, so they go last.
        for name in sorted(listed, key=lambda name: COPIES in name.split("/")):
            self._list.remove(name)

    def vacate(self, name: str) -> None:
        """Frees a name, whoever's file has it."""
        self._list.remove(self._prefix + name)

    def summary(self) -> dict[str, Any]:
        """Of a finished run, from this or any earlier release."""
        found = self._read(SUMMARY)
        if not isinstance(found.get("goals"), list) or not isinstance(found.get("design"), dict):
            state = (
                "has not finished"
                if self._read(IDENTITY) and not (self.path / SUMMARY).exists()
                else "is not a finished run"
            )
            raise InputError(f"{self.path} {state}: it has no readable {SUMMARY}")
        if found.get("format") != FORMAT:
            raise InputError(
                f"{self.path} has format {found.get('format')}; upgrade synth to read it"
            )
        return found

    def best_design(self) -> dict[str, Any] | None:
        """The finished design, or the best that an unfinished run had found."""
        design = self._read(SUMMARY).get("design") or self._read(BEST).get("design")
        return design if isinstance(design, dict) else None

    def keep_best(self, design: Design) -> None:
        self.write(BEST, json.dumps({"format": FORMAT, "design": listed(design)}))

    @property
    def _list(self) -> Ledger:
        assert self._ledger is not None, "the folder must be claimed"
        return self._ledger

    def _prepare(self, study: Study, overwrite: bool) -> None:
        text, read = study.text().encode(), self._inputs(study)
        if STUDY in read and (self.path / STUDY).read_bytes() != text:
            self._list.keep_aside(STUDY, "is this run's input")
        if overwrite:
            # The summary goes first: a folder without it is unfinished.
            self.remove(SUMMARY)
            self.remove(*(name for name in self._list.names() if name not in read))
        self.write_json(IDENTITY, {"format": FORMAT, "fingerprint": study.fingerprint()})
        self.write(STUDY, text)
        for name, content in study.files.items():
            self.write(name, content)

    def _inputs(self, study: Study) -> dict[str, Path]:
        """The files in this folder that the study was read from, by their names here."""
        root = self.path.resolve()
        return {
            path.resolve().relative_to(root).as_posix(): path
            for path in study.paths
            if path.resolve().is_relative_to(root)
        }

    def _unlisted(self) -> dict[str, str]:
        """The files of a run that kept no checksums, each with what is known of it."""
        if not self._fingerprint():
            return {}
        journal, summary = self.path / JOURNAL, self.path / SUMMARY
        record = journal.read_bytes() if journal.is_file() else b""
        pictures = {f"{ARTIFACTS}/{k.decode()}" for k in re.findall(rb"artifacts:([\w-]+)", record)}
        # Clocks of files may be as coarse as two seconds.
        finished = summary.stat().st_mtime + 2 if summary.is_file() else np.inf
        found = {}
        for path in filter(Path.is_file, self.path.rglob("*")):
            name = path.relative_to(self.path).as_posix()
            if name in pictures or _WORKINGS.fullmatch(name):
                found[name] = GROWING
            elif _RESULTS.fullmatch(name) or re.match(rf"front/\d+/{COPIES}/", name):
                is_newer = path.stat().st_mtime > finished and name.endswith((".toml", ".csv"))
                found[name] = EDITED if is_newer else UNKNOWN
        return found

    def _fingerprint(self) -> str | None:
        """Of the study that the folder belongs to. Other programs write a run.json, too."""
        identity = self._read(IDENTITY)
        known = str(identity.get("fingerprint"))
        is_own = isinstance(identity.get("format"), int) and re.fullmatch("[0-9a-f]{64}", known)
        return known if is_own else None

    def _require_free(self, study: Study, overwrite: bool) -> None:
        path, known, ledger = self.path, self._fingerprint(), Ledger(self.path)
        first = {LOCK, f".{LEDGER}.partial", f".{IDENTITY}.partial", *[LEDGER] * ledger.exists}
        others = path.is_dir() and any(each.name not in first for each in path.iterdir())
        if others and not known and not (overwrite and ledger.exists):
            raise InputError(
                f"{path} holds a run whose {IDENTITY} is damaged; pass --overwrite to replace it"
                if ledger.exists
                else f"{path} holds other files and is not a run's folder; choose another --out"
            )
        for name, given in self._inputs(study).items():
            is_kept = name == STUDY or study.files.get(name) == given.read_bytes()
            is_taken = name in study.files or _RESULTS.fullmatch(name) or _WORKINGS.fullmatch(name)
            if not is_kept and (is_taken or name.startswith("front/")):
                raise InputError(
                    f"the run would replace {given}, which is its own input; choose another --out"
                )
        if known and known != study.fingerprint() and not overwrite:
            raise InputError(
                f"{path} holds a run of a different problem, plan or seed; "
                "choose another --out, or pass --overwrite to replace it"
            )

    def _read(self, name: str) -> dict[str, Any]:
        try:
            found = json.loads((self.path / name).read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return found if isinstance(found, dict) else {}


def listed(design: Design) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in design.items()}


def result_folder(result: Any) -> RunFolder:
    """From the folder, a file in it, the name of a run under `results`, or what `run` returned."""
    path = getattr(result, "folder", result)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a run's folder or its result, not a {type(result).__name__}")
    given = Path(path)
    for folder in (given.parent if given.is_file() else given, "results" / given):
        if folder.is_dir():
            return RunFolder(folder)
    raise InputError(f"{path}: no such run's folder")


def design_file(result: str | Path) -> str | Path:
    """The design of a run's folder, or of the run of this name under `results`; else as given."""
    designs = (Path(result, "design.toml"), Path("results", result, "design.toml"))
    return result if Path(result).is_file() else next(filter(Path.is_file, designs), result)
