"""Finding things in a sampled pattern: its main beam, and the true tops of its lobes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from synth.array_types import Array
from synth.fields.adjoint import FLOOR_DB
from synth.fields.directions import Directions
from synth.fields.regions import Region
from synth.fields.sampling import RegionSamples
from synth.progress import counted

CANDIDATE = 3.0
"""dB below the highest sample within which a lobe's true top could still be the highest."""

SHOULDER = 1.5
"""dB in a lobe's width. A search's samples cannot show whether a flatter shoulder has a dip."""

WORTH_FILLING = 10.0
"""The same on a thinned grid."""

MOST_CANDIDATES = 1500
_STENCIL = np.array(sorted(np.ndindex(5, 5), key=lambda ij: np.hypot(ij[0] - 2, ij[1] - 2))) / 2 - 1


def main_beam(
    samples: RegionSamples, level: Array, is_search: bool = False, side: Array | None = None
) -> Array:
    """True for the samples before the first null on their way out from the peak.

    `level` is one state's pattern in dB. A null is any minimum more than 3 dB down, so the ripple
    of a flat top does not end the beam. In a search, a pencil beam ends at a nearly flat shoulder
    too; else the search would hide lobes behind dips that only a check can see. A difference beam
    has a peak on each `side` of its null, which is true or false for each sample.
    """
    halves = [level] if side is None else [np.where(side == s, level, -np.inf) for s in (0, 1)]
    return np.asarray(
        np.any([_lobe(samples, level, int(np.argmax(half)), is_search) for half in halves], axis=0)
    )


def _lobe(samples: RegionSamples, level: Array, peak: int, is_search: bool) -> Array:
    own, (first, second) = np.arange(len(level)), samples.inward(peak)
    parent = np.where((level[second] > level[first]) & (second != own), second, first)
    near_top = level > level[peak] - 3
    inside = _followed(
        parent, near_top[parent] | ((level <= level[parent] + 1e-9) & (parent != own))
    )
    narrow = np.array(samples.view.widths) < 0.3
    if is_search and narrow.any():
        away = np.linalg.norm((samples.metric - samples.metric[peak])[:, narrow], axis=1)
        if away[inside & near_top].max() < 1.5:
            tilted = level + SHOULDER * away
            inside &= _followed(parent, near_top[parent] | (tilted <= tilted[parent] + 1e-9))
    # A point off the grid has no straight way in, and goes with the grid's points about it.
    off = slice(samples.on_grid, None)
    around = samples.neighbors[off, :4]
    inside[off] |= (inside[around] & (level[around] > level[off, None] - 1)).any(axis=1)
    return inside


def _followed(parent: Array, holds: Array) -> Array:
    """Where `holds` is true all the way to the peak. Each pass doubles the length of path."""
    while not np.array_equal(parent, grandparent := parent[parent]):
        holds, parent = holds & holds[parent], grandparent
    return np.asarray(holds & holds[parent])


def tops(
    samples: RegionSamples,
    region: Region,
    values: Array,
    measure: Callable[[Directions], Array],
    density: float,
) -> tuple[Array, Array, Array]:
    """Climbs from the highest local maxima of `values` (states × samples) to their tops.

    Returns each top's state, direction and value. `measure` gives the values in other directions.
    """
    shifts = np.zeros((1, 2))
    chosen = np.zeros(values.shape, np.int8)
    if samples.thinning > 1:
        shifts = (
            np.array(list(np.ndindex(samples.thinning, samples.thinning))) - samples.thinning // 2
        )
        values, chosen = _filled_in(samples, region, values, measure, shifts, density)
    high = (values >= values.max(axis=1, keepdims=True) - CANDIDATE) & (values != FLOOR_DB)
    state, index = np.nonzero(high)
    around = values[state[:, None], samples.neighbors[index]].max(axis=1)
    local = values[state, index] >= around
    state, index = state[local], index[local]
    drop = values.max(axis=1)[state] - values[state, index]
    first = np.argsort(drop, kind="stable")[: max(MOST_CANDIDATES, len(values))]
    state, index = state[first], index[first]
    vectors, best = samples.directions.vectors[index], values[state, index]
    rows = np.arange(len(state))
    if samples.thinning > 1:
        vectors = samples.view.moved(vectors, shifts, density)[rows, chosen[state, index]]
    for shrink in (1, 3, 9, 27) if len(rows) else ():
        trial = samples.view.moved(vectors, _STENCIL / shrink, density)
        directions = Directions(trial)
        found = measure(directions).reshape(len(values), len(rows), -1)[state, rows]
        found = np.where(region.contains(directions).reshape(found.shape), found, -np.inf)
        pick = np.argmax(found, axis=1)
        better = found[rows, pick] > best
        vectors = np.where(better[:, None], trial[rows, pick], vectors)
        best = np.maximum(best, found[rows, pick])
    return state, vectors, best


def _filled_in(
    samples: RegionSamples,
    region: Region,
    values: Array,
    measure: Callable[[Directions], Array],
    shifts: Array,
    density: float,
) -> tuple[Array, Array]:
    """Round each high sample, the best of the directions that were left out, and which shift that is."""
    is_high = (values >= values.max(axis=1, keepdims=True) - WORTH_FILLING) & (values != FLOOR_DB)
    high, values = np.flatnonzero(is_high.any(axis=0)), values.copy()
    chosen = np.full(values.shape, len(shifts) // 2, np.int8)
    for part in counted(np.array_split(high, 1 + len(high) // 40_000)):
        directions = Directions(
            samples.view.moved(samples.directions.vectors[part], shifts, density)
        )
        found = np.where(region.contains(directions), measure(directions), -np.inf)
        found = found.reshape(len(values), len(part), len(shifts))
        values[:, part], chosen[:, part] = found.max(axis=2), found.argmax(axis=2)
    return values, chosen
