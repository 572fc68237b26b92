"""Radiators whose pattern is a formula, scaled to radiate all the power that they are fed."""

from __future__ import annotations

from abc import abstractmethod
from typing import Annotated, Any, Literal

import numpy as np

from synth import units
from synth.antennas.part import Span
from synth.antennas.radiators.base import Emitter, Radiator, dipole_space
from synth.array_types import Array, Traced
from synth.errors import beside
from synth.fields.adjoint import anp, is_traced, plain, power, sinc
from synth.fields.polarization import is_linear, jones, ludwig_x
from synth.fields.quadrature import sphere
from synth.optimize.variables import Design
from synth.schema.quantities import Level, Quantity, TunableLength, greatest, least
from synth.schema.table import KeyProblem

LARGEST = 50.0
"""Wavelengths across."""


class Analytic(Radiator):
    polarization: Literal["x", "y", "rhcp", "lhcp", "+45", "-45"] = "x"  # type: ignore[assignment]

    @property
    def stated_gain(self) -> float | None:
        """Where its shape has a size of 1; None if it radiates all that it is fed."""
        return None

    @abstractmethod
    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        """The Cartesian field at any scale, shape (3, frequencies or 1, directions).

        `k` is a column, and the direction cosines are rows.
        """

    def shape(self, k: Array, span: Span, vectors: Traced) -> Traced:
        return self.polarized(self.x_polarized, k, span, anp.transpose(vectors))

    def polarized(self, x_polarized: Any, k: Array, span: Span, places: Traced) -> Traced:
        """A linear source is the x-polarised one turned, and a circular one is two of those crossed."""
        u, v, w = places[:, None]

        def turned(c: float, s: float) -> Traced:
            if not s:
                return x_polarized(k, span, u, v, w)
            x, y, z = x_polarized(k, span, c * u + s * v, c * v - s * u, w)
            return anp.stack([c * x - s * y, s * x + c * y, z])

        of_x, of_y = jones(self.polarization)
        if is_linear(self.polarization):
            return turned(of_x, of_y)
        return of_x * turned(1, 0) + of_y * turned(0, 1)

    def emitter(self, design: Design, frequencies: Array, span: Span, level: int) -> Emitter:
        size = int(4 * np.pi * self.extent(span) / span.shortest) + 8

        def build() -> Emitter:
            found = _Scaled(self.bound(design), frequencies, span, size)
            found.ball = 0.0, self.extent(span) / 2
            return found

        key = frequencies.tobytes(), tuple(design.items())
        return build() if is_traced(*design.values()) else self.remember(key, build)

    def validate_for(self, span: Span) -> None:
        if self.extent(span) > LARGEST * span.shortest:
            raise KeyProblem(
                "kind",
                f"it is {beside(self.extent(span) / span.shortest, LARGEST)} wavelengths across, "
                f"and the limit is {LARGEST:g}; check the units",
            )


class _Scaled(Emitter):
    def __init__(self, source: Analytic, frequencies: Array, span: Span, size: int) -> None:
        super().__init__(frequencies)
        self._source, self._span = source, span
        directions, weights = sphere(size, source.is_dark_behind)
        mean = anp.sum(power(source.shape(self.k, span, directions.vectors)) * weights, axis=(0, 2))
        if source.stated_gain:
            self.radiated = self.accepted * source.stated_gain * mean
        self._scale = anp.sqrt(self.radiated / mean)[:, None]

    def field(self, vectors: Traced) -> Traced:
        return self._source.shape(self.k, self._span, vectors) * self._scale

    def magnetic(self, points: Traced) -> Traced:
        exact = getattr(self._source, "x_magnetic", None)
        if exact is None:
            return super().magnetic(points)
        return self._source.polarized(exact, self.k, self._span, points) * self._scale


def _slot_field(spectrum: Traced, u: Traced, w: Traced) -> Traced:
    """What an x-directed aperture field in a ground plane radiates, from its Fourier transform."""
    lit = spectrum * (plain(w) > -1e-12)
    return anp.stack([lit * w, 0 * lit * w, -lit * u])


class Isotropic(Analytic):
    """The same in every direction, and purely co-polar."""

    kind: Literal["isotropic"]

    @property
    def is_dark_behind(self) -> bool:
        return False

    def extent(self, span: Span) -> float:
        return 0.0

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        return ludwig_x(u, v, w)


class Cosine(Analytic):
    """A field of cos^power θ in front and none behind, purely co-polar."""

    kind: Literal["cosine"]
    power: Annotated[Any, Quantity(units.NUMBER, low=0, high=5000, tunable=True)] = 1.0
    """The exponent of the field, not of the power pattern."""
    gain: Level | None = None
    """Its realized gain among its neighbours, which take the rest of its power. An array's field is then the
    plain sum. By default it radiates all that it is fed."""

    @property
    def stated_gain(self) -> float | None:
        return None if self.gain is None else float(10 ** (self.gain / 10))

    @property
    def normalized(self) -> bool:
        return self.gain is None

    def validate_for(self, span: Span) -> None:
        super().validate_for(span)
        if (self.stated_gain or 0) > 1.01 * (most := 4 * least(self.power) + 2):
            raise KeyProblem(
                "gain", f"is above its pattern's directivity, {10 * np.log10(most):.2f} dBi"
            )

    @property
    def is_round(self) -> bool:
        return True

    def extent(self, span: Span) -> float:
        return float(span.shortest * np.sqrt(greatest(self.power) + 1) / 2)

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        amplitude = anp.exp(self.power * anp.log(anp.maximum(w, 1e-30))) * (plain(w) > -1e-12)
        return ludwig_x(u, v, w) * amplitude


class Dipole(Analytic):
    """A thin dipole with a sinusoidal current, along `polarization`; crossed if that is circular."""

    kind: Literal["dipole"]
    polarization: Literal["x", "y", "z", "rhcp", "lhcp", "+45", "-45"] = "x"  # type: ignore[assignment]
    length: TunableLength = None
    """By default half the reference wavelength."""
    height: TunableLength = None
    """Of its centre above a ground plane at z = 0; no ground if left out."""

    @property
    def is_dark_behind(self) -> bool:
        return self.height is not None

    def extent(self, span: Span) -> float:
        return greatest(self.length or span.wavelength / 2) + 2 * greatest(self.height or 0.0)

    def space(self, span: Span) -> Array:
        length = greatest(self.length or span.wavelength / 2)
        return dipole_space(length, self.polarization, self.height and greatest(self.height))

    def shape(self, k: Array, span: Span, vectors: Traced) -> Traced:
        if self.polarization != "z":
            return super().shape(k, span, vectors)
        u, v, w = anp.transpose(vectors)[:, None]
        amplitude = self._current(k, span, w) * self._image(k, w, anp.cos)
        return anp.stack([amplitude * u * w, amplitude * v * w, amplitude * (w * w - 1)])

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        amplitude = self._current(k, span, u) * self._image(k, w, anp.sin)
        return anp.stack([amplitude * (1 - u * u), -amplitude * u * v, -amplitude * u * w])

    def _current(self, k: Array, span: Span, along: Traced) -> Traced:
        """(cos(kl·c) − cos kl)/(1 − c²) for half-length l, written so that c = ±1 is harmless."""
        half = k * (span.wavelength / 2 if self.length is None else self.length) / 4
        return sinc(half * (1 + along)) * sinc(half * (1 - along))

    def _image(self, k: Array, w: Traced, parity: Any) -> Traced:
        return 1.0 if self.height is None else parity(k * self.height * w) * (plain(w) > -1e-12)


class Patch(Analytic):
    """A rectangular patch by the cavity model: two slots in a ground plane."""

    kind: Literal["patch"]
    permittivity: Annotated[Any, Quantity(units.NUMBER, low=1, high=100, tunable=True)] = 2.2
    """Of the substrate. It sets the sizes that are left out."""
    length: TunableLength = None
    """Between the slots, along the polarisation, fringing included; by default resonant."""
    width: TunableLength = None

    def extent(self, span: Span) -> float:
        return max(greatest(size or span.wavelength / 2) for size in (self.length, self.width))

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        half, relative = span.wavelength / 2, self.permittivity
        length = half / relative**0.5 if self.length is None else self.length
        width = half * (2 / (relative + 1)) ** 0.5 if self.width is None else self.width
        return _slot_field(anp.cos(k * length * u / 2) * sinc(k * width * v / 2), u, w)


class RectangularAperture(Analytic):
    """The TE10 field in a ground plane."""

    kind: Literal["rectangular-aperture"]
    width: TunableLength
    """Across the electric field."""
    height: TunableLength
    """Along the electric field."""

    def extent(self, span: Span) -> float:
        return max(greatest(self.width), greatest(self.height))

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        across = k * self.width * v / 2
        cosine = sinc(across + np.pi / 2) + sinc(across - np.pi / 2)
        return _slot_field(sinc(k * self.height * u / 2) * cosine, u, w)


class CircularAperture(Analytic):
    """The TE11 field in a ground plane."""

    kind: Literal["circular-aperture"]
    radius: TunableLength

    @property
    def is_round(self) -> bool:
        return True

    def extent(self, span: Span) -> float:
        return 2 * greatest(self.radius)

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        from synth.fields.circular_modes import spectra

        squared = u * u + v * v + 1e-18
        e, h = spectra(k * self.radius * anp.sqrt(squared), 1)[..., 0] * (plain(w) > -1e-12)
        along, across = h + (e - h) * u * u / squared, (e - h) * u * v / squared
        return anp.stack([along * w, across * w, -e * u])
