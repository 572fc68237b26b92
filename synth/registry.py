"""Names that users type, mapped to classes that are imported only when asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from pkgutil import resolve_name
from typing import Any

from synth.errors import InputError, suggest


@dataclass(frozen=True)
class Registry:
    """Built-in `"module:Class"` targets, plus other packages' entry points in `group`."""

    noun: str
    group: str
    built_in: Mapping[str, str]

    def load(self, name: str) -> Any:
        targets = dict(self.built_in)
        if name not in targets:
            targets |= {
                point.name: point.value for point in metadata.entry_points(group=self.group)
            }
        if name not in targets:
            raise InputError(f"unknown {self.noun} '{name}'; {suggest(name, targets)}")
        return resolve_name(targets[name])
