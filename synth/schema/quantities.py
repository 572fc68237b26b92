"""Field types for numbers with units. Any `Tunable` one may be written { min = ..., max = ... }."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from synth import units
from synth.array_types import Traced
from synth.errors import InputError, suggest
from synth.units import Dimension


@dataclass(frozen=True)
class Range:
    """A number left to the optimiser, in SI units."""

    min: float
    max: float
    start: float | None
    dimension: Dimension


def least(value: Any) -> float:
    return float(value.min if isinstance(value, Range) else value)


def greatest(value: Any) -> float:
    return float(value.max if isinstance(value, Range) else value)


def as_array(values: Any) -> Traced:
    """A list as a file gave it, or the array that a design has put in its place."""
    return np.array(values, float) if isinstance(values, tuple) else values


def wavelength_of(info: ValidationInfo) -> float | None:
    """What `lambda` means in the file that is being read."""
    return getattr(info.context, "wavelength", None)


@dataclass(frozen=True)
class Quantity:
    """How one field is read and written. `above` excludes its bound; `low` and `high` include.

    `many` asks for a list; with `single`, one value will do too.
    """

    dimension: Dimension
    above: float = -math.inf
    low: float = -math.inf
    high: float = math.inf
    tunable: bool = False
    many: bool = False
    single: bool = False

    def read(self, value: Any, info: ValidationInfo) -> Any:
        wavelength = wavelength_of(info)
        if self.many:
            if self.single and not isinstance(value, list):
                return replace(self, many=False).read(value, info)
            if not isinstance(value, list) or not value:
                raise InputError(f'expected a list, like ["{self.dimension.example}", ...]')
            return tuple(replace(self, many=False).read(item, info) for item in value)
        if isinstance(value, dict):
            if not self.tunable:
                raise InputError("this number cannot be a design variable; give one value")
            return self._range({key.lower(): item for key, item in value.items()}, wavelength)
        return self.number(value, wavelength)

    def number(self, value: Any, wavelength: float | None) -> float:
        number, show = self.dimension.parse(value, wavelength), self.dimension.format
        if number <= self.above:
            raise InputError(f"{value!r} must be above {show(self.above)}")
        if number < self.low - 1e-12 * abs(self.low):
            raise InputError(f"{value!r} must be at least {show(self.low)}")
        if number > self.high + 1e-12 * abs(self.high):
            raise InputError(f"{value!r} must be at most {show(self.high)}")
        return number

    def write(self, value: Any) -> Any:
        if isinstance(value, Range):
            parts = {"min": value.min, "max": value.max, "start": value.start}
            return {key: self.write(part) for key, part in parts.items() if part is not None}
        if isinstance(value, tuple | np.ndarray):
            return [self.write(item) for item in value]
        return self.dimension.format(value) if self.dimension.usual else float(value)

    def _range(self, table: dict[str, Any], wavelength: float | None) -> Range | float:
        for key in table.keys() - {"min", "max", "start"}:
            raise InputError(f"unknown key '{key}'; {suggest(key, ['min', 'max', 'start'])}")
        if not {"min", "max"} <= table.keys():
            raise InputError("a design variable needs both min and max")
        given = {key: self.number(value, wavelength) for key, value in table.items()}
        if given["min"] > given["max"]:
            raise InputError(f"min ({table['min']}) is above max ({table['max']}); swap them")
        if not given["min"] <= given.get("start", given["min"]) <= given["max"]:
            raise InputError(f"start ({table['start']}) lies outside min and max")
        if given["min"] == given["max"]:
            return given["min"]
        return Range(given["min"], given["max"], given.get("start"), self.dimension)

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> Any:
        writer = core_schema.plain_serializer_function_ser_schema(self.write)
        return core_schema.with_info_plain_validator_function(self.read, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, __: GetJsonSchemaHandler) -> dict[str, Any]:
        kinds = ["string", "number"] if "" in self.dimension.units else "string"
        one: dict[str, Any] = {"type": kinds, "examples": [self.dimension.example]}
        if self.tunable:
            keys = dict.fromkeys(("min", "max", "start"), one)
            table = {"type": "object", "properties": keys, "required": ["min", "max"]}
            one = {"anyOf": [one, table | {"additionalProperties": False}]}
        many = {"type": "array", "items": one}
        return {"anyOf": [one, many]} if self.single else many if self.many else one


Length: TypeAlias = Annotated[float, Quantity(units.LENGTH, above=0)]
Lengths: TypeAlias = Annotated[Any, Quantity(units.LENGTH, above=0, many=True)]
Frequency: TypeAlias = Annotated[float, Quantity(units.FREQUENCY, low=1e3, high=1e15)]
Frequencies: TypeAlias = Annotated[Any, Quantity(units.FREQUENCY, low=1e3, high=1e15, many=True)]
Angle: TypeAlias = Annotated[float, Quantity(units.ANGLE, low=-2 * math.pi, high=2 * math.pi)]
Angles: TypeAlias = Annotated[
    Any, Quantity(units.ANGLE, low=-2 * math.pi, high=2 * math.pi, many=True)
]
Theta: TypeAlias = Annotated[float, Quantity(units.ANGLE, low=0, high=math.pi)]
Thetas: TypeAlias = Annotated[Any, Quantity(units.ANGLE, low=0, high=math.pi, many=True)]
Level: TypeAlias = Annotated[float, Quantity(units.LEVEL, low=-300, high=300)]
Levels: TypeAlias = Annotated[Any, Quantity(units.LEVEL, low=-300, high=300, many=True)]
PositiveLevel: TypeAlias = Annotated[float, Quantity(units.LEVEL, above=0, high=300)]
Positive: TypeAlias = Annotated[float, Quantity(units.NUMBER, above=0)]
Count: TypeAlias = Annotated[int, Field(strict=True, ge=1)]

TunableLength: TypeAlias = Annotated[Any, Quantity(units.LENGTH, above=0, tunable=True)]
TunableExponent: TypeAlias = Annotated[Any, Quantity(units.NUMBER, above=0, high=1e4, tunable=True)]
TunableShare: TypeAlias = Annotated[Any, Quantity(units.SHARE, low=0, high=1, tunable=True)]
TunableOffset: TypeAlias = Annotated[Any, Quantity(units.LENGTH, tunable=True)]
TunableOffsets: TypeAlias = Annotated[Any, Quantity(units.LENGTH, tunable=True, many=True)]
TunableAngle: TypeAlias = Annotated[
    Any, Quantity(units.ANGLE, low=-2 * math.pi, high=2 * math.pi, tunable=True)
]
TunableLevel: TypeAlias = Annotated[Any, Quantity(units.LEVEL, above=0, high=150, tunable=True)]
Numbers: TypeAlias = Annotated[Any, Quantity(units.NUMBER, many=True)]
