"""Arrays of longitudinal slots in rectangular guides."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from synth import units
from synth.antennas.array.distributions import chebyshev
from synth.antennas.base import Antenna
from synth.antennas.horn.waveguides import waveguide_size
from synth.antennas.machined import Machined
from synth.antennas.part import Omission, Span, at_most_zero
from synth.antennas.radiators.open_guide import of_a_second_mode, require_first_mode
from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, matmul, plain, power
from synth.fields.directions import SPEED_OF_LIGHT, Directions, wavenumber
from synth.fields.near.hull import box
from synth.fields.polarization import received
from synth.fields.radiation import Radiation
from synth.fields.structures import Etching, Structure
from synth.fields.transforms import wave_sum
from synth.fields.views import PlaneView, View
from synth.layered.stack import far_planes, radiated
from synth.mutual.slots import Slots, functions_at
from synth.optimize.plan import Plan
from synth.optimize.problem import Problem
from synth.optimize.solvers.gradient import Gradient
from synth.optimize.variables import Design, LinearConstraint
from synth.schema.quantities import (
    Quantity,
    Range,
    TunableLength,
    greatest,
    least,
    wavelength_of,
)
from synth.schema.table import KeyProblem, repeated, within

MOST_SLOTS = 256

CLEAR = 0.1
"""Of a slot's width: the least metal beyond its end."""

EachSlot: TypeAlias = Annotated[Any, Quantity(units.LENGTH, tunable=True, many=True, single=True)]

RESONANT = 0.48
"""About a slot's resonant length, in wavelengths."""


class SlottedGuide(Machined, Antenna):
    """Guides along y, side by side under a ground plane, with square-ended slots in their broad walls."""

    kind: Literal["slotted-guide"]
    waveguide: str | None = None
    """A standard size, like "WR-90"; or give the next two."""
    width: TunableLength = None
    """Of each guide, within."""
    height: TunableLength = None
    wall: TunableLength
    """The thickness of the slotted wall."""
    slots: int = Field(strict=True, ge=1, le=MOST_SLOTS // 2)
    """In each guide."""
    slot_width: TunableLength
    offsets: EachSlot
    """From the wall's centre line, to each side in turn. This and the next two are one value or range for
    all slots, or a list that goes through each guide in turn from its port."""
    lengths: Annotated[Any, Quantity(units.LENGTH, above=0, tunable=True, many=True, single=True)]
    shifts: EachSlot = None
    """Along the guide, from even spacing."""
    spacing: TunableLength = None
    """By default half the wavelength in the guide, at the reference frequency."""
    end: Literal["short", "load"] = "short"
    """For a standing wave, or a travelling one."""
    short: TunableLength = None
    """Beyond the last slot's centre; by default a quarter of that wavelength."""
    aim: Annotated[Any, Quantity(units.ANGLE, low=-np.pi / 2, high=np.pi / 2)] = None
    """Of a travelling wave's beam, towards the load; by default where the spacing puts it."""
    guides: int = Field(default=1, strict=True, ge=1, le=64)
    pitch: TunableLength = None
    """Between guides; by default their width and a wall."""
    amplitudes: Annotated[
        Any, Quantity(units.NUMBER, above=0, tunable=True, many=True, single=True)
    ] = None
    """Of the waves at the guides' ports, which are in phase; equal if left out."""

    remainder: ClassVar[float] = 1.0
    floor: ClassVar[float] = 0.3

    _wavelength: float = PrivateAttr(default=0.0)
    """At the reference frequency. It sets a travelling wave's aim, which goals ask for without a span."""

    @model_validator(mode="after")
    def _note_wavelength(self, info: ValidationInfo) -> Self:
        self._wavelength = wavelength_of(info) or 0.0
        return self

    @model_validator(mode="before")
    @classmethod
    def _for_each_slot(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        counts = data.get("slots", 1), data.get("guides", 1)
        count = counts[0] * counts[1] if all(isinstance(each, int) for each in counts) else 1
        return repeated(
            repeated(data, ("offsets", "lengths", "shifts"), count), ["amplitudes"], counts[1]
        )

    def validate_for(self, span: Span) -> None:
        if (self.waveguide is None) != (self.width is not None and self.height is not None) or (
            self.waveguide and (self.width or self.height)
        ):
            raise KeyProblem("waveguide", "give either this, or width and height")
        with within("waveguide"):
            a, b = self._sizes
        require_first_mode(least(a), span, "waveguide" if self.waveguide else "width")
        count = self.guides * self.slots
        if count > MOST_SLOTS:
            raise KeyProblem("slots", f"{count} slots in all are over the limit of {MOST_SLOTS}")
        for key in ("offsets", "lengths", "shifts", "amplitudes"):
            wanted, given = self.guides if key == "amplitudes" else count, getattr(self, key)
            if given is not None and len(given) != wanted:
                raise KeyProblem(key, f"expected one value or {wanted}, not {len(given)}")
        if self.short is not None and self.end == "load":
            raise KeyProblem("short", 'does not go with end = "load"; remove one')
        moves = isinstance(self.spacing, Range) or (self.spacing and isinstance(a, Range))
        if self.end == "load" and moves and self.aim is None:
            raise KeyProblem(
                "aim", "missing; the beam moves with the design, so say where it belongs"
            )
        if self.pitch is not None and least(self.pitch) < greatest(a):
            raise KeyProblem("pitch", "is less than a guide's width, so the guides overlap")
        if greatest(self.slot_width) > min(map(least, self.lengths)) / 4:
            raise KeyProblem(
                "slot_width", "is over a quarter of a slot's length; the model needs it narrow"
            )
        if max(map(greatest, self.lengths)) > span.shortest or greatest(b) > 2 * span.shortest:
            raise KeyProblem("lengths", "a slot is longer than a wavelength; check the units")
        furthest = max(max(-least(each), greatest(each)) for each in self.offsets)
        if furthest + greatest(self.slot_width) / 2 > least(a) / 2:
            raise KeyProblem("offsets", "a slot would cut into the guide's narrow wall")
        for key, what, terms, more in self._rules(span):
            if more + sum((least if c > 0 else greatest)(v) * c for _, v, c in terms) > 0:
                raise KeyProblem(key, what)

    def constraints(self, span: Span) -> Sequence[LinearConstraint]:
        return [each for *_, terms, more in self._rules(span) for each in at_most_zero(terms, more)]

    def assumptions(self, span: Span) -> list[str]:
        return ["an infinite ground plane", "perfect metal", "square ends to the slots"]

    def omissions(self, span: Span) -> list[Omission]:
        return of_a_second_mode(*self._sizes, span)

    @property
    def is_dark_behind(self) -> bool:
        return True

    def lacks(self, figure: str, source: str) -> str | None:
        return (
            "one guide has no area"
            if figure == "aperture_efficiency" and self.guides == 1
            else None
        )

    def starts(
        self, span: Span, coverage: Array | None, count: int, rng: np.random.Generator
    ) -> list[Design]:
        """Stevenson's conductances for Chebyshev tapers, the first of 30 dB, with slots near resonance."""
        free, own = dict(self.ranges()), self.bound(self.middle(span))
        (a, b), waves = own._sizes, span.wavelength / own._guided(span)
        most = 2.09 * a / (b * waves) * np.cos(np.pi * waves / 2) ** 2
        found = []
        for number in range(count):
            level = 30.0 if number == 0 else rng.uniform(18, 38)
            shares = chebyshev(self.slots, level) ** 2 if self.slots > 2 else np.ones(self.slots)
            shares = shares / shares.sum()
            if self.end == "load":
                shares = shares / (1.1 - np.cumsum(shares) + shares)
            offsets = np.tile(
                a / np.pi * np.arcsin(np.sqrt(np.minimum(shares / most, 1))), self.guides
            )
            lengths = RESONANT * span.wavelength * (1 + 0.008 * rng.normal() * bool(number))
            design = {f"offsets.{i}": value for i, value in enumerate(offsets)}
            design |= {f"lengths.{i}": lengths for i in range(len(offsets))}
            found.append(
                {
                    name: float(np.clip(value, free[name].min, free[name].max))
                    for name, value in design.items()
                    if name in free and (number or free[name].start is None)
                }
            )
        return list(found)

    def radiate(self, design: Design, frequencies: Array, span: Span, level: int) -> Radiation:
        own = self.bound(design).machined()
        model, waves = (
            own._model(span, level),
            anp.array(list(own.amplitudes or [1.0] * self.guides)),
        )
        found = _Slotted(model, frequencies, waves / anp.sqrt(anp.sum(waves**2)), own._sine)
        length = anp.max(model.places) - anp.min(model.places) + own._spacing(span)
        found.geometry = {"length": length, "area": length * self.guides * own._pitch}
        return found

    def scattering(self, frequencies: Array, span: Span, level: int) -> Array | None:
        if self.guides == 1:
            return None
        model = self._model(span, level)
        return np.array([model.solved(k)[0] for k in wavenumber(frequencies)])

    @property
    def is_scanned(self) -> bool:
        return self.end == "load"

    @property
    def aims(self) -> Array:
        return np.array([[0.0, self._sine, np.sqrt(1 - self._sine**2)]])

    @property
    def line_axis(self) -> Array | None:
        return np.array([0.0, 1.0, 0.0]) if self.guides == 1 else None

    def view(self, span: Span) -> View:
        own = self.bound({name: each.max for name, each in self.ranges()})
        sides = self.guides * own._pitch, self.slots * own._spacing(span)
        x, y = (min(span.shortest / side, 0.5) for side in sides)
        return PlaneView((x, y, 1.0))

    def space(self, span: Span) -> Array:
        own = self.extremes()[1]
        return box([self.guides * own._pitch, self.slots * own._spacing(span), 0])

    def frequency_step(self, span: Span) -> float:
        """An echo from the end goes once round the Smith chart in its group delay."""
        own = self.bound(self.middle(span))
        speed = SPEED_OF_LIGHT * span.wavelength / own._guided(span)
        return float(min(speed / (2 * (self.slots + 1) * own._spacing(span)) / 8, 0.02 * span.low))

    def structures(self, span: Span) -> dict[str, Structure]:
        model, ones = self._model(span, 0), np.ones((self.guides, self.slots))
        columns = {"z": model.places, "offset": model.offsets, "length": model.lengths}
        columns["width"] = self.slot_width * ones
        columns["short_z"] = np.nan * ones if model.shorts is None else model.shorts[:, None] * ones
        if self.guides > 1:
            columns["guide_x"] = model.centers[:, None] * ones
        # Drawn along the guide, as it is milled.
        sides = (
            model.places,
            -model.centers[:, None] - model.offsets,
            model.lengths,
            columns["width"],
        )
        ends = model.places[:, -1] + self._spacing(span) if model.shorts is None else model.shorts
        walls = np.column_stack([ends / 2, -model.centers, ends, model.a + 0 * ends])
        flat = {name: np.ravel(values) for name, values in columns.items()}
        return {"slots.csv": Etching("slots", flat, np.reshape(sides, (4, -1)).T, outlines=walls)}

    def describe(self, span: Span, level: int) -> str:
        return (
            f"The moment method with {functions_at(level).count} functions on each face of each slot, "
            "the guide's higher modes, and the coupling outside."
        )

    def default_plan(self, problem: Problem) -> Plan:
        # Every taper leads to the same design, so more starts would add nothing.
        return [Gradient(starts=2, keep=2, p=(6, 40, 300), iterations=70, finish=False, race=0.5)]

    @property
    def _sizes(self) -> tuple[Any, Any]:
        return waveguide_size(self.waveguide) if self.waveguide else (self.width, self.height)

    @property
    def _pitch(self) -> Traced:
        return self._sizes[0] + self.wall if self.pitch is None else self.pitch

    def _guided(self, span: Span) -> Traced:
        """The wavelength in the guide, at the reference frequency."""
        return (span.wavelength**-2 - (2 * self._sizes[0]) ** -2) ** -0.5

    def _spacing(self, span: Span) -> Traced:
        return self._guided(span) / 2 if self.spacing is None else self.spacing

    @property
    def _sine(self) -> float:
        """Of the beam's angle towards +y. A travelling wave has λ/λg − λ/2d, with the spacing d."""
        if self.end == "short" or self.aim is not None or self.spacing is None:
            return float(np.sin(self.aim or 0.0))
        across, along = (self._wavelength / (2 * each) for each in (self._sizes[0], self.spacing))
        return float(np.clip(plain((1 - across**2) ** 0.5 - along), -1, 1))

    def _model(self, span: Span, level: int) -> Slots:
        """The antenna must be bound."""
        shape, order = (self.guides, self.slots), np.arange(self.slots)
        offsets, lengths, shifts = (
            anp.reshape(anp.array(list(each)), shape) if each else np.zeros(shape)
            for each in (self.offsets, self.lengths, self.shifts)
        )
        places = self._spacing(span) * (order + 1) + shifts
        beyond = self._guided(span) / 4 if self.short is None else self.short
        spare = np.diff(plain(places)) - (plain(lengths)[:, 1:] + plain(lengths)[:, :-1]) / 2
        if spare.min(initial=1) <= 0:
            raise InputError("two slots overlap along the guide")
        return Slots(
            *self._sizes,
            self.wall,
            self.slot_width,
            offsets * (-1.0) ** order,
            lengths,
            places,
            None if self.end == "load" else places[:, -1] + beyond,
            self._pitch * (np.arange(self.guides) - (self.guides - 1) / 2),
            float(wavenumber(span.high)),
            level,
        )

    def _rules(self, span: Span) -> list[tuple[str, str, list[tuple[str, Any, float]], float]]:
        """Each key and its fault, with the terms and the constant of what must be at most zero."""
        guided = self.bound({n: r.max for n, r in self.ranges() if n == "width"})._guided(span)
        spacing = "spacing", guided / 2 if self.spacing is None else self.spacing, -1.0
        short = "short", guided / 4 if self.short is None else self.short, -1.0
        clear, found = CLEAR * greatest(self.slot_width), []

        def term(key: str, i: int, factor: float) -> tuple[str, Any, float]:
            return f"{key}.{i}", (getattr(self, key) or [0.0] * (i + 1))[i], factor

        for first in range(0, self.guides * self.slots, self.slots):
            for i, j in pairwise(range(first, last := first + self.slots)):
                terms = [term("lengths", i, 0.5), term("lengths", j, 0.5), spacing]
                terms += [term("shifts", i, 1), term("shifts", j, -1)]
                found.append(
                    ("lengths", f"slots {i + 1} and {j + 1} overlap along the guide", terms, clear)
                )
            if self.end == "short":
                terms = [term("lengths", last - 1, 0.5), short]
                found.append(("short", "cuts into the last slot", terms, clear))
        return found


class _Slotted(Radiation):
    """Its phase refers to the middle of the slots."""

    polarization = "x"

    def __init__(self, model: Slots, frequencies: Array, waves: Traced, sine: float) -> None:
        self.frequencies, self._model, self._waves, self._sine = frequencies, model, waves, sine
        solved = zip(*map(model.solved, wavenumber(frequencies)), strict=True)
        self._back, self._passed, self._fields = (
            matmul(anp.stack(each), waves[:, None])[..., 0] for each in solved
        )

    @property
    def beams(self) -> Array:
        return np.tile([0, self._sine, (1 - self._sine**2) ** 0.5], (len(self.frequencies), 1))

    @property
    def line(self) -> Array | None:
        return np.array([0.0, 1.0, 0.0]) if len(self._waves) == 1 else None

    @property
    def shares(self) -> Traced:
        return self._waves**2 * np.ones((len(self.frequencies), 1))

    @property
    def reflection(self) -> Traced:
        return self._back / self._waves

    @property
    def accepted(self) -> Traced:
        return 1 - anp.sum(power(self._back), axis=1)

    @cached_property
    def radiated(self) -> Traced:
        return self.accepted - anp.sum(power(self._passed), axis=1)

    def field(self, directions: Directions) -> Traced:
        (x, y), vectors, found = self._model.points, directions.vectors, []
        points = anp.stack([x, y - anp.mean(self._model.places), 0 * x], axis=1)
        for i, k in enumerate(wavenumber(self.frequencies)):
            across, along = wave_sum(self._fields[i], points, k, directions, "")
            found.append(radiated(far_planes((), k, vectors[:, 2]), across, along, vectors))
        return received(anp.stack(found, axis=1), self.polarization, directions)
