"""Standard rectangular waveguides, by their EIA names."""

from __future__ import annotations

import re

from synth.errors import InputError, suggest

# Inner width and height, in inches.
_INCHES = {
    "2300": (23.0, 11.5), "2100": (21.0, 10.5), "1800": (18.0, 9.0), "1500": (15.0, 7.5),
    "1150": (11.5, 5.75), "975": (9.75, 4.875), "770": (7.7, 3.85), "650": (6.5, 3.25),
    "510": (5.1, 2.55), "430": (4.3, 2.15), "340": (3.4, 1.7), "284": (2.84, 1.34),
    "229": (2.29, 1.145), "187": (1.872, 0.872), "159": (1.59, 0.795), "137": (1.372, 0.622),
    "112": (1.122, 0.497), "102": (1.02, 0.51), "90": (0.9, 0.4), "75": (0.75, 0.375),
    "62": (0.622, 0.311), "51": (0.51, 0.255), "42": (0.42, 0.17), "34": (0.34, 0.17),
    "28": (0.28, 0.14), "22": (0.224, 0.112), "19": (0.188, 0.094), "15": (0.148, 0.074),
    "12": (0.122, 0.061), "10": (0.1, 0.05), "8": (0.08, 0.04), "6": (0.065, 0.0325),
    "5": (0.051, 0.0255), "4": (0.043, 0.0215), "3": (0.034, 0.017),
}  # fmt: skip


def waveguide_size(name: str) -> tuple[float, float]:
    """The inner width and height in metres, from a name like "WR-90" or "wr90"."""
    match = re.fullmatch(r"wr[-\s]?0?(\d+)", name.strip().lower())
    if not match or match[1] not in _INCHES:
        raise InputError(
            f"unknown waveguide '{name}'; {suggest(name, [f'WR-{n}' for n in _INCHES])}"
        )
    width, height = _INCHES[match[1]]
    return 0.0254 * width, 0.0254 * height
