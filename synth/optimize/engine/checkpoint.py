"""A search's checkpoint: the outcome of each task, in order.

Solvers are deterministic, so replaying those outcomes brings every one of them back to where it was,
without calling the model. Records hold plain arrays, so reading one runs no code.
"""

from __future__ import annotations

import hashlib
import io
import os
import struct
import time
import zipfile
import zlib
from collections import deque
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from synth.optimize.evaluator import Candidate
from synth.optimize.problem import Score
from synth.optimize.tasks import Outcome

_FRAME = struct.Struct("<II")
SYNC_EVERY = 5.0
"""Seconds. Each record reaches the system at once, and the disk within this time."""

STEERING = (
    *("numpy", "scipy", "autograd", "finufft", "numba", "llvmlite", "shapely", "scikit-rf"),
    *("clarabel", "pymoo", "cma", "optuna"),
)
"""The libraries whose numbers steer a search."""


class UnusableCheckpoint(Exception):
    """It was written by other code, or does not match what the solvers now ask for."""


@cache
def _code() -> str:
    """Any change to the code, or to a library that steers a search, could change the replay."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    for package in STEERING:
        digest.update(metadata.version(package).encode())
    return digest.hexdigest()


class Checkpoint:
    """`identity` says which search it belongs to. A torn or damaged end is dropped."""

    def __init__(self, path: Path, identity: str) -> None:
        self._path, self._header = path, f"synth checkpoint {_code()} {identity}\n".encode()
        self._records: deque[bytes] = deque()
        self._synced = time.monotonic()
        content = path.read_bytes() if path.exists() else b""
        if not self._header.startswith(content[: len(self._header)]):
            raise UnusableCheckpoint(
                "it was written by another version or for other figures, or is damaged"
            )
        self._end = len(self._header) if len(content) >= len(self._header) else 0
        while self._end and self._end + _FRAME.size <= len(content):
            size, check = _FRAME.unpack_from(content, self._end)
            record = content[self._end + _FRAME.size : self._end + _FRAME.size + size]
            if not size or len(record) < size or zlib.crc32(record) != check:
                break
            self._records.append(record)
            self._end += _FRAME.size + size

    def __len__(self) -> int:
        """The outcomes that are still to be replayed."""
        return len(self._records)

    def replay(self, label: str) -> tuple[Outcome, float]:
        """The next outcome, and the run's clock when it was written."""
        try:
            with np.load(io.BytesIO(self._records.popleft()), allow_pickle=False) as file:
                arrays = dict(file)
            if str(arrays["label"]) != label:
                raise UnusableCheckpoint("it does not match the plan")
            best = (
                Candidate(arrays["x"], Score(*arrays["score"].tolist())) if "x" in arrays else None
            )
            data = {name[5:]: value for name, value in arrays.items() if name.startswith("data.")}
            seconds, clock = arrays["times"].tolist()
            return Outcome(data, arrays["rows"], best, str(arrays["error"]), seconds), clock
        except (KeyError, TypeError, ValueError, OSError, EOFError, zipfile.BadZipFile):
            raise UnusableCheckpoint("it is damaged") from None

    def append(self, label: str, outcome: Outcome, clock: float) -> None:
        arrays = {
            "label": label,
            "rows": outcome.rows,
            "error": outcome.error,
            "times": [outcome.seconds, clock],
        }
        arrays |= {"x": outcome.best.x, "score": outcome.best.score} if outcome.best else {}
        arrays |= {f"data.{name}": value for name, value in outcome.data.items()}
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)  # type: ignore[arg-type]
        record = buffer.getvalue()
        with self._path.open("r+b" if self._end else "wb") as file:
            file.seek(self._end)
            file.write(
                (b"" if self._end else self._header)
                + _FRAME.pack(len(record), zlib.crc32(record))
                + record
            )
            file.truncate()
            self._end = file.tell()
            if time.monotonic() - self._synced > SYNC_EVERY:
                file.flush()
                os.fsync(file.fileno())
                self._synced = time.monotonic()
