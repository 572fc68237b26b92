"""An array's field as a linear function of its control weights."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.antennas.array.aperture import LARGEST_GRAM, Elements
from synth.antennas.array.controls import Control
from synth.antennas.array.radiation import ArrayRadiation, Network
from synth.antennas.array.wiring import Wiring
from synth.antennas.linear import LinearAperture
from synth.arrays import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, take
from synth.fields.directions import Directions
from synth.optimize.variables import Design
from synth.schema.table import below


@dataclass(frozen=True)
class Drive:
    """From the control weights to the waves at the ports, shape (frequencies, beams, ports).

    `fixed` holds the taper, the steering and the failures. Each port takes the weight `owner`, from
    one of `sets` sets.
    """

    fixed: Traced
    owner: Array
    sets: int = 1
    compensation: Array | None = None

    def incident(self, weights: Traced | None) -> Traced:
        waves = self.fixed
        if weights is not None:
            waves = waves * take(anp.reshape(weights, (self.sets, -1)), self.owner)
        return waves if self.compensation is None else matmul(waves, self.compensation.T)

    def folded(self, rows: Array, frequency: int, beam: int) -> Array:
        """Rows that act on the ports' waves, as rows that act on the control weights."""
        from scipy.sparse import csr_array

        size, count = int(self.owner.max()) + 1, len(self.owner)
        columns = self.owner + size * (beam if self.sets > 1 else 0)
        entries = self.fixed[frequency, beam], (np.arange(count), columns)
        rows = rows if self.compensation is None else rows @ self.compensation
        return np.asarray(rows @ csr_array(entries, shape=(count, size * self.sets)))


class ControlledAperture(LinearAperture):
    """Weights that a Control table sets."""

    def __init__(self, control: Control, members: Array) -> None:
        self._control, self._members = control, members
        self.freedom = control.freedom()

    def weights(self, design: Design) -> Array:
        return np.asarray(self._control.bound(below(design, "excitation")).weights(), complex)

    def design(self, weights: Array) -> dict[str, Any]:
        values = self._control.nearest(weights, self._members)
        return {f"excitation.{key}": value for key, value in values.items()}

    def project(self, weights: Array) -> Array:
        return weights if self.freedom.cone == "complex" else super().project(weights)


class LinearArray(ControlledAperture):
    def __init__(
        self,
        control: Control,
        members: Array,
        drive: Drive,
        elements: Elements,
        network: Network,
        beams: Array,
        *,
        is_uniform_line: bool,
        is_exact: bool,
        guard: float,
    ) -> None:
        super().__init__(control, members)
        self._drive, self._elements, self._network, self._beams = drive, elements, network, beams
        self.freedom = replace(
            self.freedom, is_uniform_line=is_uniform_line, is_exact=is_exact, guard=guard
        )

    def field(self, weights: Traced, directions: Directions) -> Traced:
        return self._elements.field(
            self._network.carried(self._drive.incident(weights)), directions
        )

    def matrix(self, directions: Directions) -> Array:
        rows = self._elements.matrix(directions)
        rows = rows if self._mixing is None else rows @ self._mixing
        return np.array(
            [[self._drive.folded(part[f], f, b) for f, b in self._states] for part in rows]
        )

    def power(self, weights: Array, name: str) -> Array:
        found = ArrayRadiation(
            self._elements, self._network, self._drive.incident(weights), self._beams, {}
        )
        share = 1.0 if name == "incident" else getattr(found, name)
        return np.asarray(found.pattern_power / found.radiated * share)

    def gram(self, name: str) -> Array | None:
        """Besides the powers, "own" is what the elements would radiate one by one."""
        elements, network = self._elements, self._network
        count = len(self._drive.owner)
        if count > LARGEST_GRAM:
            return None
        eye = np.eye(count) * np.ones((len(elements.frequencies), 1, 1))
        s = network.scattering
        if network.embedded and name == "incident":
            gram = eye
        elif network.embedded and name == "accepted" and s is not None:
            gram = eye - s.conj().mT @ s
        elif name == "incident" and s is not None:
            return None  # the mismatch and the pattern's power are separate ratios
        else:
            gram = eye * elements.own_power if name == "own" else elements.gram
            if name in ("incident", "accepted") and not network.embedded:
                gram = gram / np.reshape(network.efficiency, (-1, 1, 1))
            if name == "incident" and network.element_reflection is not None:
                gram = gram / (1 - np.abs(network.element_reflection[:, :, None]) ** 2)
            gram = gram if self._mixing is None else self._mixing.conj().mT @ gram @ self._mixing
        fold = self._drive.folded
        return np.array([fold(fold(gram[f], f, b).conj().T, f, b) for f, b in self._states])

    @cached_property
    def _mixing(self) -> Array | None:
        network = self._network
        if network.embedded or network.scattering is None:
            return None
        return np.asarray(np.eye(len(self._drive.owner)) + network.sign * network.scattering)

    @property
    def _states(self) -> list[tuple[int, ...]]:
        return list(np.ndindex(len(self._elements.frequencies), len(self._beams)))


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
