"""A satellite antenna's gain contours on the ground."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions, from_cosines
from synth.fields.earth import EARTH_RADIUS, ORBIT_RADIUS, Satellite
from synth.fields.radiation import Radiation


def ground_contours(
    radiation: Radiation, satellite: Satellite, width: float, below: Sequence[float]
) -> tuple[list[tuple[float, Array]], Array, float]:
    """The first state's co-polar contours in dB from its peak on the Earth, that peak's place, and its dBi.

    Places are in degrees. A contour that meets the horizon stays open.
    """
    from contourpy import contour_generator

    level = Satellite(satellite.longitude, (satellite.longitude, 0.0))
    edge = EARTH_RADIUS / ORBIT_RADIUS
    axis = np.linspace(-edge, edge, int(np.clip(40 * edge / width, 200, 1500)))
    u, v = np.meshgrid(axis, axis)
    seen = np.hypot(u, v) < edge * (1 - 1e-6)

    rays, gain = from_cosines(np.column_stack([u[seen], v[seen]])), np.zeros(u.shape)
    gain[seen] = 20 * np.log10(
        np.abs(radiation.field(Directions(rays @ level.frame @ satellite.frame.T))[0, 0]) + 1e-15
    )
    peak = int(np.argmax(gain[seen]))
    lines = contour_generator(u, v, np.ma.array(gain - gain[seen][peak], mask=~seen))
    found = [
        (-down, np.degrees(level.places(from_cosines(np.asarray(line)))))
        for down in below
        for line in lines.lines(-down)
        if len(line) > 3
    ]
    if not found:
        raise InputError("the gain does not fall to those levels anywhere on the Earth")
    return found, np.degrees(level.places(rays[peak])), float(gain[seen][peak])
