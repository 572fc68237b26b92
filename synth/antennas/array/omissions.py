"""Where an array's model is unsound, or it cannot do what its table asks."""

from __future__ import annotations

import numpy as np

from synth.antennas.array.bits import Attenuators
from synth.antennas.part import Omission
from synth.array_types import Array
from synth.fields.directions import Z_AXIS

WIDE_SCAN = np.radians(50)
"""Beyond it, a well-matched element loses several tenths of a decibel to its active reflection."""

CLOSE = 0.35
"""Wavelengths apart, below which neighbours change each other's match at any scan."""

MISMATCHED = ("realized_gain", "g_over_t", "eirp", "scan_loss")


def of_no_coupling(positions: Array, beams: Array, wavelength: float) -> list[Omission]:
    cure = "give antenna.coupling, or embedded patterns"
    widest, gap = float(np.arccos(np.abs(beams[:, 2]).min())), _least_gap(positions) / wavelength
    if widest > WIDE_SCAN and not np.ptp(positions[:, 2]):
        message = (
            f"the elements are taken as matched at a scan of {np.degrees(widest):.0f}°, where coupling "
            "costs gain and may blind the array"
        )
    elif gap < CLOSE:
        message = f"the elements are taken as matched, though only {gap:.2f} wavelengths apart"
    else:
        return []
    return [Omission(f"{message}; {cure}", responses=MISMATCHED)]


def of_overlap(positions: Array, girth: float) -> list[Omission]:
    """`girth` is the diameter of a round element's metal."""
    gap = _least_gap(positions)
    message = (
        f"the elements are {1e3 * girth:.4g} mm across and only {1e3 * gap:.4g} mm apart, so they "
        "cannot be built as they were solved; space them wider"
    )
    return [Omission(message, is_grave=True)] * (girth > gap * (1 + 1e-6))


def of_aims(aims: Array, is_dark_behind: bool, line: Array | None) -> list[Omission]:
    messages = []
    if is_dark_behind and aims[:, 2].min() < -1e-9:
        messages.append(
            "a beam is aimed behind the ground plane, where the elements radiate nothing"
        )
    if line is not None and not line[2] and np.abs(aims @ np.cross(line, Z_AXIS)).max() > 1e-6:
        messages.append(
            f"a line along {'xy'[int(line.argmax())]} steers only in its own plane, and a beam is "
            "aimed out of that plane; change the scan's phi or the layout's axis"
        )
    return [Omission(message, is_grave=True) for message in messages]


def of_saturation(attenuators: Attenuators, weights: Array) -> list[Omission]:
    sizes = np.abs(weights) / np.abs(weights).max(axis=-1, keepdims=True)
    needed, step = -20 * np.log10(sizes[sizes > 1e-12].min()), attenuators.attenuator_step
    reach = step * (2 ** (attenuators.attenuator_bits or 0) - 1)
    message = (
        f"the taper needs {needed:.1f} dB of attenuation, and the attenuators end at {reach:g} dB; "
        "give more attenuator_bits or a larger attenuator_step"
    )
    return [Omission(message, is_grave=True)] * bool(needed > reach + step)


def _least_gap(positions: Array) -> float:
    from scipy.spatial import KDTree

    return float(KDTree(positions).query(positions, k=2)[0][:, 1].min())
