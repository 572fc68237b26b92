"""Generic weights for an array's search to begin from. `facing` scales each element's amplitude."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from synth.antennas.array.distributions import taylor_line
from synth.antennas.defocus import defocused_paths
from synth.array_types import Array


def defocused(
    centers: Array,
    facing: Array | float,
    coverage: Array | None,
    k: float,
    is_flat: bool,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """The beam spread over the coverage, if there is one."""
    if coverage is not None:
        amplitude = facing * _taper(centers, 13.3 if is_flat else 22.0)
        for path in defocused_paths(centers, amplitude**2, coverage, rng):
            yield amplitude * np.exp(-1j * k * path)


def tapered(centers: Array, facing: Array | float, rng: np.random.Generator) -> Iterator[Array]:
    """A plain taper, then endless others with scattered phases."""
    yield facing * _taper(centers, 25.0)
    while True:
        yield (
            facing
            * _taper(centers, rng.uniform(18, 35))
            * np.exp(0.3j * rng.normal(size=len(centers)))
        )


def _taper(centers: Array, level: float) -> Array:
    offsets = centers - centers.mean(axis=0)
    reach = np.linalg.norm(offsets / (np.abs(offsets).max(axis=0) + 1e-300), axis=1)
    return np.asarray(taylor_line(reach / reach.max(initial=1e-9) / 2, level, 4))
