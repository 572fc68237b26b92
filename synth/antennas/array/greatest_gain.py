"""The weights of greatest gain, in closed form."""

from __future__ import annotations

import numpy as np

from synth.antennas.array.aperture import LARGEST_GRAM, Elements
from synth.antennas.array.network import Network
from synth.antennas.array.wiring import Wiring
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Directions


def greatest_gain(
    elements: Elements, network: Network, wiring: Wiring, beams: Array, null: bool, guard: float
) -> Array:
    """Shape (beams, ports): a = G⁻¹·ḡ, for the co-polar response g and the power aᴴ·G·a.

    With coupling G = I. Without, G is the pattern's power, with as much of I added as keeps the
    superdirectivity within `guard`. With `null`, the cross-polar response is held at zero.
    """
    count = len(wiring.port)
    if count > LARGEST_GRAM:
        raise InputError(f"greatest-gain takes at most {LARGEST_GRAM} elements")
    ports = (wiring.port[:, None] == np.unique(wiring.port[wiring.alive])) * wiring.alive[:, None]
    ports = ports / np.linalg.norm(ports, axis=0)
    carried = network.carried(ports.T[None] + 0j)[0].T
    is_coupled = network.embedded or network.scattering is not None
    gram = np.eye(ports.shape[1]) if is_coupled else ports.T @ elements.gram[0] @ ports
    values, vectors = np.linalg.eigh(gram)
    found = []
    for co, cross in (elements.matrix(Directions(beams))[:, 0] @ carried @ vectors).swapaxes(0, 1):
        for loading in np.geomspace(1e-9, 1e3, 400):
            inverse = 1 / (np.maximum(values, 0) + loading)
            a = inverse * co.conj()
            if null and np.abs(cross).max() > 1e-9 * np.abs(co).max():
                a = a - inverse * cross.conj() * (cross @ a) / (cross @ (inverse * cross.conj()))
            if np.sum(np.abs(a) ** 2) * np.mean(values) <= guard * (values @ np.abs(a) ** 2):
                break
        if abs(co @ a) <= 1e-9 * (np.abs(co) ** 2 @ inverse):
            raise InputError(
                "the elements give no co-polar field along the beam, or none without cross-polar"
            )
        found.append(ports @ vectors @ a)
    return np.array(found)
