"""The power through a zone, as a ratio of Hermitian forms in an array's weights."""

from __future__ import annotations

import numpy as np

from synth.antennas.linear_aperture import LinearAperture
from synth.array_types import Array
from synth.fields.directions import wavenumber
from synth.fields.near.zones import Zone
from synth.fields.radiation import Radiation
from synth.optimize.linear_form import Quotient

LEVEL = 1
"""Of the zone's sums. They are nearly exact, as a bound must be."""


def transfer_quotient(aperture: LinearAperture, solved: Radiation, zone: Zone) -> Quotient:
    """`solved` is any design's, in one state."""

    def forms() -> list[Array]:
        carrier, (places, areas) = zone.carrier(LEVEL), zone.quadrature(LEVEL)
        each = np.asarray(aperture.matrix(carrier.waves.directions))[:, 0].swapaxes(1, 2)
        k = np.repeat(wavenumber(solved.frequencies), each.shape[1])
        far = carrier.waves.electromagnetic(k, solved.cartesian(carrier.waves.directions, each))
        # Only the parts across the normal carry power through it.
        across = np.kron(np.eye(2), zone.frame[:2]) @ far
        ex, ey, hx, hy = carrier.carried(k, across)(zone.placed(places)).swapaxes(0, 1)
        half = ((hy.conj() * areas) @ ex.T - (hx.conj() * areas) @ ey.T) / (8 * np.pi)
        powers = (np.asarray(aperture.gram(name))[0] for name in ("incident", "radiated", "own"))
        return [half + half.conj().T, *powers]

    return Quotient(
        forms, aperture.design, aperture.freedom.guard or 1.0, aperture.freedom.is_exact
    )
