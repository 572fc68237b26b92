"""What a guide's cross-section supplies to the one mode-matching cascade."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import ClassVar, Self

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, is_traced
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization
from synth.threads import side_by_side


@dataclass(frozen=True)
class ApertureFields:
    """Modes at the points of a quadrature rule, centred on the origin.

    `points` has the shape (2, points), `electric` (modes, 2, points), and `curl`, which is ẑ·∇×e,
    (modes, points).
    """

    points: Array
    weights: Array
    electric: Array
    curl: Array


class CrossSection(ABC):
    """One family of modes that a symmetric horn does not couple to any other. It must be hashable.

    `sizes` have the shape (sections, dimensions), and one `size` the shape (dimensions,). Each mode's
    transverse field has ∫|e|² dS = 1.
    """

    outward: ClassVar[tuple[int, ...]]
    """For each dimension, 1 if the opening grows with it and −1 if it shrinks."""

    @property
    @abstractmethod
    def is_te(self) -> Array: ...

    @abstractmethod
    def first(self, count: int) -> Self:
        """The same, with only its first modes."""

    @abstractmethod
    def cutoffs(self, sizes: Traced) -> Traced:
        """Wavenumbers, shape (sections, modes)."""

    @abstractmethod
    def overlaps(self, narrow: Traced, wide: Traced) -> Traced:
        """X[step, m, n] = ∫ e_m(narrow)·e_n(wide) dS."""

    @abstractmethod
    def wall_loss(self, sizes: Traced) -> tuple[Traced, Traced]:
        """∮|e·n|² dl and ∮|∇×e|² dl, which a wall's impedance multiplies in Z′ and in k²·Y′."""

    @abstractmethod
    def area(self, size: Traced) -> Traced: ...

    @abstractmethod
    def admittance(self, size: Traced, k: float) -> Traced:
        """Among the modes of an aperture in an infinite flange, relative to free space."""

    @abstractmethod
    def field(
        self,
        size: Traced,
        k: Array,
        voltages: Traced,
        currents: Traced | None,
        directions: Directions,
        polarization: Polarization,
    ) -> Traced:
        """Co- and cross-polar, shape (2, frequencies, directions), from an aperture at z = 0.

        In a flange (no `currents`) its electric field radiates, doubled by its image, into the front
        half-space. Without one, its electric and magnetic fields radiate together.
        """

    @abstractmethod
    def aperture_fields(self, size: Array, extent: float) -> list[ApertureFields]:
        """The modes, once for each way in which they can be turned; the first is x-polarised.

        The rule depends on `extent` alone: the largest wavenumber that it must resolve.
        """

    def flange(self, size: Traced, k: Array) -> Traced:
        """`admittance` at each k; remembered if the size carries no gradient."""
        if is_traced(size):
            return anp.stack([self.admittance(size, one) for one in k])
        return np.stack(side_by_side(partial(_remembered, self, tuple(size)), k.tolist()))


@lru_cache(maxsize=200)
def _remembered(section: CrossSection, size: tuple[float, ...], k: float) -> Array:
    return np.asarray(section.admittance(np.array(size), k))
