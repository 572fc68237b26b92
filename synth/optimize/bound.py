"""What a solver has proved."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Bound:
    """A proof that no design's objective is better than `value`, in the response's own unit.

    If `is_margin`, it is instead the least margin of the limits that no design can exceed; a negative
    one proves that they cannot all be met. `proviso` is empty, or the condition for it to hold.
    """

    value: float
    is_margin: bool
    proviso: str
