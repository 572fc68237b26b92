"""An external program as a model."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from synth.disk import move, remove, write_atomically
from synth.errors import InputError, ModelError
from synth.optimize.goals import Responses
from synth.optimize.variables import Design
from synth.optimize.workers import kill_descendants

STATUS = "status.json"
_ABORTED = 0xC0000000
"""Where POSIX gives a negative status, as for Ctrl-C, Windows gives one from here up."""


class Simulator:
    """Runs `command` once for each design, in a folder of its own under `folder`.

    - `command`: the program and its arguments, as a list, or a function of the design that gives
      one. No shell is used.
    - `write(design, folder)` writes the input files, and `read(folder)` returns the responses. The
      program's output is in `stdout.txt` and `stderr.txt` there.
    - `timeout`: seconds after which the program and its children are killed, and the design fails.

    A folder is named by its command and inputs, and kept. So the same evaluation is never paid for
    twice, in this run or a later one; delete `folder` when the program itself changes.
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
        self._home = Path.cwd()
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
                if (failure := self._known(own)) is None:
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
        try:
            status = json.loads((folder / STATUS).read_bytes())
            return (
                None
                if status["timed_out_at"] and status["timed_out_at"] < self.timeout
                else str(status["failure"])
            )
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def _run(self, arguments: list[str], folder: Path) -> str:
        command, timed_out_at = [self._program(arguments[0]), *arguments[1:]], None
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
                code, timed_out_at, failure = 0, self.timeout, f"took over {self.timeout:g} s"
            finally:
                if process.poll() is None:
                    kill_descendants(process.pid)
                    process.kill()
                    process.wait()
        # A program that was killed from outside has not given its answer.
        if 0 <= code < _ABORTED:
            status = {"failure": failure, "timed_out_at": timed_out_at}
            write_atomically(folder / STATUS, json.dumps(status))
        return failure


def _digest(arguments: list[str], folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    contents = [
        (p.relative_to(folder).as_posix(), hashlib.sha256(p.read_bytes()).hexdigest())
        for p in files
    ]
    return hashlib.sha256(json.dumps([arguments, contents]).encode()).hexdigest()[:24]
