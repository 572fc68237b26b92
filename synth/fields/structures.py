"""What gets built, in metres: the types that antennas hand to the formats and the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from synth.arrays import Array


@dataclass(frozen=True)
class Wall:
    """A horn's inner wall, throat first and straight between rows. A repeated z is a step.

    `sizes` holds `radius`, or `width` and `height`; a coaxial horn adds `inner_radius`.
    """

    z: Array
    sizes: dict[str, Array]


Structure: TypeAlias = Wall
