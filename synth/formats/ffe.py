"""FEKO's .ffe."""

from __future__ import annotations

import re

import numpy as np

from synth.formats.numbers import Lines, parse_numbers
from synth.formats.samples import VOLTS_TO_GAIN, Samples, Scale, moved_to_origin
from synth.formats.text import Source

_SCALES: dict[str, Scale] = {
    "directivity": "directivity",
    "gain": "gain",
    "realised gain": "realized gain",
    "realized gain": "realized gain",
}


def read_ffe(source: Source) -> list[Samples]:
    lines = Lines(source, comment=("##", "**"))
    sets: list[Samples] = []
    while lines.peek() or not sets:
        keys: dict[str, str] = {}
        names: list[str] = []
        while lines.peek().startswith("#"):
            line = lines.take("").strip("# \t").lower()
            key, _, value = line.partition(":")
            keys[key.strip()], names = (
                value.strip(),
                names or re.findall(r'"([^"]*)"', line) * line.startswith('"'),
            )
        sets.append(_block(lines, keys, names))
    return sets


def _block(lines: Lines, keys: dict[str, str], names: list[str]) -> Samples:
    def numbers(key: str, count: int, default: str = "") -> list[float]:
        found = parse_numbers(keys.get(key, default).strip("()"))
        if found is None or len(found) != count:
            raise lines.error(
                f"expected '#{key.title()}:' with {count} number{'s' * (count > 1)} above the rows"
            )
        return found

    wanted = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
    if names[:6] != wanted:
        raise lines.error(
            'expected a spherical far field, with the columns "Theta" "Phi" "Re(Etheta)" and so on'
        )
    if not np.allclose(
        [numbers("u-vector", 3, "1 0 0"), numbers("v-vector", 3, "0 1 0")], np.eye(2, 3), atol=1e-5
    ):
        raise lines.error("the axes are turned; export the far field in the antenna's own axes")
    (frequency,), origin = numbers("frequency", 1), np.array(numbers("origin", 3, "0 0 0"))
    down, across = (
        lines.count(numbers(f"no. of {a} samples", 1)[0], f"the number of {a} samples")
        for a in wanted[:2]
    )
    rows = lines.block(down * across, len(names), "a direction and its field")
    (theta, phi), values = rows[:, :2].T, rows[:, 2:6].copy().view(complex)
    scale, level = (
        _SCALES.get(keys.get("result type", ""), "volts"),
        np.sum(np.abs(values) ** 2, axis=1),
    )
    peak = int(np.argmax(level))
    if scale == "volts" or not names[-1].endswith("(total)") or not level[peak]:
        scale, factor = "volts", VOLTS_TO_GAIN
    else:
        factor = 10 ** (min(rows[peak, -1], 600) / 20) / np.sqrt(level[peak])
    return Samples.of(
        theta,
        phi,
        moved_to_origin(factor * values, theta, phi, frequency, origin),
        frequency,
        scale,
    )
