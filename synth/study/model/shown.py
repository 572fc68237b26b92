"""A figure's value as users see it."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.fields.adjoint import FLOOR_DB
from synth.fields.figures import Figure


def reported(figure: Figure, value: Any) -> Any:
    """A figure's value in the unit that users see."""
    return 10 ** (value / 10) if figure.is_held_in_db else value


def is_absent(value: Any, unit: str) -> Any:
    """Whether it stands for no field at all, as that of a lobe that does not exist."""
    return np.isnan(value) | (unit.startswith("dB") & (np.abs(value) > -FLOOR_DB - 100))


def shown(value: float, unit: str, difference: bool = False, signed: bool = False) -> str:
    """A reported value as text."""
    if unit == "ratio":
        value, unit = 100 * value, "%"
    if is_absent(value, unit):
        return "none"
    if difference and unit.startswith("dB"):
        unit = "dB"
    if (
        unit not in ("%", "deg", "mm", "K")
        and not unit.startswith("dB")
        and 1e-9 < abs(value) < 0.1
    ):
        return f"{value:{'+' if signed else ''}.{2 if difference else 3}g} {unit}".strip()
    digits = 3 if (difference and abs(value) < 0.1) or unit in ("1/deg", "m²", "ns") else 2
    return f"{value:{'+' if signed else 'z'}.{digits}f} {unit}".strip()


def shown_error(error: float, unit: str) -> str:
    """An uncertainty, never rounded down to nothing."""
    if is_absent(error, unit):
        return "unsettled"
    text = shown(error, unit, difference=True)
    is_nothing = not float(text.split()[0])
    least = {"ratio": 1e-5, "1/deg": 1e-6, "m²": 1e-8, "W/m²": 1e-8}.get(unit, 1e-3)
    return "± " + (shown(least, unit, difference=True) if is_nothing else text)
