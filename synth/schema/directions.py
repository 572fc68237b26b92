"""Directions as problem files write them: by θ and φ, or by azimuth and elevation."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import (
    GetJsonSchemaHandler,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from synth import units
from synth.array_types import Array
from synth.errors import InputError
from synth.fields.directions import from_azimuth_elevation, unit_vectors
from synth.schema.quantities import Angle, Quantity
from synth.schema.table import KeyProblem, Table, lower_keys, require_known

MOST_STEPS = 1000

SignedTheta: TypeAlias = Annotated[float, Quantity(units.ANGLE, low=-np.pi, high=np.pi)]
SignedThetas: TypeAlias = Annotated[Any, Quantity(units.ANGLE, low=-np.pi, high=np.pi, many=True)]
Elevation: TypeAlias = Annotated[float, Quantity(units.ANGLE, low=-np.pi / 2, high=np.pi / 2)]


def _plane(value: Any) -> str | float:
    word = str(value).strip().lower().removesuffix("-plane")
    try:
        return word if word in ("e", "h", "all") else units.ANGLE.parse(value)
    except InputError:
        raise InputError(
            f'{value!r} is not a plane; use "E", "H" or an angle like "45 deg"'
        ) from None


def _written(plane: str | float) -> str:
    if isinstance(plane, str):
        return plane if plane == "all" else plane.upper()
    return units.ANGLE.format(plane)


Plane: TypeAlias = Annotated[
    Any, PlainValidator(_plane, json_schema_input_type=str), PlainSerializer(_written)
]


@dataclass(frozen=True)
class _Stepped(Quantity):
    """One angle, a list of them, or { start, stop, step }."""

    many: bool = True
    single: bool = True

    def read(self, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, dict):
            return super().read(value, info)
        value, keys = lower_keys(value), ("start", "stop", "step")
        require_known(value, keys)
        if len(value) < 3:
            raise InputError("evenly spaced angles need start, stop and step")
        start, stop = (self.number(value[key], None) for key in keys[:2])
        steps = abs(stop - start) / Quantity(units.ANGLE, above=0).number(value["step"], None)
        if abs(steps - round(steps)) > 1e-6 or steps > MOST_STEPS:
            raise KeyProblem(
                "step", f"must go a whole number of times, up to {MOST_STEPS}, from start to stop"
            )
        return tuple(np.linspace(start, stop, round(steps) + 1).round(14).tolist())

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        found = super().__get_pydantic_json_schema__(schema, handler)
        keys = dict.fromkeys(("start", "stop", "step"), found["anyOf"][0])
        return {"anyOf": [*found["anyOf"], {"type": "object", "properties": keys}]}


def _stepped(most: float) -> _Stepped:
    return _Stepped(units.ANGLE, low=-most, high=most)


class _Pointing(Table):
    @model_validator(mode="after")
    def _one_system(self) -> Self:
        given = self.model_fields_set
        if not given or given == {"phi"}:
            raise KeyProblem("theta", "missing; add it, or give azimuth and elevation")
        if given & {"theta", "phi"} and given & {"azimuth", "elevation"}:
            raise InputError("give theta and phi, or azimuth and elevation, and not both")
        return self


class Direction(_Pointing):
    """θ and φ, where (−θ, φ) is (θ, φ + 180°); or azimuth and elevation. One left out is zero."""

    theta: SignedTheta | None = None
    phi: Angle = 0.0
    azimuth: SignedTheta = 0.0
    """From +z towards +y."""
    elevation: Elevation = 0.0
    """Towards +x."""

    @property
    def angles(self) -> tuple[float, float]:
        """θ, from 0 to π, and φ."""
        if self.theta is not None:
            return abs(self.theta), self.phi + np.pi * (self.theta < 0)
        x, y, z = from_azimuth_elevation(self.azimuth, self.elevation)
        return float(np.arctan2(np.hypot(x, y), z)), float(np.arctan2(y, x))


class Scan(_Pointing):
    """A direction, or a grid of them: each angle may be a list, or { start, stop, step }."""

    theta: Annotated[Any, _stepped(np.pi)] = None
    phi: Annotated[Any, _stepped(2 * np.pi)] = 0.0
    azimuth: Annotated[Any, _stepped(np.pi)] = 0.0
    elevation: Annotated[Any, _stepped(np.pi / 2)] = 0.0

    @property
    def vectors(self) -> Array:
        """With θ or the azimuth running fastest. A grid has each direction once."""
        is_polar = self.theta is not None
        fast, slow = (self.theta, self.phi) if is_polar else (self.azimuth, self.elevation)
        second, first = np.array(list(product(np.ravel(slow), np.ravel(fast)))).T
        found = (unit_vectors if is_polar else from_azimuth_elevation)(first, second)
        return np.asarray(
            found[np.sort(np.unique(found.round(9) + 0.0, axis=0, return_index=True)[1])]
        )
