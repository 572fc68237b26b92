"""TICRA's .cut: spherical cuts of the far field."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.polarization import Polarization
from synth.fields.tabulated import PatternTable
from synth.formats.numbers import Lines, rows_text
from synth.formats.samples import Samples, in_components
from synth.formats.text import Source, header_text

COMPONENTS = "Re and Im of each component"

_KINDS: dict[float, Polarization] = {1: "theta", 2: "rhcp", 3: "x"}
_LABEL = re.compile(r"Field data in cuts, realized gain, (\d+\.?\d*(?:e[-+]\d+)?) GHz")


def ticra_samples(theta: Array, phi: Array, numbers: Array, kind: float) -> Samples:
    """From the rows of a .cut or a .grd, whose components are of the kind ICOMP."""
    values = np.ascontiguousarray(numbers).view(complex)
    if kind in _KINDS:
        found = Samples.of(theta, phi, values, None, "gain", _KINDS[kind])
        return replace(found, is_scale_assumed=True)
    level = np.sum(np.abs(values[:, : 2 if kind == 4 else 1]) ** 2, axis=1)
    return Samples(theta, phi, level, None, None, "gain")


def require_field(lines: Lines, kind: float, parts: float, scan: str) -> None:
    """A far field, or with a kind of `scan` a near one."""
    if parts != 2 and not (scan and parts == 3):
        raise lines.error(
            f"NCOMP is {parts:g}; 3 components mean a near field, and a far field has 2. "
            "`synth convert --scan` makes the one from the other"
        )
    if kind not in (*_KINDS, 4, 9):
        raise lines.error(
            f"ICOMP {kind:g} holds ratios or another frame, not the field; export it with 1, 2 or 3"
        )


def read_cut(source: Source, scan: str = "") -> list[Samples]:
    """A new set, or frequency, begins when a cut repeats. In a planar `scan`, θ holds ρ."""
    lines = Lines(source)
    sets: list[dict[float, Samples]] = [{}]
    while lines.left:
        label = _LABEL.match(lines.take("a line of text"))
        start, step, count, fixed, kind, conical, parts = lines.numbers(
            7, "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"
        )
        require_field(lines, kind, parts, scan)
        if conical not in (1, 2):
            raise lines.error(f"ICUT must be 1 or 2, not {conical:g}")
        numbers = lines.block(lines.count(count, "V_NUM"), 2 * int(parts), COMPONENTS)[:, :4]
        swept = start + step * np.arange(len(numbers))
        theta, phi = (swept, 0 * swept + fixed)[:: 1 if conical == 1 else -1]
        if fixed in sets[-1]:
            sets.append({})
        cut = ticra_samples(theta, phi, numbers, kind)
        sets[-1][fixed] = (
            replace(
                cut, frequency=1e9 * float(label[1]), scale="realized gain", is_scale_assumed=False
            )
            if label
            else cut
        )
    if len(sets[-1]) < len(sets[0]):
        raise lines.error(
            f"the last set has {len(sets[-1])} of the {len(sets[0])} cuts; the file is cut short"
        )
    return [_joined(list(cuts.values())) for cuts in sets]


def _joined(cuts: list[Samples]) -> Samples:
    theta, phi, level = (
        np.concatenate([getattr(cut, name) for cut in cuts]) for name in ("theta", "phi", "level")
    )
    fields = [cut.field for cut in cuts if cut.field is not None]
    return replace(
        cuts[0],
        theta=theta,
        phi=phi,
        level=level,
        field=np.hstack(fields) if len(fields) == len(cuts) else None,
    )


def write_cut(table: PatternTable, title: str = "", is_circular: bool = False) -> str:
    """Polar cuts of Ludwig-3 x and y, or of RHCP and LHCP, with the set as the outer loop."""
    values, half = in_components(table, "rhcp" if is_circular else "x"), len(table.phi) // 2
    start, step = 0.0, np.degrees(table.theta[1])
    if len(table.phi) % 2 == 0:
        start, values = (
            -np.degrees(table.theta[-1]),
            np.concatenate([values[:, :0:-1, half:], values[:, :, :half]], axis=1),
        )
    parts = []
    for number, cuts in enumerate(values.swapaxes(1, 2)):
        label = (
            ""
            if table.frequencies is None
            else f", realized gain, {table.frequencies[number] / 1e9:.12g} GHz"
        )
        for phi, cut in zip(np.degrees(table.phi), cuts, strict=False):
            parts.append(f"Field data in cuts{label}; {header_text(title)}"[:132] + "\n")
            parts.append(
                f"{start:.10E} {step:.10E} {len(cut)} {phi:.10E} {3 - is_circular} 1 2\n"
                + rows_text(cut)
            )
    return "".join(parts)
