"""TICRA's .cut: spherical cuts of the far field."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.fields.directions import Directions
from synth.fields.polarization import conversion
from synth.fields.radiation import Radiation
from synth.formats.text import one_line


def write_cut(radiation: Radiation, theta: Array, phi: Array, title: str = "") -> str:
    """Polar cuts at each φ over even, signed θ (radians), with the state as the outer loop.

    Components are Ludwig-3 x and y, or RHCP and LHCP, scaled to realized gain.
    """
    circular = radiation.polarization in ("rhcp", "lhcp")
    directions = Directions.from_angles(theta, phi[:, None])
    change = conversion(radiation.polarization, "rhcp" if circular else "x", directions.phi)
    field = np.einsum("dij,jsd->sdi", change, radiation.field(directions))
    field = np.where(np.abs(field) < 1e-40, 0, field).reshape(-1, len(phi), len(theta), 2)
    start, step = np.degrees([theta[0], theta[1] - theta[0]])
    lines = []
    for frequency, cuts in zip(radiation.frequencies, field, strict=True):
        for azimuth, cut in zip(np.degrees(phi), cuts, strict=True):
            lines.append(
                f"Field data in cuts, realized gain, {frequency / 1e9:.9g} GHz; {one_line(title)}"[
                    :132
                ]
            )
            lines.append(f"{start:.10E} {step:.10E} {len(theta)} {azimuth:.10E} {3 - circular} 1 2")
            parts = np.ascontiguousarray(cut).view(float)
            lines += [" ".join(f"{value: .9E}" for value in row) for row in parts.tolist()]
    return "\n".join(lines) + "\n"
