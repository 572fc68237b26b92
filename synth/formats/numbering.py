"""The order of rows that carry their elements' numbers or names."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from synth.arrays import Array
from synth.formats.text import Source


def numbers_of(source: Source, labels: Sequence[str]) -> Array:
    """What each row counts as: the one number in which labels like "7" or "P7:1" differ.

    Labels with no such number leave the rows in their order.
    """
    parts = [re.split(r"(\d+)", label.strip().removesuffix(".0")) for label in labels]
    rows = np.arange(len(labels), dtype=float)
    if len({tuple(each[::2]) for each in parts}) > 1 or len(parts[0]) == 1:
        return rows
    numbers = np.array([each[1::2] for each in parts], float)
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    if varying.shape[1] == 1:
        return varying[:, 0]
    if varying.size:
        source.warn(
            f"names like '{labels[0]}' give no order, so the rows are taken as they stand; "
            "number them in a column called port"
        )
    return rows
