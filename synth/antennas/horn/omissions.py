"""Where a horn's two models of its aperture are unsound."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from synth.antennas.horn.guide import Guide
from synth.antennas.part import Omission, Span

if TYPE_CHECKING:
    from synth.antennas.horn.base import Horn

SMALL = 1.0
"""Wavelengths across, below which what surrounds an aperture changes its figures by decibels."""


def aperture_omissions(horn: Horn, span: Span) -> list[Omission]:
    across = horn.extent(span) * span.low / (span.shortest * span.high)
    if "aperture" not in horn.model_fields_set and across < SMALL:
        message = (
            f"the aperture is taken to lie in an infinite flange, and at {across:.2f} wavelengths across "
            'its gain and return loss depend on that; write aperture = "flange" if the part has a wide one'
        )
        return [Omission(message, is_grave=True)]
    if horn.aperture != "free":
        return []
    # The flanged aperture stands for the real one, whose reflection is of the same order.
    sections, frequencies = horn.sections({}, span, 0), np.unique([span.low, span.high])
    free, flanged = (Guide(sections, frequencies, end).reflection for end in ("free", "flange"))
    omitted = float(np.abs(flanged - free).max())
    message = (
        'a "free" aperture reflects nothing, so the return loss leaves out the aperture\'s own reflection; '
        f'with aperture = "flange" it is {-20 * np.log10(np.abs(flanged).max()):.1f} dB'
    )
    return [Omission(message, omitted, omitted > max(np.abs(free).max(), 0.03))]
