"""Where a horn's two models of its aperture are unsound."""

from __future__ import annotations

import numpy as np

from synth.antennas.horn.guide import Guide, Sections
from synth.antennas.part import Omission, Span

SMALL = 1.0
"""Wavelengths across, below which what surrounds an aperture changes its figures by decibels."""


def of_an_unstated_flange(extent: float, span: Span) -> list[Omission]:
    across = extent * span.low / (span.shortest * span.high)
    if across < SMALL:
        message = (
            f"the aperture is taken to lie in an infinite flange, and at {across:.2f} wavelengths across "
            'its gain and return loss depend on that; write aperture = "flange" if the part has a wide one'
        )
        return [Omission(message, is_grave=True)]
    return []


def of_a_free_aperture(sections: Sections, span: Span) -> list[Omission]:
    # The flanged aperture stands for the real one, whose reflection is of the same order.
    frequencies = np.unique([span.low, span.high])
    free, flanged = (Guide(sections, frequencies, end).reflection for end in ("free", "flange"))
    omitted = float(np.abs(flanged - free).max())
    message = (
        'a "free" aperture reflects nothing, so the return loss leaves out the aperture\'s own reflection; '
        f'with aperture = "flange" it is {-20 * np.log10(np.abs(flanged).max()):.1f} dB'
    )
    return [Omission(message, omitted, omitted > max(np.abs(free).max(), 0.03))]
