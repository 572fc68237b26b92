"""Points on a reflector's projected aperture."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from synth.array_types import Array, Traced

T = TypeVar("T")


@dataclass(frozen=True)
class Dish:
    """The parent paraboloid's focal length, and the rim's bounding box: its centre and half-widths."""

    focal_length: Traced
    x: Traced
    y: Traced
    a: Traced
    b: Traced


@dataclass(frozen=True, eq=False)
class Nodes:
    """Coordinates from −1 to 1 across the bounding box, with quadrature weights if they have any."""

    xi: Array
    eta: Array
    weights: Any = None
    around: int = 0
    """If they lie on rings, how many each ring has."""
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def on(self, dish: Dish) -> tuple[Traced, Traced]:
        return dish.x + dish.a * self.xi, dish.y + dish.b * self.eta

    def remember(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._memory:
            self._memory[key] = build()
        found: T = self._memory[key]
        return found
