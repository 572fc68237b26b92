"""The [[goal]] tables."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import (
    PrivateAttr,
    StrictStr,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from synth import units
from synth.errors import InputError, suggest
from synth.fields.figures import FIGURES, Figure
from synth.fields.noise import Scene
from synth.fields.own_figures import OwnFigure
from synth.schema.directions import Plane
from synth.schema.masks import MASKS, MaskTable, Shaped
from synth.schema.quantities import Count, Length, Positive, PositiveLevel, Quantity, Theta
from synth.schema.table import KeyProblem, Table, lower_keys

_SETTINGS = (
    "over",
    "relative_to",
    "shape",
    "down",
    "plane",
    "angle",
    "waist",
    "elevation",
    "sky",
    "receiver_temperature",
    "f_over_d",
    "port_power",
    "unit",
)

Temperature = Annotated[float, Quantity(units.TEMPERATURE, low=0, high=1e6)]


@dataclass(frozen=True)
class _Unit:
    """How a figure's limit is read, and the figure's unit as a multiple of the SI one."""

    quantity: Quantity
    per_si: float = 1.0
    is_logarithmic: bool = False

    def of(self, value: float) -> float:
        return 10 * math.log10(value * self.per_si) if self.is_logarithmic else value * self.per_si


_LEVEL = _Unit(Quantity(units.LEVEL, low=-300, high=300))
_POWER = Quantity(units.POWER, above=0, high=1e30)
_SLOPE = units.Dimension("a slope", "0.2 /deg", "/deg", dict.fromkeys(("/deg", "1/deg", "/°"), 1.0))
_UNITS = {
    "ratio": _Unit(Quantity(units.SHARE, above=0, high=2)),
    "%": _Unit(Quantity(units.SHARE, above=0, high=1), 100),
    "deg": _Unit(Quantity(units.ANGLE, above=0), 1 / units.ANGLE.units["deg"]),
    "K": _Unit(Quantity(units.TEMPERATURE, above=0)),
    "mm": _Unit(Quantity(units.LENGTH), 1e3),
    "dBm": _Unit(_POWER, 1e3, True),
    "dBW": _Unit(_POWER, 1.0, True),
    "m²": _Unit(Quantity(units.AREA, above=0)),
    "W/m²": _Unit(Quantity(units.POWER_DENSITY, above=0)),
    "ns": _Unit(Quantity(units.TIME), 1e9),
    "1/deg": _Unit(Quantity(_SLOPE, above=0)),
    "": _Unit(Quantity(units.Dimension("a ratio", "1.5", "", {"": 1.0, ":1": 1.0}), above=1)),
}
_POSITIVE = ("return_loss", "ripple", "amplitude_ripple", "null_depth")


def _unit_of(figure: Figure) -> _Unit:
    if figure.source != "own":
        return _UNITS.get(figure.unit, _LEVEL)
    name = f"a number in {figure.unit}" if figure.unit else "a plain number"
    kind = (
        next((d for d in units.DIMENSIONS if d.factor(figure.unit)), None) if figure.unit else None
    )
    own = kind.factor(figure.unit) if kind else None
    known = {unit: size / own for unit, size in kind.units.items()} if kind and own else {}
    known |= {"": 1, units.tidy(figure.unit): 1}
    return _Unit(Quantity(units.Dimension(name, f"0.5 {figure.unit}".strip(), "", known)))


def _own_figures(info: ValidationInfo) -> Mapping[str, OwnFigure]:
    return getattr(info.context, "figures", {})


class Sky(Table):
    """The surroundings; by default a clear sky at Ku band over black ground."""

    zenith_attenuation: Annotated[float, Quantity(units.LEVEL, low=0, high=100)] = 0.05
    atmosphere: Temperature = 275.0
    ground: Temperature = 290.0
    galaxy: Temperature = 20.0
    """Its brightness at 408 MHz. The default is that of the coldest sky; its plane has 50 to 500 K."""

    def scene(self, elevation: float) -> Scene:
        return Scene(elevation, self.zenith_attenuation, self.atmosphere, self.ground, self.galaxy)


class GoalTable(Table):
    """A limit (`of`, with `min`, `max` or both) or an objective (`maximize` or `minimize`)."""

    name: StrictStr | None = None
    of: StrictStr | None = None
    maximize: StrictStr | None = None
    minimize: StrictStr | None = None
    min: Any = None
    """A quantity or a mask."""
    max: Any = None
    """A quantity or a mask."""
    over: StrictStr | None = None
    """The name of a region; or of a zone, for the near field."""
    band: StrictStr | None = None
    """The name of a band; all of them if left out."""
    weight: Positive = 1.0
    relative_to: StrictStr | None = None
    """A region whose lowest co-polar value is 0 dB, in place of the peak."""
    shape: Shaped | None = None
    """What `ripple` is measured about; flat if left out."""
    down: PositiveLevel = 3.0
    plane: Plane | None = None
    angle: Theta | None = None
    waist: Length | None = None
    """The Gaussian beam's waist radius; the best for each frequency if left out."""

    elevation: Annotated[float, Quantity(units.ANGLE, above=0, high=math.pi / 2)] | None = None
    sky: Sky = Sky()
    receiver_temperature: Temperature | None = None
    f_over_d: Annotated[float, Quantity(units.NUMBER, low=0.1, high=20)] | None = None
    """Of the paraboloid that `dish_efficiency` is taken on."""
    port_power: Annotated[Any, _POWER] = None
    """In place of the antenna's."""
    unit: Literal["dbm", "dbw"] | None = None
    """That `eirp` is given in: by default dBm, unless its limit is written in dBW."""
    beam: Count | Literal["sum", "difference", "azimuth", "elevation"] | None = None
    """A beam, counted from 1, or a monopulse channel. By default it is every sum beam."""

    _own: OwnFigure | None = PrivateAttr(default=None)

    @model_validator(mode="before")
    @classmethod
    def _in_the_limits_unit(cls, data: Any, info: ValidationInfo) -> Any:
        table = (
            lower_keys(data)
            if isinstance(data, Mapping) and "eirp" not in _own_figures(info)
            else {}
        )
        if str(table.get("of")).strip().lower() == "eirp" and "unit" not in table:
            limits = (units.tidy(str(table.get(key))) for key in ("min", "max"))
            return table | ({"unit": "dbw"} if any(x.endswith("dbw") for x in limits) else {})
        return data

    @field_validator("of", "maximize", "minimize")
    @classmethod
    def _known_response(cls, value: str, info: ValidationInfo) -> str:
        name, known = value.strip().lower(), [*FIGURES, *_own_figures(info)]
        if name not in known:
            raise InputError(f"unknown response '{value}'; {suggest(name, known)}")
        return name

    @field_validator("min", "max")
    @classmethod
    def _limit(cls, value: Any, info: ValidationInfo) -> Any:
        if not info.data.get("of"):
            return value
        own = _own_figures(info).get(info.data["of"])
        figure = own.figure if own else FIGURES[info.data["of"]]
        if isinstance(value, dict) or str(value).strip().lower() in MASKS.kinds:
            if not figure.takes_mask:
                raise InputError(f"{info.data['of']} takes one value, not a mask")
            return MASKS.read(value, info)
        is_word = isinstance(value, str) and re.match(r"\s*(?!inf|nan)[a-z]{3}", value.lower())
        if figure.takes_mask and is_word:
            raise InputError(f"unknown mask '{value}'; {suggest(value.lower(), MASKS.kinds)}")
        return _unit_of(figure).quantity.read(value, info)

    @field_serializer("min", "max")
    def _write_limit(self, value: Any) -> Any:
        if isinstance(value, MaskTable):
            return value.written()
        return _unit_of(self.figure).quantity.write(value)

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        self._own = _own_figures(info).get(self.stated)
        if sum(key is not None for key in (self.of, self.maximize, self.minimize)) != 1:
            raise InputError("give exactly one of: of, maximize, minimize")
        has_limit = self.min is not None or self.max is not None
        if self.of and not has_limit:
            raise KeyProblem("of", "a limit needs min, max or both")
        if has_limit and not self.of:
            raise InputError("an objective takes no min or max; add a second goal with `of`")
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            raise KeyProblem("min", "is above max; swap them")
        for key in _SETTINGS:
            if key in self.model_fields_set and key not in self.figure.keys:
                raise KeyProblem(key, f"does not apply to {self.response}; remove it")
            # A mask may bring its own region.
            is_masked = key == "over" and isinstance(self.min or self.max, MaskTable)
            if key in self.figure.needs and getattr(self, key) is None and not is_masked:
                raise KeyProblem(key, f"missing; {self.response} needs it")
        for key, side in (("min", self.min), ("max", self.max)):
            is_ceiling = key == "max" and self.figure.unit == "dBi"
            if isinstance(side, MaskTable) and side.is_standard and not is_ceiling:
                raise KeyProblem(key, 'this mask is a ceiling in dBi; use it as the max of "gain"')
            if isinstance(side, MaskTable) and self.response == "eirp" and not self.unit:
                raise KeyProblem("unit", 'missing; say whether the mask is in "dBm" or "dBW"')
        limits = [side for side in (self.min, self.max) if isinstance(side, float)]
        if self.response in _POSITIVE and min(limits, default=0) < 0:
            raise KeyProblem(
                "min" if (self.min or 0) < 0 else "max",
                f"{self.response} is positive dB; drop the minus sign",
            )
        return self

    @property
    def stated(self) -> str:
        return self.of or self.maximize or self.minimize or ""

    @property
    def response(self) -> str:
        """A figure of the user's own hides a built-in one of its name, and gets none of that one's rules."""
        return f"your own {self.stated}" if self._own and self.stated in FIGURES else self.stated

    @property
    def label(self) -> str:
        """Its name, or else enough to tell it from other goals on the same response."""
        beam = (
            f"the {self.beam} beam"
            if isinstance(self.beam, str)
            else self.beam and f"beam {self.beam}"
        )
        parts = (("over", self.over), ("in", self.band), ("of", beam))
        return self.name or self.stated + "".join(f" {word} {it}" for word, it in parts if it)

    @property
    def figure(self) -> Figure:
        figure = self._own.figure if self._own else FIGURES[self.response]
        return replace(figure, unit="dBW") if self.unit == "dbw" else figure

    def in_all_planes(self) -> Self:
        is_open = "plane" in self.figure.keys and self.plane is None
        return self.model_copy(update={"plane": "all"}) if is_open else self

    def with_figures(self, figures: Mapping[str, OwnFigure]) -> Self:
        copy = self.model_copy()
        copy._own = figures.get(self.stated)
        return copy

    @property
    def own_reach(self) -> float:
        """The largest θ that its `angle`, or the user's own function, looks at."""
        return self._own.reach if self._own else self.angle or 0.0

    @property
    def has_gradient(self) -> bool:
        return not (self._own and self._own.obstacle)

    def in_own_unit(self, limit: float) -> float:
        """A limit in the unit that the figure is reported in."""
        return _unit_of(self.figure).of(limit)
