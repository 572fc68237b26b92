"""Where a horn's two models of its aperture are unsound."""

from __future__ import annotations

import numpy as np

from synth.antennas.horn.guide import Guide, Sections
from synth.antennas.part import Omission, Span

SMALL = 1.0
"""Wavelengths across, below which what surrounds an aperture changes its figures by decibels."""


NOISE = ("noise_temperature", "g_over_t")
PATTERN: tuple[str, ...] = (
    "directivity",
    "gain",
    "realized_gain",
    "aperture_efficiency",
    "dish_efficiency",
    "peak_gain",
    "eirp",
    "beam_ellipticity",
)
PATTERN += ("beamwidth", "edge_taper", "sidelobe_level", "cross_polar_level", *NOISE)
CROSS_POLAR = ("cross_polar_level", "cross_polar_isolation", "axial_ratio")


def _across(extent: float, span: Span) -> float:
    return extent * span.low / (span.shortest * span.high)


def of_an_unstated_flange(extent: float, span: Span) -> list[Omission]:
    across, taken = _across(extent, span), "the aperture is taken to lie in an infinite flange"
    cure = 'write aperture = "flange" if the part has a wide one, or give a round horn its outside'
    if across < SMALL:
        message = f"{taken}, and at {across:.2f} wavelengths across its gain and return loss depend on that"
        return [Omission(f"{message}; {cure}", is_grave=True)]
    message = f"{taken}, which sets its field beyond 60°"
    if across < 2:
        message += f" and, at {across:.2f} wavelengths across, its cross-polar level"
    responses = (*NOISE, *CROSS_POLAR * (across < 2))
    return [Omission(f"{message}; {cure}", responses=responses, beyond=np.radians(60))]


def of_a_free_aperture(sections: Sections, extent: float, span: Span) -> list[Omission]:
    # The flanged aperture stands for the real one, whose reflection is of the same order.
    frequencies = np.unique([span.low, span.high])
    free, flanged = (Guide(sections, frequencies, end).reflection for end in ("free", "flange"))
    omitted = float(np.abs(flanged - free).max())
    message = (
        'a "free" aperture reflects nothing, so the return loss leaves out the aperture\'s own reflection; '
        f'with aperture = "flange" it is {-20 * np.log10(np.abs(flanged).max()):.1f} dB'
    )
    found = [Omission(message, omitted, omitted > max(np.abs(free).max(), 0.03))]
    if (across := _across(extent, span)) < 1.5:
        message = (
            f'a "free" aperture has no currents on its outer wall, and at {across:.2f} wavelengths '
            "across they shape its pattern; give a round horn its outside"
        )
        found.append(Omission(message, responses=(*PATTERN, *CROSS_POLAR, "level")))
    return found
