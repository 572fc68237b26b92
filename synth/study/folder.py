"""A run's folder: whose it is, who is using it, and what it holds."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from synth.disk import remove, write_atomically
from synth.errors import InputError
from synth.optimize.variables import Design
from synth.study.study import FORMAT, Study

IDENTITY, SUMMARY, BEST, CHECKPOINT, LOCK = (
    "run.json",
    "summary.json",
    "best.json",
    "checkpoint",
    ".lock",
)

# All that a run writes, the summary first: a folder without it is unfinished.
_OWN = f"""{SUMMARY} {BEST} {CHECKPOINT} design.toml report.html history.csv pattern.cut reflection.s1p
profile.csv surface.csv subreflector.csv excitations.csv front.csv front artifacts
optuna.log optuna.log.lock""".split()


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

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
            if overwrite:
                self.remove(*_OWN, *(file.name for file in path.glob("coupling.s*p")))
            self.write_json(IDENTITY, {"format": FORMAT, "fingerprint": study.fingerprint()})
            for name, content in study.files.items():
                self.write(name, content)
            self.write("study.toml", study.text())
            yield
        finally:
            lock.release()

    def write(self, name: str, content: str | bytes) -> None:
        write_atomically(self.path / name, content)

    def write_json(self, name: str, content: Any) -> None:
        self.write(name, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")

    def remove(self, *names: str) -> None:
        for name in names:
            remove(self.path / name)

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

    def _require_free(self, study: Study, overwrite: bool) -> None:
        path, known = self.path, self._read(IDENTITY).get("fingerprint")
        others = path.is_dir() and any(
            p.name not in (LOCK, f".{IDENTITY}.partial") for p in path.iterdir()
        )
        if others and not known and not (overwrite and (path / IDENTITY).exists()):
            raise InputError(
                f"{path} holds other files and is not a run's folder; choose another --out"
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


def result_folder(path: str | Path) -> RunFolder:
    """From the folder, a file in it, or the name of a run under `results`."""
    given = Path(path)
    for folder in (given.parent if given.is_file() else given, "results" / given):
        if folder.is_dir():
            return RunFolder(folder)
    raise InputError(f"{path}: no such run's folder")


def design_file(result: str | Path) -> str | Path:
    """The design of a run's folder, or of the run of this name under `results`; else as given."""
    designs = (Path(result, "design.toml"), Path("results", result, "design.toml"))
    return result if Path(result).is_file() else next(filter(Path.is_file, designs), result)
