"""Sequential rotation: each element is turned, and its phase set back by as much."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.antennas.array.layouts import Layout, Rings, Sites
from synth.array_types import Array


def turned(sites: Sites, layout: Layout) -> Sites:
    """On rings, by each element's own azimuth. Otherwise by quarter turns, round blocks of four."""
    if isinstance(layout, Rings):
        x, y, _ = sites.positions.T
        return replace(sites, turns=np.arctan2(y, x).round(12) * (np.hypot(x, y) > 0))
    quarters = np.arange(len(sites)) % 4
    if sites.cells is not None and np.ptp(sites.cells, axis=0).all():
        quarters = np.array([[0, 3], [1, 2]])[tuple((sites.cells % 2).T)]
    return replace(sites, turns=quarters * np.pi / 2)


def compensation(turns: Array, hand: str) -> Array:
    """Turning a right-handed source by ψ about its axis advances its phase by ψ."""
    return np.asarray(np.exp((-1j if hand == "rhcp" else 1j) * turns))
