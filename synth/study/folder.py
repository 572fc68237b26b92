"""A run's folder, and whose it is."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.formats.text import write_atomically
from synth.study.study import FORMAT, Study

IDENTITY = "run.json"


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def claim(self, study: Study, overwrite: bool) -> None:
        """Makes the folder this study's. One that holds anything else is left alone."""
        path, fingerprint = self.path, study.fingerprint()
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; give --out a folder")
        known = self._identity()
        if known is None and path.is_dir() and any(path.iterdir()):
            raise InputError(
                f"{path} holds other files and is not a run's folder; choose another --out"
            )
        if known and known.get("fingerprint") != fingerprint and not overwrite:
            raise InputError(
                f"{path} holds a run of a different problem, plan or seed; "
                "choose another --out, or pass --overwrite to replace it"
            )
        try:
            path.mkdir(parents=True, exist_ok=True)
            self.write_json(IDENTITY, {"format": FORMAT, "fingerprint": fingerprint})
        except OSError as error:
            raise InputError(
                f"cannot write to {path} ({error.strerror}); choose another --out"
            ) from None
        (path / "summary.json").unlink(missing_ok=True)
        self.write("study.toml", study.text())
        for name, content in study.files.items():
            self.write(name, content)

    def write(self, name: str, content: str | bytes) -> None:
        write_atomically(self.path / name, content)

    def write_json(self, name: str, content: Any) -> None:
        self.write(name, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")

    def _identity(self) -> dict[str, Any] | None:
        try:
            found = json.loads((self.path / IDENTITY).read_bytes())
        except (OSError, ValueError):
            return None
        return found if isinstance(found, dict) and "fingerprint" in found else None
