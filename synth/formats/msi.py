"""MSI Planet: the loss below the gain round two circles.

The boresight is +z and up is +x. Horizontal angles turn towards +y, and vertical ones downwards.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError, SynthWarning
from synth.fields.directions import from_azimuth_elevation, unit_vectors
from synth.fields.interpolation import SphereGrid, upsampled
from synth.fields.polarization import Polarization, from_spherical
from synth.fields.tabulated import PatternTable
from synth.formats.numbers import Lines, parse_numbers
from synth.formats.samples import Samples, sets_of
from synth.formats.text import Source, header_text
from synth.units import FREQUENCY, tidy

MSI_SUFFIXES = (".msi", ".pln")

DIPOLE = 2.15
"""dBi."""

_POLARIZATIONS = {"x": "V", "y": "H", "theta": "V"}
_PLANES = {"horizontal": 90.0, "vertical": 180.0}


def read_msi(source: Source) -> list[Samples]:
    lines, keys, cuts = Lines(source), {}, {}
    while lines.peek():
        key, value, *_ = [*tidy(lines.take("")).split(maxsplit=1), "", ""]
        keys[key] = value.replace(",", ".")
        if key in _PLANES:
            count = lines.count((parse_numbers(value) or [0])[0], f"the number of {key} angles")
            cuts[key] = lines.block(count, 2, "an angle and a loss")
    gain = parse_numbers(keys.get("gain", "").removesuffix("dbi").removesuffix("dbd"))
    if len(cuts) < 2 or not gain:
        raise lines.error("expected GAIN, and the blocks HORIZONTAL and VERTICAL")
    stated = keys.get("frequency", "")
    unit = stated[-3:] if stated.endswith("hz") else "mhz"
    number = parse_numbers(stated.removesuffix(unit))
    angle, loss = np.vstack(list(cuts.values())).T
    phi = np.concatenate([np.full(len(cut), _PLANES[key]) for key, cut in cuts.items()])
    stated_gain = gain[0] + DIPOLE * (not keys["gain"].endswith("dbi"))
    level = 10 ** (np.minimum(stated_gain - loss, 600) / 10)
    frequency = number[0] * (FREQUENCY.factor(unit) or 0) if number else None
    return [
        Samples(
            (angle + 180) % 360 - 180,
            phi,
            level,
            None,
            frequency or None,
            "gain",
            stated_gain=stated_gain,
            may_be_conical=True,
        )
    ]


def tilted_cone(samples: Samples) -> tuple[Samples, Samples, float] | None:
    """The vertical cut, the horizontal one, and the peak's elevation; if the second passes through the peak.

    Makers differ on that. If it lies in the horizon's plane, the two agree where they cross.
    """
    vertical, horizontal = (
        replace(samples, theta=samples.theta[own], phi=samples.phi[own], level=samples.level[own])
        for own in (samples.phi == _PLANES[name] for name in ("vertical", "horizontal"))
    )
    low, high = (each.level[np.abs(each.theta).argmin()] for each in (vertical, horizontal))
    ahead = np.where(np.abs(vertical.theta) < 90, vertical.level, 0)
    down = float(np.radians(vertical.theta[ahead.argmax()]))
    return (vertical, horizontal, -down) if down and high > 1.05 * low else None


def whole_pattern(samples: Samples, polarization: Polarization) -> PatternTable:
    """A pattern of one phase, purely co-polar, that has the file's two cuts.

    The amplitudes of the vertical cut's front and back halves are mixed by the azimuth. That is scaled
    by what the horizontal cut has beyond the same mixture, less so towards the zenith and the nadir.
    """
    theta, phi = np.radians(np.arange(181.0)), np.radians(np.arange(360.0))
    up, side, ahead = np.moveaxis(unit_vectors(theta[:, None], phi), -1, 0)
    azimuth, down = np.degrees(np.arctan2(side, ahead)), -np.degrees(np.arcsin(up.clip(-1, 1)))

    def cut(name: str, angle: Any) -> Array:
        own = samples.phi == _PLANES[name]
        decibels = 10 * np.log10(samples.level[own] + 1e-30)
        return np.asarray(10 ** (np.interp(angle, samples.theta[own], decibels, period=360) / 20))

    back = np.sin(np.radians(azimuth) / 2) ** 2
    size = (1 - back) * cut("vertical", down) + back * cut("vertical", 180 - down)
    mixed = (1 - back) * cut("horizontal", 0) + back * cut("horizontal", 180)
    size *= (cut("horizontal", azimuth) / mixed) ** np.minimum(2 * np.cos(np.radians(down)), 1)
    # Cuts that miss the peak can multiply to more than it.
    size *= np.sqrt(samples.level.max()) / size.max()
    values = from_spherical(polarization, phi)[:, 0].conj().T[:, None, None] * size
    stated = None if samples.frequency is None else np.array([samples.frequency])
    return PatternTable(theta, phi, values, stated, True)


def write_msi(
    table: PatternTable,
    title: str = "",
    is_circular: bool = False,
    polarization: str = "",
    front_to_back: float | None = None,
) -> str:
    """With a `front_to_back` in dB, a pattern that ends at its ground plane is given a rear half.

    That has the front's shape in elevation, and is the same all round in azimuth.
    """
    table.require_sphere()
    frequencies = table.stated_frequencies()
    if len(frequencies) > 1:
        raise InputError("an MSI file holds one pattern; choose it with --frequency")
    lit = table.lit()
    field = SphereGrid(upsampled(lit.cartesian(np.array([0]))), lit.theta[-1], lit.phi[0])
    turn = np.radians(np.arange(360))

    def level(vectors: Array) -> Array:
        return np.asarray(10 * np.log10(np.sum(np.abs(field(vectors)) ** 2, axis=(0, 1)) + 1e-30))

    # Planning tools add the two losses, so the horizontal cut is the cone through the peak.
    samples = sets_of(table)[0]
    x, y, z = samples.vectors[np.argmax(samples.level)]
    near = (np.arcsin(x) + table.theta[1] * np.linspace(-1, 1, 41)).clip(-np.pi / 2, np.pi / 2)
    up = float(np.sin(near[level(from_azimuth_elevation(np.arctan2(y, z), near)).argmax()]))
    cuts = {
        "horizontal": level(_cone(up, turn)),
        "vertical": level(unit_vectors(turn, np.pi)),
    }
    peak = round(float(max(cut.max() for cut in cuts.values())), 2)
    if cuts["vertical"].max() < peak - 1:
        warnings.warn(
            "the beam is off the vertical plane, so an MSI file's two cuts describe it poorly",
            SynthWarning,
            stacklevel=2,
        )
    if front_to_back is not None:
        front = np.where(np.cos(turn) >= 0, cuts["vertical"], np.roll(cuts["vertical"][::-1], 181))
        rear = {"horizontal": cuts["horizontal"].max(), "vertical": front}
        cuts = {key: np.maximum(cut, rear[key] - front_to_back) for key, cut in cuts.items()}
    tilt = -np.degrees(np.arcsin(up))
    behind = np.roll(cuts["horizontal"], -int(cuts["horizontal"].argmax()))[150:211].max()
    lines = [
        f"NAME {header_text(title) or 'antenna'}",
        f"FREQUENCY {frequencies[0] / 1e6:.10g}",
        f"H_WIDTH {_width(lambda angle: level(_cone(up, angle))):.1f}",
        f"V_WIDTH {_width(lambda angle: level(unit_vectors(angle, np.pi))):.1f}",
        f"FRONT_TO_BACK {min(peak - behind, 99.9):.1f}",
        f"GAIN {peak:.2f} dBi",
        f"TILT {tilt.round(1) + 0.0:.1f}",
        *[f"POLARIZATION {_POLARIZATIONS.get(polarization, polarization.upper())}"]
        * bool(polarization),
        *[f"COMMENT The rear half is assumed, {front_to_back or 0:g} dB down"]
        * (front_to_back is not None),
    ]
    for key, cut in cuts.items():
        lines += [
            f"{key.upper()} 360",
            *(f"{i} {loss:.2f}" for i, loss in enumerate(np.clip(peak - cut, 0, 99.99))),
        ]
    return "\n".join(lines) + "\n"


def _cone(up: float, azimuth: Array) -> Array:
    return from_azimuth_elevation(azimuth, np.arcsin(up))


def _width(level: Callable[[Array], Array]) -> float:
    """Degrees between the first points that are 3 dB below a circle's peak."""
    levels = level(np.linspace(0, 2 * np.pi, 14400, endpoint=False))
    is_low = np.roll(levels, -int(levels.argmax())) < levels.max() - 3
    return float((is_low.argmax() + is_low[::-1].argmax()) / 40) if is_low.any() else 360.0
