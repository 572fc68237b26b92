"""MSI Planet: the loss below the gain round two circles.

The boresight is +z and up is +x. Horizontal angles turn towards +y, and vertical ones downwards.
"""

from __future__ import annotations

import numpy as np

from synth.errors import InputError
from synth.fields.directions import unit_vectors
from synth.fields.tabulated import PatternTable, SphereGrid, upsampled
from synth.formats.numbers import Lines, parse_numbers
from synth.formats.samples import Samples
from synth.formats.text import Source, header_text
from synth.units import FREQUENCY, tidy

DIPOLE = 2.15
"""dBi."""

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
        )
    ]


def write_msi(table: PatternTable, title: str = "", is_circular: bool = False) -> str:
    table.require_sphere()
    frequencies = table.stated_frequencies()
    if len(frequencies) > 1:
        raise InputError("an MSI file holds one pattern; choose it with --frequency")
    field = SphereGrid(upsampled(table.cartesian(np.array([0]))), np.pi, table.phi[0])
    cuts = {
        key: 10
        * np.log10(
            np.sum(
                np.abs(field(unit_vectors(np.radians(np.arange(360)), np.radians(phi)))) ** 2,
                axis=(0, 1),
            )
            + 1e-30
        )
        for key, phi in _PLANES.items()
    }
    peak = round(float(max(cut.max() for cut in cuts.values())), 2)
    lines = [
        f"NAME {header_text(title) or 'antenna'}",
        f"FREQUENCY {frequencies[0] / 1e6:.10g}",
        f"GAIN {peak:.2f} dBi",
    ]
    for key, cut in cuts.items():
        lines += [
            f"{key.upper()} 360",
            *(f"{i} {loss:.2f}" for i, loss in enumerate(np.clip(peak - cut, 0, 99.99))),
        ]
    return "\n".join(lines) + "\n"
