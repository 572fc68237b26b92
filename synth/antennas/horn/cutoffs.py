"""Whether a horn's two ends carry the modes that they should."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from synth.antennas.horn.cross_section import CrossSection
from synth.antennas.part import Span
from synth.array_types import Array
from synth.errors import SynthWarning, beside
from synth.fields.directions import SPEED_OF_LIGHT
from synth.schema.table import KeyProblem
from synth.units import LENGTH


def require_propagation(
    shape: CrossSection, walls: Sequence[Array], span: Span, name: str, key_of: Callable[[int], str]
) -> None:
    """`walls` hold the sizes along each wall, and `name` is that of their first column."""
    wavenumbers = np.array([shape.cutoffs(sizes[[0, -1]]) for sizes in walls])
    cutoffs = wavenumbers * SPEED_OF_LIGHT / (2 * np.pi)
    for end in (0, 1):
        worst = int(cutoffs[:, end, 0].argmax())
        if (needed := cutoffs[worst, end, 0]) >= span.low:
            size = walls[worst][-end, 0]
            raise KeyProblem(
                key_of(end),
                f"a {name} of {LENGTH.format(size, 6)} is below cut-off at "
                f"{span.low / 1e9:g} GHz (it needs {beside(needed / 1e9, span.low / 1e9, 4)} GHz); "
                f"make it larger than {LENGTH.format(1.001 * size * needed / span.low, 4)}",
            )
    if (second := cutoffs[:, 0, 1:].min()) < span.high:
        warnings.warn(
            f"the input guide carries higher modes above "
            f"{beside(second / 1e9, span.high / 1e9, 4)} GHz; "
            "s11 and return loss count the fundamental mode alone",
            SynthWarning,
            stacklevel=2,
        )
