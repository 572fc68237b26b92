"""A file's goals as the optimiser needs them: one target for each side of each goal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from synth.antennas.base import Antenna
from synth.array_types import Array
from synth.errors import InputError, suggest
from synth.fields.adjoint import FLOOR_DB
from synth.fields.directions import Directions
from synth.fields.figures import Figure, Measured, Query
from synth.fields.pattern import Pattern
from synth.fields.regions import Region
from synth.fields.sampling import solid_angle
from synth.optimize.goals import AtLeast, AtMost, Goal, Maximize, Minimize, Reference
from synth.schema.masks import MaskTable
from synth.schema.table import KeyProblem, within
from synth.study.tables.bands import Band, Bands
from synth.study.tables.goals import GoalTable

TOLERANCE_DB = 0.01


@dataclass(frozen=True)
class Target:
    """One side of the file's goal number `number`. Efficiencies are in dB here."""

    number: int
    table: GoalTable
    query: Query
    band: Band | None
    goal: Goal

    @property
    def figure(self) -> Figure:
        figure, beam = self.table.figure, self.table.beam
        return replace(figure, measure=partial(_of_beam, figure, beam - 1)) if beam else figure

    @property
    def key(self) -> str:
        return self.goal.response

    @property
    def in_db(self) -> bool:
        return _in_db(self.figure)

    @property
    def is_masked(self) -> bool:
        """Whether its limit is a mask. A ripple's shape is no limit."""
        return self.query.mask is not None and self.table.response != "ripple"

    def applies(self, frequencies: Array) -> Array:
        return self.band.holds(frequencies) if self.band else np.ones(len(frequencies), bool)


def _in_db(figure: Figure) -> bool:
    return figure.unit.startswith("dB") or figure.unit == "ratio"


def _of_beam(figure: Figure, beam: int, pattern: Pattern, query: Query) -> Measured:
    """One beam's samples, in place of those of every beam at its frequency."""
    found, states = figure.measure(pattern, query), pattern.radiation.frequencies
    rows = np.searchsorted(states, states) + beam
    return Measured(
        found.values[rows],
        None if found.reference is None else found.reference[rows],
        found.directions,
    )


def reported(figure: Figure, value: Any) -> Any:
    """A figure's value in the unit that users see."""
    return 10 ** (value / 10) if figure.unit == "ratio" else value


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
    digits = 3 if difference and abs(value) < 0.1 else 2
    return f"{value:{'+' if signed else ''}.{digits}f} {unit}".strip()


def shown_error(error: float, unit: str) -> str:
    """An uncertainty, never rounded down to nothing."""
    if is_absent(error, unit):
        return "unsettled"
    text = shown(error, unit, difference=True)
    is_nothing = not float(text.split()[0])
    return "± " + (
        shown(1e-5 if unit == "ratio" else 1e-3, unit, difference=True) if is_nothing else text
    )


def covered(targets: Sequence[Target]) -> list[Region]:
    """The regions in which goals put a floor under the co-polar level."""
    floors = ("directivity", "gain", "realized_gain", "level")
    return list(
        dict.fromkeys(
            t.query.over
            for t in targets
            if t.query.over
            and (t.table.response == "ripple" or (t.query.sign < 0 and t.table.response in floors))
        )
    )


def make_targets(
    goals: Sequence[GoalTable], antenna: Antenna, regions: Mapping[str, Region], bands: Bands
) -> list[Target]:
    targets = []
    for number, table in enumerate(goals):
        with within(f"goal[{number}]"):
            targets += _sides(number, table, antenna, regions, bands)
    return targets


def _sides(
    number: int, table: GoalTable, antenna: Antenna, regions: Mapping[str, Region], bands: Bands
) -> list[Target]:
    figure = table.figure
    if reason := antenna.lacks(table.response, figure.source):
        key = "of" if table.of else "maximize" if table.maximize else "minimize"
        raise KeyProblem(key, f"there is no {table.response}: {reason}")
    if table.response == "front_to_back" and antenna.is_dark_behind:
        raise InputError(
            "there is no front_to_back: the model radiates nothing behind; a horn needs an outside"
        )
    if table.beam and table.beam > antenna.beam_count:
        raise KeyProblem("beam", f"the antenna has {antenna.beam_count}, counted from 1")
    over, relative_to = (_named(table, key, "region", regions) for key in ("over", "relative_to"))
    band = _named(table, "band", "band", bands.named)
    if table.response == "beam_efficiency" and not solid_angle(over):
        raise KeyProblem(
            "over",
            f"the region '{table.over}' has no area, so it holds no share of the power; give it a "
            "radius or a pointing_error, or ask for the gain there",
        )
    sides: list[tuple[int, Any]] = [(-1 if table.maximize else 1, None)]
    if table.of:
        sides = [(s, limit) for s, limit in ((-1, table.min), (1, table.max)) if limit is not None]
        if len(sides) == 2 and over:
            _require_room(table, over)
    targets = []
    for sign, limit in sides:
        shape = limit if isinstance(limit, MaskTable) else table.shape
        mask = shape.mask() if shape else None
        query = Query(
            sign,
            over,
            relative_to,
            mask,
            table.down,
            table.plane,
            table.angle or 0.0,
            table.waist,
            table.sky.scene(table.elevation) if table.elevation else None,
            table.receiver_temperature or 0.0,
            table.f_over_d or 0.0,
            in_band=band.holds if band else np.isfinite,
        )
        side = "min" if sign < 0 else "max"
        name = f"{table.label} ({side})" if len(sides) == 2 else table.label
        goal = _goal(f"{number}.{side}", name, table, query, limit)
        targets.append(Target(number, table, query, band, goal))
    return targets


def _goal(key: str, name: str, table: GoalTable, query: Query, limit: Any) -> Goal:
    figure = table.figure
    in_db = _in_db(figure)
    # As a decibel is to a gain: a hundred times what can be resolved.
    own_scale = 100 * figure.resolution if figure.source == "own" else None
    sign = figure.reference_sign(query)
    options: dict[str, Any] = {
        "name": name,
        "weight": table.weight,
        "scale": 1.0 if in_db else own_scale,
        "tolerance": TOLERANCE_DB if in_db else own_scale and 1e-3 * own_scale,
        "resolution": figure.resolution,
        "reference": Reference(f"{key}.reference", sign) if sign else None,
    }
    if limit is None:
        return (Minimize if query.sign > 0 else Maximize)(key, **options)
    bound = 0.0 if isinstance(limit, MaskTable) else table.in_own_unit(limit)
    bound = 10 * np.log10(bound) if figure.unit == "ratio" else bound
    return (AtMost if query.sign > 0 else AtLeast)(key, bound, **options)


def _named(table: GoalTable, key: str, noun: str, known: Mapping[str, Any]) -> Any:
    name = getattr(table, key)
    if name is None:
        return None
    for candidate, value in known.items():
        if candidate.lower() == name.strip().lower():
            return value
    raise KeyProblem(key, f"unknown {noun} '{name}'; {suggest(name, known)}")


def _require_room(table: GoalTable, over: Region) -> None:
    """A mask's floor must not rise above its ceiling anywhere in the region."""
    theta = np.linspace(*over.theta_range(), 3601)
    theta = theta[over.contains(Directions.from_angles(theta, 0.0)) | (len(over.parts) == 1)]
    if not len(theta):
        return
    floor, ceiling = (
        side.mask().level(theta) if isinstance(side, MaskTable) else np.full(len(theta), side)
        for side in (table.min, table.max)
    )
    worst = int(np.argmax(floor - ceiling))
    if floor[worst] > ceiling[worst] + 1e-9:
        raise KeyProblem(
            "min",
            f"the floor ({floor[worst]:.2f} dB) is above the ceiling by "
            f"{floor[worst] - ceiling[worst]:.3g} dB at θ = {np.degrees(theta[worst]):.4g}°; "
            "lower min or raise max",
        )
