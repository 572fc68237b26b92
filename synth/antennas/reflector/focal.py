"""A reflector on receive: the field that a plane wave makes about its focus, by physical optics."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.antennas.reflector.near import near_magnetic
from synth.array_types import Array
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, receivers


def focal_field(
    mirrors: Sequence[tuple[Array, Array]],
    aim: Array,
    polarization: Polarization,
    k: float,
    points: Array,
) -> Array:
    """Cartesian E at points of shape (3, count), for a matched wave of unit E that comes from `aim`.

    `mirrors` are met in turn. Each has its points, and its normals times their areas.
    """
    wave, ks = receivers(polarization, Directions(aim))[0, :, 0], np.array([k])
    places, normals = mirrors[0]
    magnetic = np.cross(wave, aim)[:, None] * np.exp(1j * k * aim @ places)
    currents = 2 * np.cross(normals, magnetic, axis=0)
    for onward, normals in mirrors[1:]:
        magnetic = near_magnetic(onward, places, currents[:, None], ks)[:, 0]
        places, currents = onward, 2 * np.cross(normals, magnetic, axis=0)
    # E is curl H over jk, by central differences.
    steps = np.array([np.eye(3), -np.eye(3)]).T[..., None] * (1e-2 / k)
    around = (points[:, None, None] + steps).reshape(3, -1)
    found = near_magnetic(around, places, currents[:, None], ks).reshape(3, 3, 2, -1)
    slopes = (found[:, :, 0] - found[:, :, 1]) / 2e-2j
    return np.array([slopes[i - 1, i - 2] - slopes[i - 2, i - 1] for i in range(3)])
