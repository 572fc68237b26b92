"""Phase shifters and attenuators of few bits, and the codes that set them."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from synth import units
from synth.array_types import Array
from synth.schema.quantities import Quantity
from synth.schema.table import Table

Bits = Annotated[int, Field(strict=True, ge=1, le=16)]


class Shifters(Table):
    phase_bits: Bits | None = None

    @property
    def phase_step(self) -> float:
        return float(2 * np.pi / 2 ** (self.phase_bits or 0))

    def phase_codes(self, phases: Array) -> Array:
        """Code n leads by n steps."""
        return np.asarray(_nearest(phases / self.phase_step) % 2 ** (self.phase_bits or 0))


class Attenuators(Table):
    attenuator_bits: Bits | None = None
    attenuator_step: Annotated[float, Quantity(units.LEVEL, above=0, high=20)] = 0.5

    def attenuator_codes(self, amplitudes: Array) -> Array:
        """Code n takes n steps off an amplitude of 1."""
        steps = -20 * np.log10(amplitudes + 1e-300) / self.attenuator_step
        return np.asarray(np.clip(_nearest(steps), 0, 2 ** (self.attenuator_bits or 0) - 1))


class Rounded(Shifters, Attenuators):
    @property
    def has_bits(self) -> bool:
        return bool(self.phase_bits or self.attenuator_bits)

    def rounded(self, weights: Array) -> Array:
        """Each row with its largest at no attenuation, and its first live port at no phase."""
        size = np.abs(weights) / np.abs(weights).max(axis=-1, keepdims=True)
        is_on, phases = size > 1e-12, np.angle(weights)
        if self.attenuator_bits:
            size = is_on * 10 ** (-self.attenuator_codes(size) * self.attenuator_step / 20)
        if self.phase_bits:
            first = np.take_along_axis(phases, is_on.argmax(axis=-1)[..., None], axis=-1)
            phases = self.phase_codes(phases - first) * self.phase_step
        return np.asarray(size * np.exp(1j * phases))


def _nearest(steps: Array) -> Array:
    """Halves go up, whatever round-off has done to them."""
    return np.asarray(np.floor(steps + 0.5 + 1e-7).astype(int))
