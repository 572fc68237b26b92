"""Where the search for a shaped surface starts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from synth.antennas.defocus import defocused_paths
from synth.antennas.reflector.mesh import Meshed, path_gain
from synth.antennas.reflector.nodes import Nodes
from synth.antennas.reflector.optics import Feed
from synth.antennas.reflector.surfaces import Setting, height
from synth.array_types import Array
from synth.fields.adjoint import power
from synth.fields.directions import Directions, unit_vectors


def starting_surfaces(
    reflector: Meshed,
    setting: Setting,
    feed: Feed,
    coverage: Array | None,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Coefficients of the given start, then of the beam defocused over the coverage in each sense."""
    surface, rim = reflector.surface, reflector.rim
    xi, eta = np.indices((81, 81)).reshape(2, -1) / 40 - 1
    box = Nodes(xi, eta)
    points = np.array([*box.on(setting.dish), height(surface, setting, box)])
    lit = np.sum(power(feed.magnetic(points)), axis=(0, 1)) * rim.holds(xi, eta)
    wanted = [surface.start.deviation(setting, box, (0, 0))] if surface.start else []
    if coverage is None:
        spread: Any = [0 * xi]
    else:
        if surface.is_round:
            theta = Directions(coverage).theta[:, None]
            coverage = unit_vectors(theta, np.arange(4) * np.pi / 2).reshape(-1, 3)
        paths = defocused_paths((points * [[1], [1], [0]]).T, lit, coverage, rng)
        spread = (
            -(path - np.average(path, weights=lit)) / path_gain(points, feed) for path in paths
        )
    fit, most = surface.fitter(box, 0.01 + rim.holds(xi, eta)), surface.max_deviation
    return (np.clip(fit(each), -most, most) for each in chain(wanted, spread))
