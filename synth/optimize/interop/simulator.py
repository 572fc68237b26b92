"""An external program as a model."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

from synth.disk import move, remove, write_atomically
from synth.errors import InputError, ModelError
from synth.optimize.engine.workers import kill_descendants
from synth.optimize.goals import Responses
from synth.optimize.variables import Design

_FIRST_STATUS = "status.json"
"""Where the first release kept the outcome, among the program's own files."""

_ABORTED = 0xC0000000
"""Where POSIX gives a negative status, as for Ctrl-C, Windows gives one from here up."""


class Simulator:
    """Runs `command` once for each design, in a folder of its own under `folder`.

    - `command`: the program and its arguments, as a list, or a function of the design that gives
      one. No shell is used.
    - `write(design, folder)` writes the input files, and `read(folder)` returns the responses. The
      program's output is in `stdout.txt` and `stderr.txt` there.
    - `timeout`: seconds after which the program and its children are killed, and the design fails.

    A folder is named by its command and inputs, and kept. So a result is never paid for twice, in
    this run or a later one; delete `folder` when the program itself changes. A failure may pass, so
    only the Simulator that met it remembers it, and not even that if the output speaks of a licence.
    """

    def __init__(
        self,
        command: Sequence[str | os.PathLike[str]] | Callable[[Design], Sequence[object]],
        *,
        read: Callable[[Path], Responses],
        folder: str | os.PathLike[str],
        write: Callable[[Design, Path], object] | None = None,
        timeout: float = 3600.0,
    ) -> None:
        if isinstance(command, str | bytes) or not (callable(command) or len(command)):
            raise InputError(
                'give the command as a list, like ["nec2c", "-i", "in.nec"]; no shell is used'
            )
        if not callable(command) and write is None:
            raise InputError(
                "give `write`, or make the command a function, so that it sees the design"
            )
        if not timeout > 0:
            raise InputError("timeout must be above zero")
        self.command, self.write, self.read = command, write, read
        self.folder, self.timeout = Path(folder).resolve(), timeout
        self._home, self._identity = Path.cwd(), uuid.uuid4().hex
        if not callable(command):
            self._program(str(command[0]))

    def __call__(self, design: Design) -> Responses:
        from filelock import FileLock

        arguments = [
            str(part) for part in (self.command(design) if callable(self.command) else self.command)
        ]
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder, prefix=".new-") as scratch:
            inputs = Path(scratch, "inputs")
            inputs.mkdir()
            if self.write:
                self.write(design, inputs)
            own = self.folder / _digest(arguments, inputs)
            with FileLock(f"{own}.lock"):
                if (failure := self._known(own)) == "":
                    # A program can end well and give nothing, as some do without a licence.
                    with contextlib.suppress(Exception):
                        return self.read(own)
                if not failure:
                    remove(_status(own))
                    remove(own)
                    move(inputs, own)
                    failure = self._run(arguments, own)
                if failure:
                    raise ModelError(f"{arguments[0]} {failure}; see {own}")
                return self.read(own)

    def _program(self, name: str) -> str:
        """A path is taken from where the Simulator was made, not from each evaluation's folder."""
        found = shutil.which(str(self._home / name) if Path(name).name != name else name)
        if found is None:
            raise InputError(f"the program '{name}' was not found; install it, or give its path")
        return str(Path(found).absolute())

    def _known(self, folder: Path) -> str | None:
        """Why an earlier run failed, or "" if it did not; None if it must be run."""
        status = _read(_status(folder))
        if status is None:
            was_done = _read(folder / _FIRST_STATUS) == {"failure": "", "timed_out_at": None}
            return "" if was_done else None
        if not status.get("failure"):
            return ""
        # Until some design has run, the fault is more likely the program's than the design's.
        has_worked = any(
            not (_read(p) or status).get("failure") for p in self.folder.glob("*.status")
        )
        return str(status["failure"]) if status.get("by") == self._identity and has_worked else None

    def _run(self, arguments: list[str], folder: Path) -> str:
        command = [self._program(arguments[0]), *arguments[1:]]
        with (
            (folder / "stdout.txt").open("wb") as out,
            (folder / "stderr.txt").open("wb") as errors,
        ):
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=errors
            )
            try:
                code = process.wait(self.timeout)
                failure = f"ended with status {code}" if code else ""
            except subprocess.TimeoutExpired:
                code, failure = 0, f"took over {self.timeout:g} s"
            finally:
                if process.poll() is None:
                    kill_descendants(process.pid)
                    process.kill()
                    process.wait()
        # A program that was killed from outside has not given its answer.
        if 0 <= code < _ABORTED and not (failure and _speaks_of_a_licence(folder)):
            write_atomically(
                _status(folder), json.dumps({"failure": failure, "by": self._identity})
            )
        return failure


def _status(folder: Path) -> Path:
    """The outcome lies beside the folder, where no program's file can meet it."""
    return folder.with_suffix(".status")


def _read(path: Path) -> dict[str, object] | None:
    try:
        found = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return found if isinstance(found, dict) else None


def _speaks_of_a_licence(folder: Path) -> bool:
    ends = ((folder / name).read_bytes()[-4000:].lower() for name in ("stdout.txt", "stderr.txt"))
    return any(b"licen" in end for end in ends)


def _digest(arguments: list[str], folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    contents = [
        (p.relative_to(folder).as_posix(), hashlib.sha256(p.read_bytes()).hexdigest())
        for p in files
    ]
    return hashlib.sha256(json.dumps([arguments, contents]).encode()).hexdigest()[:24]
