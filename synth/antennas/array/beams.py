"""An array's beams: a channel of a monopulse network in each direction of its scan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array


@dataclass(frozen=True)
class Beams:
    """`splits` has a row for each beam, as in a Radiation. Each direction has `channels` beams."""

    aims: Array
    splits: Array
    channels: int = 1
    line: Array | None = None

    @classmethod
    def of(cls, directions: Array, differences: Sequence[Array] | Array = ()) -> Beams:
        splits = np.array([np.zeros(3), *differences])
        return cls(
            np.repeat(directions, len(splits), axis=0),
            np.tile(splits, (len(directions), 1)),
            len(splits),
        )

    def __len__(self) -> int:
        return len(self.aims)

    @property
    def names(self) -> list[str]:
        return [
            "azimuth" if abs(y) > abs(x) + abs(z) else "elevation" if x or y or z else "sum"
            for x, y, z in self.splits
        ]
