"""A reflector on receive: the field that a plane wave makes about its focus, by physical optics."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from synth.antennas.radiators.base import Emitter
from synth.antennas.reflector.near import near_magnetic
from synth.array_types import Array
from synth.fields.directions import Directions, plane_of_points
from synth.fields.near.plane_waves import back_projected
from synth.fields.polarization import Polarization, receivers
from synth.fields.structures import FocalPlane


def window(k: float, half_angle: float, radius: float) -> Array:
    """Places across a plane that holds two rings of the focal spot, and a feed of this radius."""
    half = max(10 / (k * np.sin(min(half_angle, np.pi / 2))), 1.25 * radius)
    return np.linspace(-half, half, 41)


def beside_feed(
    arriving: Callable[[Array], Array],
    feed: Emitter,
    mounting: tuple[Array, Array],
    extent: float,
    k: float,
    x: Array,
) -> FocalPlane:
    """The `arriving` field and the feed's own, in the plane of a feed that has this place and frame."""
    (place, frame), local = mounting, plane_of_points(x, x, 0.0).reshape(-1, 3)
    theirs = frame @ arriving((place + local @ frame).T)
    own = back_projected(lambda at: feed.towards(at)[:, 0], k, local, extent)
    return FocalPlane(x, theirs.reshape(3, len(x), -1), own.reshape(3, len(x), -1))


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
