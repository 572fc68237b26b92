"""Masks as problem files write them."""

from __future__ import annotations

from abc import abstractmethod
from typing import Literal, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from synth.fields.masks import CosecantMask, EnvelopeMask, Mask, TableMask
from synth.formats.masks import read_mask
from synth.schema.attachments import File
from synth.schema.quantities import Level, Levels, Theta, Thetas
from synth.schema.table import KeyProblem, OneOf, Table


class MaskTable(Table):
    @abstractmethod
    def mask(self) -> Mask: ...


class Tabulated(MaskTable):
    """Straight in dB between rows, and flat beyond the ends. A repeated angle is a step."""

    kind: Literal["table"]
    theta: Thetas | None = None
    level: Levels | None = None
    file: File | None = None
    """In place of those two: a table with theta_deg and level_dB."""
    _mask: TableMask = PrivateAttr()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        theta, level = self.theta, self.level
        if (theta is None, level is None) != (bool(self.file),) * 2:
            raise KeyProblem("theta", "give theta and level, or a file")
        if self.file:
            self._mask = read_mask(self.file)
            return self
        assert theta is not None and level is not None
        if len(theta) != len(level):
            raise KeyProblem("level", f"has {len(level)} values for {len(theta)} angles")
        if np.any(np.diff(theta) < 0):
            raise KeyProblem("theta", "the angles must rise")
        self._mask = TableMask(theta, level)
        return self

    def mask(self) -> Mask:
        return self._mask


class CosecantSquared(MaskTable):
    """`level` at θ = `start`, falling as the cosecant squared of the angle from `horizon`."""

    kind: Literal["cosecant-squared"]
    start: Theta
    horizon: Theta = np.pi / 2
    level: Level = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(np.sin(self.start - self.horizon)) < 1e-6:
            raise KeyProblem("start", "lies on the horizon, where the cosecant is infinite")
        return self

    def mask(self) -> Mask:
        return CosecantMask(self.start, self.horizon, self.level)


class Envelope(MaskTable):
    """level − slope·log10(θ in degrees), and never below `floor`."""

    kind: Literal["envelope"]
    level: Level = 29.0
    slope: Level = 25.0
    floor: Level = -10.0

    def mask(self) -> Mask:
        return EnvelopeMask(self.level, self.slope, self.floor)


MASKS = OneOf(Tabulated, CosecantSquared, Envelope)
