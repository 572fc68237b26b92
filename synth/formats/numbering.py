"""Which element each row of a table means: by its number, its name or its place."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from synth.array_types import Array


def plain_name(label: str) -> str:
    return re.sub(r"[\s_]", "", label.casefold()).removesuffix(".0")


def numbers_of(labels: Sequence[str]) -> Array | None:
    """What each row counts as: the one number in which labels like "7" or "P7:1" differ."""
    parts = [re.split(r"(\d+)", plain_name(label)) for label in labels]
    if len({tuple(each[::2]) for each in parts}) > 1 or len(parts[0]) == 1:
        return None
    numbers = np.array([each[1::2] for each in parts], float)
    varying = numbers[:, np.ptp(numbers, axis=0) > 0]
    if not varying.size:
        return np.arange(len(labels), dtype=float)
    return varying[:, 0] if varying.shape[1] == 1 else None


def by_name(given: Sequence[str], wanted: Sequence[str]) -> Array | None:
    """The place among `given` of each name that is wanted, if both lists hold the same names once."""
    places = {plain_name(name): i for i, name in enumerate(given)}
    names = [plain_name(name) for name in wanted]
    is_same = len(places) == len(given) == len(names) and places.keys() == set(names)
    return np.array([places[name] for name in names]) if is_same else None


def by_place(given: Array, wanted: Array) -> Array | None:
    """The row of `given` at each position that is wanted, whatever its origin and scale on each axis."""
    from scipy.spatial import KDTree

    def scaled(points: Array) -> Array:
        sizes = np.ptp(points, axis=0)
        sizes = np.where(sizes > 1e-6 * sizes.max(), sizes, np.inf)
        return np.asarray((points - points.min(axis=0)) / sizes)

    distance, found = KDTree(scaled(given)).query(scaled(wanted), k=2)
    is_sure = np.all(distance[:, 0] < distance[:, 1] / 2) and len(set(found[:, 0])) == len(given)
    return np.asarray(found[:, 0]) if is_sure else None
