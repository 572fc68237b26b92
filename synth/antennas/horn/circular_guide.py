"""A stepped circular waveguide and what it radiates."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from synth.antennas.horn import circular_aperture, lines
from synth.antennas.horn import circular_modes as modes
from synth.antennas.horn.base import Aperture
from synth.antennas.horn.cascade import Chain, transmit
from synth.arrays import Array, Traced
from synth.fields.adjoint import anp, is_traced, matmul, plain, power, take
from synth.fields.directions import Directions, wavenumber
from synth.fields.polarization import Polarization, from_spherical, jones
from synth.fields.quadrature import gauss
from synth.fields.radiation import Radiation

FREE_SPACE_IMPEDANCE = 376.730313412


class CircularGuide(Radiation):
    """Sections with these `radii` and `lengths`, fed with TE11 at the start of the first.

    `pairs` is the number of TE1n, and of TM1n, modes in each section. The far field's phase refers
    to the centre of the aperture. `conductivity` is in S/m; None is a perfect conductor.
    `aperture_radius` repeats the last radius; as a plain number it lets the aperture's matrices be
    reused while the other radii carry gradients.
    """

    def __init__(
        self,
        radii: Traced,
        lengths: Traced,
        pairs: Array,
        frequencies: Array,
        aperture: Aperture,
        conductivity: Traced | None = None,
        polarization: Polarization = "x",
        aperture_radius: Traced | None = None,
    ) -> None:
        self.frequencies, self.aperture, self.polarization = frequencies, aperture, polarization
        self.geometry = {"area": np.pi * radii[-1] ** 2}
        self._pairs = int(pairs[-1])
        k = wavenumber(frequencies)
        most = int(pairs.max())
        column = k[:, None, None]
        zeta, eta = lines.lossless(column, modes.roots(most) / radii[:, None], modes.is_te(most))
        port = lines.admittance_over_j(zeta[:, 0], eta[:, 0])
        last = slice(0, 2 * self._pairs)
        self._admittance = 1j * lines.admittance_over_j(zeta[:, -1, last], eta[:, -1, last])
        if conductivity is not None:
            surface = (1 + 1j) * anp.sqrt(column / (2 * FREE_SPACE_IMPEDANCE * conductivity))
            series, shunt = modes.wall_loss(radii[:, None], column, most)
            zeta, eta = zeta + 1j * surface * series, eta - 1j * surface * shunt
        widens = np.diff(plain(radii)) >= 0
        ratio = anp.where(widens, radii[:-1] / radii[1:], radii[1:] / radii[:-1])
        self._ka = k * (radii[-1] if aperture_radius is None else aperture_radius)
        if aperture == "flange":
            self._load = circular_aperture.flange_admittance(self._ka, self._pairs)
        else:
            self._load = self._admittance[:, :, None] * np.eye(2 * self._pairs)
        chain = Chain(
            *lines.section(zeta, eta, lengths[:, None]),
            counts=2 * pairs,
            widens=widens,
            overlaps=lambda steps: modes.overlaps(ratio[steps], most),
            port=port,
            load=-1j * self._load,
        )
        self._s11, self.voltages = transmit(chain)

    @property
    def reflection(self) -> Traced:
        return self._s11[:, None]

    @property
    def accepted(self) -> Traced:
        return 1 - power(self._s11)

    @cached_property
    def radiated(self) -> Traced:
        """The power that crosses the aperture: Re(Vᴴ·Y·V)."""
        currents = matmul(self._load, self.voltages[:, :, None])[:, :, 0]
        return anp.sum(anp.real(anp.conj(self.voltages) * currents), axis=1)

    @property
    def transmission(self) -> Traced:
        """The amplitude √Y·V of each mode that leaves a matched end."""
        return self._admittance**0.5 * self.voltages

    def field(self, directions: Directions) -> Traced:
        angles, index, weights = directions.remember(
            "cones", self.polarization, lambda: self._cones(directions)
        )
        e, h = take(self.planes(angles), index)
        return e * weights[0][:, None] + h * weights[1][:, None]

    def planes(self, angles: Directions) -> Traced:
        """The E- and H-plane patterns at the θ of each direction, shape (2, states, angles)."""
        found = self._unscaled(angles)
        return found if self.aperture == "flange" else found * self._free_scale[:, None]

    def _unscaled(self, angles: Directions) -> Traced:
        def build() -> Traced:
            return modes.spectra(self._ka[:, None] * np.sin(angles.theta), self._pairs)

        key = plain(self._ka).tobytes(), self._pairs
        spectra = build() if is_traced(self._ka) else angles.remember("spectra", key, build)
        currents = None if self.aperture == "flange" else self._admittance * self.voltages
        cosine = np.cos(angles.theta)
        return circular_aperture.planes(spectra, cosine, self._ka, self.voltages, currents)

    @cached_property
    def _free_scale(self) -> Traced:
        """Aperture fields alone do not conserve power; scale them to what crosses the aperture."""
        angles, weights = _sphere(8 * int(plain(self._ka).max() / 4 + 1))
        total = anp.sum(power(self._unscaled(angles)) * weights, axis=(0, 2)) / 4
        return anp.sqrt(self.radiated / total)

    def _cones(self, directions: Directions) -> tuple[Directions, Array, Array]:
        """The distinct θ, each direction's place among them, and what E and H add to co and cross."""
        theta, index = np.unique(directions.theta.round(13), return_inverse=True)
        (x, y), phi = jones(self.polarization), directions.phi
        basis = from_spherical(self.polarization, phi)
        along, across = x * np.cos(phi) + y * np.sin(phi), y * np.cos(phi) - x * np.sin(phi)
        weights = np.array([basis[:, :, 0].T * along, basis[:, :, 1].T * across])
        return Directions.from_angles(theta, 0.0), index, weights


@lru_cache(maxsize=16)
def _sphere(count: int) -> tuple[Directions, Array]:
    theta, weights = gauss(0.0, np.pi, count + 8)
    return Directions.from_angles(theta, 0.0), weights * np.sin(theta)
