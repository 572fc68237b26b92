"""An array's field as a linear function of its control weights."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.antennas.array.aperture import Elements
from synth.antennas.array.beams import Beams
from synth.antennas.array.controls import Control
from synth.antennas.array.network import Drive, Network
from synth.antennas.array.radiation import ArrayRadiation
from synth.antennas.linear_aperture import LinearAperture
from synth.array_types import Array, Traced
from synth.fields.directions import Directions
from synth.optimize.variables import Design
from synth.schema.table import below


class ControlledAperture(LinearAperture):
    """Weights that a Control table sets."""

    def __init__(self, control: Control, members: Array) -> None:
        self._control, self._members = control, members
        self.freedom = control.freedom()

    def weights(self, design: Design) -> Array:
        return np.asarray(self._control.bound(below(design, "excitation")).weights(), complex)

    def design(self, weights: Array) -> dict[str, Any]:
        return self._control.design(weights, self._members)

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
        beams: Beams,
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
        if not elements.has_gram:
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
