"""The [region.NAME] tables."""

from __future__ import annotations

from typing import Self

import numpy as np
from pydantic import model_validator

from synth.fields.regions import Region, Sector
from synth.schema.quantities import Angles, Thetas
from synth.schema.table import KeyProblem, Table


class RegionTable(Table):
    """A set of directions."""

    theta: Thetas | None = None
    """From and to."""
    phi: Angles | None = None
    """From and to; all the way round if left out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.theta is None and self.phi is None:
            raise KeyProblem("theta", 'missing; give a range, like ["0 deg", "30 deg"]')
        for key in ("theta", "phi"):
            pair = getattr(self, key)
            if pair is not None and len(pair) != 2:
                raise KeyProblem(key, "expected two angles: from and to")
            if pair is not None and pair[0] > pair[1]:
                raise KeyProblem(key, "the region is empty: the first angle is above the second")
        return self

    def region(self) -> Region:
        partial = self.phi is not None and self.phi[1] - self.phi[0] < 2 * np.pi - 1e-9
        return Sector(self.theta or (0.0, np.pi), self.phi if partial else None)
