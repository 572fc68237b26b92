"""The element that 3GPP TR 38.901 and Recommendation ITU-R M.2101 share."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import StrictBool

from synth import units
from synth.antennas.part import Omission, Span
from synth.antennas.radiators.analytic import Analytic
from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, plain
from synth.fields.near.hull import box
from synth.fields.polarization import jones, ludwig_x
from synth.schema.quantities import Level, PositiveLevel, Quantity, least
from synth.schema.table import KeyProblem

Beamwidth = Annotated[Any, Quantity(units.ANGLE, low=np.radians(10), high=np.pi, tunable=True)]


class Cellular(Analytic):
    """gain − min(12·(az/horizontal)² + min(12·(el/vertical)², sidelobes), front_to_back), with x up."""

    kind: Literal["3gpp"]
    gain: Level = 8.0
    """What it lacks of the pattern's directivity is lost as heat."""
    horizontal_beamwidth: Beamwidth = np.radians(65)
    vertical_beamwidth: Beamwidth = np.radians(65)
    front_to_back: PositiveLevel = 30.0
    sidelobes: PositiveLevel = 30.0
    """The floor of the vertical pattern, below the peak."""
    normalized: StrictBool = True
    """If false, an array's realized gain is the standards' plain sum, whatever power that radiates."""

    @property
    def is_dark_behind(self) -> bool:
        return False

    @property
    def stated_gain(self) -> float:
        return float(10 ** (self.gain / 10))

    def extent(self, span: Span) -> float:
        """Its corners need more samples than its beam does."""
        narrowest = min(least(self.horizontal_beamwidth), least(self.vertical_beamwidth))
        return float(1.5 * span.shortest / narrowest)

    def space(self, span: Span) -> Array:
        return box(span.shortest * np.array([0.6, 0.6, 0.4]))

    def validate_for(self, span: Span) -> None:
        widest = {name: each.max for name, each in self.ranges()}
        if (share := self.emitter(widest, np.array([span.low]), span, 0).radiated[0]) > 1.01:
            raise KeyProblem(
                "gain",
                f"is above the {self.gain - 10 * np.log10(share):.2f} dBi of directivity that these "
                "beamwidths give",
            )

    def omissions(self, span: Span) -> list[Omission]:
        message = (
            "the realized gain is the standards' plain sum, which may be more than the panel's area "
            "can give; leave normalized true for a gain that can be built"
        )
        return [Omission(message, is_grave=True)] * (not self.normalized)

    def shape(self, k: Array, span: Span, vectors: Traced) -> Traced:
        """The pattern stays upright, whatever the polarisation."""
        u, v, w = anp.transpose(vectors)[:, None]
        x, y, z = ludwig_x(v, -u, w)
        of_x, of_y = jones(self.polarization)
        return self._amplitude(u, v, w) * (of_x * ludwig_x(u, v, w) + of_y * anp.stack([-y, x, z]))

    def x_polarized(self, k: Array, span: Span, u: Traced, v: Traced, w: Traced) -> Traced:
        return self._amplitude(u, v, w) * ludwig_x(u, v, w)

    def _amplitude(self, u: Traced, v: Traced, w: Traced) -> Traced:
        w = w + 1e-15 * (plain(w) == 0)
        azimuth, elevation = anp.arctan2(v, w), anp.arctan2(u, anp.sqrt(v * v + w * w))
        vertical = anp.minimum(12 * (elevation / self.vertical_beamwidth) ** 2, self.sidelobes)
        loss = 12 * (azimuth / self.horizontal_beamwidth) ** 2 + vertical
        return anp.exp(-units.NEPER * anp.minimum(loss, self.front_to_back))
