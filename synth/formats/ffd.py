"""HFSS's .ffd: r·E in volts on a grid of θ and φ, with φ running fastest."""

from __future__ import annotations

import numpy as np

from synth.fields.tabulated import PatternTable
from synth.formats.numbers import Lines, parse_numbers
from synth.formats.sphere import VOLTS_TO_GAIN, on_grid
from synth.formats.text import Source


def read_ffd(source: Source) -> PatternTable:
    """The file holds no power, so the field is scaled as for 1 W but not marked as gain."""
    lines = Lines(source)
    axes = [lines.numbers(3, f"{name}'s start, stop and count") for name in ("θ", "φ")]
    counts = [lines.count(axis[2], "the number of angles") for axis in axes]
    sets, frequencies, blocks = 1, [], []
    if listed := lines.peek().lower().startswith("frequencies"):
        sets = lines.count(_labelled(lines, "frequencies"), "the number of frequencies")
    for _ in range(sets):
        if listed:
            frequencies.append(_labelled(lines, "frequency"))
        lines.peek()
        blocks.append(lines.block(counts[0] * counts[1], 4, "Re and Im of Eθ and Eφ"))
    if lines.peek():
        lines.take("")
        raise lines.error("more rows than the header announces")
    theta, phi = np.meshgrid(
        *(np.linspace(a[0], a[1], n) for a, n in zip(axes, counts, strict=True)), indexing="ij"
    )
    values = VOLTS_TO_GAIN * np.moveaxis(np.array(blocks).view(complex), -1, 0)
    return on_grid(
        source, theta.ravel(), phi.ravel(), values, np.array(frequencies) if listed else None, False
    )


def _labelled(lines: Lines, label: str) -> float:
    lines.peek()
    words = lines.take(f"'{label}'").lower().split(maxsplit=1)
    found = parse_numbers(words[1]) if len(words) == 2 and words[0] == label else None
    if not found or len(found) != 1 or found[0] <= 0:
        raise lines.error(f"expected '{label.capitalize()}' and a number")
    return found[0]
