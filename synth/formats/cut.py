"""TICRA's .cut: spherical cuts of the far field."""

from __future__ import annotations

import re

import numpy as np

from synth.arrays import Array
from synth.fields.directions import Directions
from synth.fields.polarization import Polarization, conversion, from_spherical
from synth.fields.radiation import Radiation
from synth.fields.tabulated import PatternTable
from synth.formats.numbers import Lines
from synth.formats.sphere import on_grid
from synth.formats.text import Source, one_line

_KINDS: dict[int, Polarization] = {1: "theta", 2: "rhcp", 3: "x"}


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


def read_cut(source: Source) -> PatternTable:
    """Far-field cuts of complex components. A new set, or frequency, begins when a cut repeats."""
    lines = Lines(source)
    sets: list[dict[float, tuple[Array, Array, Array]]] = [{}]
    labels: list[str] = []
    while lines.left:
        label = lines.take("a line of text")
        start, step, count, fixed, kind, conical, parts = lines.numbers(
            7, "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"
        )
        if parts != 2:
            raise lines.error("three components mean a near field; a far field is needed")
        if kind not in _KINDS or conical not in (1, 2):
            raise lines.error(
                f"ICOMP {kind:g} does not hold the complex field; export it with 1, 2 or 3"
            )
        values = lines.block(lines.count(count, "V_NUM"), 4, "Re and Im of two components").view(
            complex
        )
        swept = start + step * np.arange(len(values))
        theta, phi = (swept, 0 * swept + fixed)[:: 1 if conical == 1 else -1]
        basis = from_spherical(_KINDS[int(kind)], np.radians(phi))
        if fixed in sets[-1]:
            sets.append({})
        if not sets[-1]:
            labels.append(label)
        sets[-1][fixed] = theta, phi, np.einsum("dji,dj->id", basis.conj(), values)
    joined = [
        [np.concatenate(part, axis=-1) for part in zip(*s.values(), strict=True)] for s in sets
    ]
    theta, phi, _ = joined[0]
    if any(not np.array_equal(t, theta) or not np.array_equal(p, phi) for t, p, _ in joined):
        raise source.error("its sets of cuts differ in their angles; the file may be cut short")
    named = [re.search(r"realized gain, ([\d.]+) GHz", label) for label in labels]
    frequencies = np.array([1e9 * float(m[1]) for m in named if m]) if all(named) else None
    return on_grid(source, theta, phi, np.stack([v for *_, v in joined], axis=1), frequencies, True)
