"""Quantities as people write them, to SI units and radians."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from synth.errors import InputError

NEPER = math.log(10) / 20
"""Nepers in a decibel."""

_MINUS = str.maketrans(dict.fromkeys("−‐‑‒–—", "-"))
_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?)\s*(.*)", re.S)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_WAVELENGTH = ("lambda", "λ", "wavelength", "wavelengths", "λ0", "lambda0")


@dataclass(frozen=True)
class Dimension:
    """`units` maps lower-case names to SI values. Results are written in the unit `usual`."""

    name: str
    example: str
    usual: str
    units: dict[str, float] = field(compare=False, repr=False)
    decibels: dict[str, float] = field(default_factory=dict, compare=False, repr=False)
    """Logarithmic units, each with the SI value of its 0 dB."""

    def factor(self, unit: str, wavelength: float | None = None) -> float | None:
        """The SI value of one `unit`; None if it is not a unit of this dimension."""
        unit = tidy(unit)
        if self == LENGTH and unit in _WAVELENGTH:
            if wavelength is None:
                raise InputError("'lambda' needs a frequency, and none is known here; use mm")
            return wavelength
        return self.units.get(unit)

    def parse(self, value: Any, wavelength: float | None = None) -> float:
        """A number with its unit, such as "25.1 mm", in SI units."""
        wanted = f'write it like "{self.example}"'
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(f"expected {self.name}; {wanted}")
        match = _QUANTITY.fullmatch(tidy(str(value)))
        if not match:
            raise InputError(f"{value!r} is not {self.name}; {wanted}")
        if zero := self.decibels.get(match[2]):
            return float(zero * 10 ** (min(_number(match[1]), 1000) / 10))
        factor = self.factor(match[2], wavelength)
        if factor is None and not match[2]:
            raise InputError(f'{value!r} has no unit; write it like "{match[1]} {self.usual}"')
        if factor is None:
            others = (d for d in DIMENSIONS if d.factor(match[2], 1.0) or match[2] in d.decibels)
            other = next(others, None)
            what = f"is {other.name}, not {self.name}" if other else "has an unknown unit"
            raise InputError(f"{value!r} {what}; {wanted}")
        result = _number(match[1]) * factor
        if not math.isfinite(result):
            raise InputError(f"{value!r} is too large")
        return result

    def format(self, value: float, digits: int = 13) -> str:
        return f"{value / self.units[self.usual.lower()]:.{digits}g} {self.usual}".strip()


def tidy(text: str) -> str:
    """Lower case, with typographic signs and spaces made plain."""
    text = text.replace("º", "°").replace("″", '"').translate(_MINUS)
    return unicodedata.normalize("NFKC", text).strip().lower()


def _number(text: str) -> float:
    if _THOUSANDS.fullmatch(text):
        raise InputError(
            f"'{text}' could mean {text.replace(',', '')} or {text.replace(',', '.')}; "
            "write it without the comma"
        )
    try:
        return float(text.replace(",", ".").replace("d", "e"))
    except ValueError:
        raise InputError(
            f"'{text}' is not a number; use one decimal point and no grouping"
        ) from None


def _named(factor: float, names: str) -> dict[str, float]:
    return dict.fromkeys(names.split(), factor)


LENGTH = Dimension(
    "a length",
    "25.1 mm",
    "mm",
    {"km": 1e3}
    | _named(1.0, "m metre metres meter meters")
    | _named(1e-2, "cm centimetre centimetres centimeter centimeters")
    | _named(1e-3, "mm millimetre millimetres millimeter millimeters")
    | _named(1e-6, "um μm micron microns")
    | _named(25.4e-6, "mil mils")
    | _named(0.3048, "ft foot feet")
    | _named(0.0254, 'in inch inches "'),
)
FREQUENCY = Dimension(
    "a frequency", "11.7 GHz", "GHz", {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
)
ANGLE = Dimension(
    "an angle",
    "30 deg",
    "deg",
    _named(math.pi / 180, "deg ° degree degrees")
    | _named(1.0, "rad radian radians")
    | {"mrad": 1e-3},
)
LEVEL = Dimension("a level", "25 dB", "dB", {"db": 1.0, "dbi": 1.0, "db/k": 1.0})
SHARE = Dimension("a share", "96 %", "%", {"%": 0.01, "": 1.0})
CONDUCTIVITY = Dimension("a conductivity", "3.5e7 S/m", "S/m", {"s/m": 1.0, "ms/m": 1e6})
POWER = Dimension(
    "a power", "1 W", "W", {"w": 1.0, "mw": 1e-3, "kw": 1e3}, {"dbw": 1.0, "dbm": 1e-3}
)
TEMPERATURE = Dimension("a temperature", "50 K", "K", {"k": 1.0, "kelvin": 1.0})
IMPEDANCE = Dimension("an impedance", "50 ohm", "ohm", dict.fromkeys(("ohm", "ohms", "ω"), 1.0))
AREA = Dimension("an area", "0.5 m2", "m2", {"m2": 1.0, "m^2": 1.0, "cm2": 1e-4, "cm^2": 1e-4})
TIME = Dimension(
    "a time", "2 ns", "ns", {"s": 1.0, "μs": 1e-6, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
)
POWER_DENSITY = Dimension(
    "a power density", "10 W/m2", "W/m2", _named(1.0, "w/m2 w/m^2") | _named(10.0, "mw/cm2 mw/cm^2")
)
NUMBER = Dimension("a plain number", "1.5", "", {"": 1.0})

DIMENSIONS = (LENGTH, FREQUENCY, ANGLE, LEVEL, SHARE, CONDUCTIVITY, POWER, TEMPERATURE)


def length_unit(unit: str | None) -> float | None:
    """The metres in a unit that is given by name."""
    factor = LENGTH.factor(unit) if unit else None
    if unit and not factor:
        raise InputError(f"'{unit}' is not a unit of length; use mm, m or in")
    return factor
