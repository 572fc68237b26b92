"""HFSS's .ffd: r·E in volts on a grid of θ and φ, with φ running fastest."""

from __future__ import annotations

import numpy as np

from synth.fields.tabulated import PatternTable
from synth.formats.numbers import Lines, parse_numbers, rows_text
from synth.formats.samples import VOLTS_TO_GAIN, Samples, in_components, with_seam
from synth.formats.text import Source


def read_ffd(source: Source) -> list[Samples]:
    lines = Lines(source)
    axes = [lines.numbers(3, f"{name}'s start, stop and count") for name in ("θ", "φ")]
    counts = [lines.count(axis[2], "the number of angles") for axis in axes]
    sets, blocks = 1, []
    if listed := lines.peek().lower().startswith("frequencies"):
        sets = lines.count(_labelled(lines, "frequencies"), "the number of frequencies")
    for _ in range(sets):
        frequency = _labelled(lines, "frequency") if listed else None
        lines.peek()
        blocks.append((lines.block(counts[0] * counts[1], 4, "Re and Im of Eθ and Eφ"), frequency))
    lines.require_end()
    theta, phi = (
        a.ravel()
        for a in np.meshgrid(
            *(np.linspace(a[0], a[1], n) for a, n in zip(axes, counts, strict=True)), indexing="ij"
        )
    )
    return [
        Samples.of(theta, phi, VOLTS_TO_GAIN * block.view(complex), frequency, "volts")
        for block, frequency in blocks
    ]


def write_ffd(table: PatternTable, title: str = "", is_circular: bool = False) -> str:
    """The volts are for 1 W incident."""
    phi, values = with_seam(table, in_components(table, "theta") / VOLTS_TO_GAIN)
    head = f"0 {np.degrees(table.theta[-1]):.12g} {len(table.theta)}\n"
    head += f"{phi[0]:.12g} {phi[-1]:.12g} {len(phi)}\n"
    if table.frequencies is None and len(values) == 1:
        return head + rows_text(values)
    blocks = (
        f"Frequency {f:.12e}\n" + rows_text(each)
        for f, each in zip(table.stated_frequencies(), values, strict=True)
    )
    return f"{head}Frequencies {len(values)}\n" + "".join(blocks)


def _labelled(lines: Lines, label: str) -> float:
    lines.peek()
    words = lines.take(f"'{label}'").lower().split(maxsplit=1)
    found = parse_numbers(words[1]) if len(words) == 2 and words[0] == label else None
    if not found or len(found) != 1 or found[0] <= 0:
        raise lines.error(f"expected '{label.capitalize()}' and a number")
    return found[0]
