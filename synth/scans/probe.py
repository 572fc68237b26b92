"""A scan's probe, which faces along its own z and is polarised along its own x."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import Z_AXIS
from synth.fields.multipoles import Harmonics

HIGHEST_DEGREE = 30


@dataclass(frozen=True)
class Probe:
    """`field` gives the Cartesian far field for rows of unit vectors, and is 1 on the axis.

    `degree` is that of its finest spherical wave.
    """

    field: Callable[[Array], Array]
    degree: int

    @classmethod
    def ideal(cls) -> Probe:
        """A short dipole, which reads E itself."""
        return cls(lambda vectors: np.eye(3)[:, :1] - vectors.T * vectors[:, 0], 2)

    @classmethod
    def of(cls, pattern: Callable[[Array], Array]) -> Probe:
        """From a pattern at any scale, with a linear polarisation at any angle."""
        x, y, _ = pattern(Z_AXIS[None])[:, 0]
        if abs(x * x + y * y) <= 0.8 * (abs(x) ** 2 + abs(y) ** 2):
            raise InputError("the probe must look along +z, with a linear polarisation")
        angle = np.arctan2(2 * (x * y.conjugate()).real, abs(x) ** 2 - abs(y) ** 2) / 2
        c, s = np.cos(angle), np.sin(angle)
        frame = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])

        def field(vectors: Array) -> Array:
            return np.asarray(frame @ pattern(vectors @ frame) / (c * x + s * y))

        waves = Harmonics(HIGHEST_DEGREE, HIGHEST_DEGREE)
        shares = np.sum(np.abs(waves.analyze(field(waves.directions.vectors))) ** 2, axis=(0, 2))
        return cls(field, int(np.searchsorted(np.cumsum(shares), (1 - 1e-6) * shares.sum())) + 1)

    def taking(self, vectors: Array, along: Array, outward: Array) -> Array:
        """P for waves that travel along the `vectors`, when it lies `along` one axis and looks inward."""
        frame = np.array([along, np.cross(along, outward), -outward])
        return np.asarray(frame.T @ self.field(-vectors @ frame.T))
