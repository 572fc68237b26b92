"""A stepped waveguide of any cross-section, and what it radiates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from synth.antennas.horn import lines
from synth.antennas.horn.cascade import Chain, transmit
from synth.antennas.horn.cross_section import CrossSection
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, matmul, plain, power, rows
from synth.fields.directions import Directions, wavenumber
from synth.fields.polarization import Polarization
from synth.fields.quadrature import sphere
from synth.fields.radiation import Radiation

Aperture: TypeAlias = Literal["flange", "free", "matched"]


@dataclass(frozen=True)
class Sections:
    """Uniform guides from the throat on. Of any two neighbours, one lies within the other.

    `sizes` has the shape (sections, dimensions), and `counts` holds the modes that each keeps.
    `conductivity` is in S/m; None is a perfect conductor. `mouth` repeats the last size; as plain
    numbers, it lets the aperture's matrices be reused while the other sizes carry gradients.
    """

    shape: CrossSection
    sizes: Traced
    lengths: Traced
    counts: Array
    conductivity: Traced = None
    mouth: Traced = None

    @property
    def last(self) -> tuple[CrossSection, Traced]:
        return self.shape.first(int(self.counts[-1])), self.sizes[
            -1
        ] if self.mouth is None else self.mouth

    def chain(self, k: Array, end: Traced) -> tuple[Chain, Traced]:
        """The cascade, and the admittances of the last section's modes.

        `end` is the admittance matrix that ends it; or True for a flange, and False for a match.
        """
        shape, sizes, count, walls = self.shape, self.sizes, self.counts[-1], None
        cutoffs, is_te, (aperture, size) = shape.cutoffs(sizes), shape.is_te, self.last
        port = lines.admittance_over_j(k, cutoffs[0], is_te)
        onward = lines.admittance_over_j(k, aperture.cutoffs(size[None])[0], is_te[:count]) * 1j
        if self.conductivity is not None:
            walls = lines.surface_impedance(k, self.conductivity), *shape.wall_loss(sizes)
        widens = np.diff(plain(sizes), axis=0) @ shape.outward >= 0
        order = np.arange(len(widens))
        narrow, wide = rows(sizes, order + ~widens), rows(sizes, order + widens)
        load = end
        if isinstance(end, bool):
            load = aperture.flange(size, k) if end else onward[:, :, None] * np.eye(count)

        def overlaps(steps: slice) -> Traced:
            is_all = steps == slice(None)
            return shape.overlaps(*(each if is_all else each[steps] for each in (narrow, wide)))

        both = lines.sections(k, cutoffs, is_te, self.lengths, walls)
        return Chain(both, self.counts, widens, overlaps, port, -1j * load), onward


class OnePort(Radiation):
    _s11: Traced

    @property
    def reflection(self) -> Traced:
        return self._s11[:, None]

    @property
    def accepted(self) -> Traced:
        return 1 - power(self._s11)


class Guide(OnePort):
    """Fed with the first mode at the start. The far field's phase refers to the aperture's centre."""

    def __init__(
        self,
        sections: Sections,
        frequencies: Array,
        aperture: Aperture,
        polarization: Polarization = "x",
    ) -> None:
        self.frequencies, self.aperture, self.polarization = frequencies, aperture, polarization
        self._shape, self._size = sections.last
        self.geometry = {"area": self._shape.area(self._size)}
        self._k = wavenumber(frequencies)
        chain, self.admittances = sections.chain(self._k, aperture == "flange")
        self._load = 1j * chain.load
        self._s11, self.voltages = transmit(chain)

    @cached_property
    def radiated(self) -> Traced:
        """The power that crosses the aperture: Re(Vᴴ·Y·V)."""
        currents = matmul(self._load, self.voltages[:, :, None])[:, :, 0]
        return anp.sum(anp.real(anp.conj(self.voltages) * currents), axis=1)

    def field(self, directions: Directions) -> Traced:
        found = self._unscaled(directions)
        return found if self.aperture == "flange" else found * self._free_scale[:, None]

    def _unscaled(self, directions: Directions) -> Traced:
        currents = None if self.aperture == "flange" else self.admittances * self.voltages
        return self._shape.field(
            self._size, self._k, self.voltages, currents, directions, self.polarization
        )

    @cached_property
    def _free_scale(self) -> Traced:
        """Aperture fields alone do not conserve power; scale them to what crosses the aperture."""
        directions, weights = sphere(8 * int(self._k.max() * plain(self._size).max() / 4 + 1))
        return anp.sqrt(
            self.radiated / anp.sum(power(self._unscaled(directions)) * weights, axis=(0, 2))
        )
