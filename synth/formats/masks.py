"""A mask as a table of levels against θ."""

from __future__ import annotations

import numpy as np

from synth.fields.masks import TableMask
from synth.formats.headings import Column
from synth.formats.table import read_table
from synth.formats.text import Source
from synth.units import ANGLE, LEVEL

MASK = [Column(("theta", "θ", "angle"), ANGLE), Column(("level", "gain"), LEVEL)]


def read_mask(source: Source) -> TableMask:
    rows = read_table(source, MASK)
    theta = rows["theta"]
    rows.require(np.abs(theta) <= np.pi + 1e-9, "θ must be from −180° to 180°")
    rows.require(np.diff(theta) >= 0, "the angles must rise")
    return TableMask(tuple(theta.tolist()), tuple(rows["level"].tolist()))
