"""The named problems and studies that ship with the package."""

from __future__ import annotations

import tomllib
from pathlib import Path

from synth.errors import InputError, suggest


def _folder(name: str) -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / name if (package / name).is_dir() else package.parent / name


def named(*kinds: str) -> dict[str, Path]:
    """Files by name; a study hides the problem of the same name."""
    found = {
        p.stem: p for kind in kinds or ("problems", "studies") for p in _folder(kind).glob("*.toml")
    }
    return dict(sorted(found.items()))


def locate(name_or_path: str | Path, *kinds: str, folder: Path | None = None) -> Path:
    """A file (relative to `folder`) if there is one, or else the named study."""
    text = str(name_or_path)
    path = (folder or Path()) / text.replace("\\", "/")
    if path.is_file():
        return path
    known = named(*kinds)
    if text in known:
        return known[text]
    if path.suffix or len(Path(text).parts) > 1:
        raise InputError(f"{path}: " + ("not a file" if path.exists() else "no such file"))
    raise InputError(f"no file or named study '{text}'; {suggest(text, known)}")


def titles() -> dict[str, str]:
    """Each named study's title, or its problem's."""

    def title(path: Path) -> str:
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        return str(data["title"] if "title" in data else title(named("problems")[data["problem"]]))

    return {name: title(path) for name, path in named().items()}
