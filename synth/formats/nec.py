"""The radiation patterns in NEC-2's printed output."""

from __future__ import annotations

import re

import numpy as np

from synth.formats.numbers import Lines, parse_numbers
from synth.formats.samples import Samples, Scale
from synth.formats.text import Source

_FREQUENCY = re.compile(r"frequency ?[:=] *(\d[\d.]*(?:e[-+]\d+)?) *mhz")
_SENSE = re.compile("linear|right|left")
# Fixed columns can run together where a number is negative.
_JOINED = re.compile(r"(?<=\d)-(?=\d+\.)")


def read_nec(source: Source) -> list[Samples]:
    lines, sets, frequency = Lines(source), [], None
    while lines.left:
        line = lines.take("").lower()
        if (named := _FREQUENCY.search(line)) and (found := parse_numbers(named[1])):
            frequency = 1e6 * found[0]
        elif "radiation patterns" in line and "--" in line.replace(" ", ""):
            sets.append(_pattern(lines, frequency))
    if not sets:
        raise source.error("holds no 'RADIATION PATTERNS'; the deck needs an RP card")
    return sets


def _pattern(lines: Lines, frequency: float | None) -> Samples:
    heading, rows = "", []
    while "degrees" not in (line := lines.take("the pattern's headings").lower()):
        heading = heading[-500:] + line
    lines.peek()
    while (line := lines.take("the end of the pattern").strip().lower()) and line[
        0
    ] in "-0123456789":
        row = parse_numbers(_JOINED.sub(" -", _SENSE.sub("", line)))
        if row is None or len(row) != 11:
            raise lines.error(
                "expected θ, φ, three gains, the polarisation, and Eθ and Eφ with their phases"
            )
        rows.append(row)
    table = np.array(rows).reshape(-1, 11)
    values = table[:, [7, 9]] * np.exp(1j * np.radians(table[:, [8, 10]]))
    if not values.any():
        raise lines.error("the pattern has no field")
    # The volts are for the deck's own source, so the gain column sets the scale.
    factor = np.sqrt(
        np.sum(10 ** (np.minimum(table[:, 4], 600) / 10)) / np.sum(np.abs(values) ** 2)
    )
    scale: Scale = "directivity" if "directive" in heading else "gain"
    return Samples.of(table[:, 0], table[:, 1], factor * values, frequency, scale)
