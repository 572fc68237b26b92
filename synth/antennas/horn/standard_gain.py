"""The standard-gain horn: the shortest pyramid for its gain."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np

from synth import units
from synth.antennas.horn.rectangular import FourSided, Waveguide
from synth.antennas.horn.waveguides import waveguide_size
from synth.antennas.part import Span
from synth.array_types import Traced
from synth.schema.quantities import Quantity
from synth.schema.table import KeyProblem


class StandardGainHorn(FourSided):
    """The slant lengths are a²/3λ and b²/2λ, and the gain is taken as 2π·ab/λ², at the reference."""

    kind: Literal["standard-gain-horn"]
    polarization: Literal["x", "y"] = "x"
    gain: Annotated[float, Quantity(units.LEVEL, low=12, high=30)]
    waveguide: Waveguide

    def key_of(self, end: int) -> str:
        return "gain" if end else "waveguide"

    def outline(self, span: Span, samples: int | None = None) -> tuple[Traced, Traced]:
        from scipy.optimize import brentq

        throat, wavelength = np.array(waveguide_size(self.waveguide)), span.wavelength
        area = 10 ** (self.gain / 10) * wavelength**2 / (2 * np.pi)

        def flares(width: float) -> Traced:
            """The length that each plane would give the horn."""
            sides = np.array([width, area / width])
            slant = sides**2 / (np.array([3, 2]) * wavelength)
            return np.sqrt(np.maximum(slant**2 - sides**2 / 4, 0)) * (1 - throat / sides)

        low, high = max(1.5 * wavelength, throat[0]), area / max(wavelength, throat[1])
        if low >= high:
            raise KeyProblem("gain", "is too low for a horn on this waveguide at this frequency")
        width = brentq(lambda a: np.subtract(*flares(a)), low, high, xtol=1e-12)
        return np.array([0.0, flares(width)[0]]), np.array([throat, [width, area / width]])
