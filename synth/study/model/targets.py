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
from synth.fields.directions import Z_AXIS, Directions
from synth.fields.figures import Figure, Measured, Query, mask_levels
from synth.fields.masks import Mask, SteeredMask
from synth.fields.near.zones import Zone
from synth.fields.pattern import Pattern
from synth.fields.regions import Region, Sector
from synth.fields.sampling import solid_angle
from synth.optimize.goals import AtLeast, AtMost, Goal, Maximize, Minimize, Reference
from synth.schema.masks import MaskTable
from synth.schema.table import KeyProblem, within
from synth.study.model.slopes import BESIDE
from synth.study.tables.bands import Band, Bands
from synth.study.tables.goals import GoalTable

TOLERANCE_DB = 0.01

OF_A_NULL = ("peak_angle", "null_depth", "monopulse_slope")
"""The responses that hold for the difference beams, unless a goal names another."""


@dataclass(frozen=True)
class Target:
    """One side of the file's goal number `number`. Efficiencies are in dB here.

    `beams` are those that it holds for, counted from 0; none if it holds for all.
    """

    number: int
    table: GoalTable
    query: Query
    band: Band | None
    goal: Goal
    beams: tuple[int, ...] = ()

    @property
    def figure(self) -> Figure:
        figure = self.table.figure
        return (
            replace(figure, measure=partial(_of_beams, figure, self.beams))
            if self.beams
            else figure
        )

    def holds_for(self, states: Array) -> Array:
        """True for each state, of these frequencies, that is in its band and one of its beams."""
        is_own = stand_ins(self.beams, states) == np.arange(len(states))
        return np.asarray(self.applies(states) & is_own)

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
    return figure.unit.startswith("dB") or figure.is_held_in_db


def stand_ins(beams: Sequence[int], states: Array) -> Array:
    """For each state, itself if it is one of `beams`, and otherwise the first that is at its frequency."""
    first = np.searchsorted(states, states)
    own = np.arange(len(states)) - first
    return np.asarray(first + (np.where(np.isin(own, beams), own, beams[0]) if beams else own))


def _of_beams(figure: Figure, beams: Sequence[int], pattern: Pattern, query: Query) -> Measured:
    """Some beams' samples, in place of those of every beam at their frequency."""
    found, rows = figure.measure(pattern, query), stand_ins(beams, pattern.radiation.frequencies)
    return Measured(
        found.values[rows],
        None if found.reference is None else found.reference[rows],
        found.directions,
    )


def covered(targets: Sequence[Target]) -> list[Region]:
    """The regions in which goals put a floor under the co-polar level."""
    floors = ("directivity", "gain", "realized_gain", "level", "eirp", "effective_area")
    return list(
        dict.fromkeys(
            t.query.over
            for t in targets
            if t.query.over
            and (t.table.response == "ripple" or (t.query.sign < 0 and t.table.response in floors))
        )
    )


def make_targets(
    goals: Sequence[GoalTable],
    antenna: Antenna,
    regions: Mapping[str, Region],
    zones: Mapping[str, Zone],
    bands: Bands,
) -> list[Target]:
    targets = []
    for number, table in enumerate(goals):
        with within(f"goal[{number}]"):
            _require_measurable(table, antenna, bands)
            zone = _zone(table, zones) if table.figure.source == "near" else None
            if not zone and table.over in zones.keys() - regions.keys():
                raise KeyProblem(
                    "over",
                    f"'{table.over}' is a zone, and {table.response} needs a region of directions",
                )
            targets += _sides(number, table, antenna, regions, zone, bands)
    return targets


def _require_measurable(table: GoalTable, antenna: Antenna, bands: Bands) -> None:
    source = table.figure.source
    reason = antenna.refusal(table.response, source)
    if source == "delay" and bands.span.high < bands.span.low * (1 + 3 * BESIDE):
        reason = reason or "it is a slope with frequency, so give the band a start and a stop"
    if reason:
        key = "of" if table.of else "maximize" if table.maximize else "minimize"
        raise KeyProblem(key, f"there is no {table.response}: {reason}")
    if table.figure.is_absolute and not (table.port_power or antenna.port_power):
        raise InputError(
            f'{table.response} needs the power that is fed; give antenna.port_power, like "20 dBm"'
        )


def _zone(table: GoalTable, zones: Mapping[str, Zone]) -> Zone:
    if not zones:
        raise KeyProblem("over", f"{table.response} is taken over a zone; add [zone.{table.over}]")
    zone: Zone = _named(table, "over", "zone", zones)
    with within("over"):
        if table.response == "transferred_power" and (not zone.has_area or zone.sides[2]):
            raise InputError("power passes through a disc or a rectangle that has no depth")
        is_dark = zone.hull.is_dark(zone.placed(zone.samples(1)))
        if is_dark.all() or (is_dark.any() and table.response.endswith("ripple")):
            raise InputError(
                "the zone lies behind the antenna's ground plane, where there is no field"
            )
        zone.carrier(1)
    return zone


def _fed(table: GoalTable, antenna: Antenna) -> float:
    """The port's power in dB, over that of the figure's own unit."""
    if not table.figure.is_absolute:
        return 0.0
    power = table.port_power or antenna.port_power
    return table.in_own_unit(power) if table.response == "eirp" else float(10 * np.log10(power))


def _sides(
    number: int,
    table: GoalTable,
    antenna: Antenna,
    regions: Mapping[str, Region],
    zone: Zone | None,
    bands: Bands,
) -> list[Target]:
    beams = _beams(table, antenna)
    over = None if zone else _named(table, "over", "region", regions)
    relative_to = _named(table, "relative_to", "region", regions)
    band = _named(table, "band", "band", bands.named)
    if table.response == "beam_efficiency" and over and not solid_angle(over):
        raise KeyProblem(
            "over",
            f"the region '{table.over}' has no area, so it holds no share of the power; give it a "
            "radius or a pointing_error, or ask for the gain there",
        )
    sides: list[tuple[int, Any]] = [(-1 if table.maximize else 1, None)]
    if table.of:
        sides = [(s, limit) for s, limit in ((-1, table.min), (1, table.max)) if limit is not None]
    groups = _by_aim(table, antenna, beams)
    targets = []
    for group, (aim, own_beams) in enumerate(groups.items()):
        masks = {s: _mask(limit, table, over, antenna, bands, s, aim) for s, limit in sides}
        if len(sides) == 2 and (both := over or masks[-1][1] or masks[1][1]):
            _require_room(table, both, masks[-1][0], masks[1][0], bands)
        for sign, limit in sides:
            mask, own = masks[sign]
            region = over or own or masks.get(-sign, (None, None))[1]
            query = Query(
                sign,
                region,
                relative_to,
                mask,
                table.down,
                table.plane,
                table.angle or 0.0,
                table.waist,
                table.sky.scene(table.elevation) if table.elevation else None,
                table.receiver_temperature or 0.0,
                table.f_over_d or 0.0,
                port_power=_fed(table, antenna),
                at_peak=table.response == "eirp" and sign > 0 and region is None,
                in_band=band.holds if band else np.isfinite,
                zone=zone,
            )
            side = "min" if sign < 0 else "max"
            name = f"{table.label} ({side})" if len(sides) == 2 else table.label
            name += f", beam {own_beams[0] + 1}" if len(groups) > 1 else ""
            key = f"{number}.{side}" + f".{group}" * (group > 0)
            targets.append(
                Target(number, table, query, band, _goal(key, name, table, query, limit), own_beams)
            )
    return targets


def _by_aim(
    table: GoalTable, antenna: Antenna, beams: tuple[int, ...]
) -> dict[tuple[float, ...], tuple[int, ...]]:
    """A standard's angles are from each beam's own axis. Any other goal holds for all beams at once."""
    if not getattr(table.max, "is_standard", False):
        return {tuple(Z_AXIS): beams}
    groups: dict[tuple[float, ...], tuple[int, ...]] = {}
    for beam in beams or range(antenna.beam_count):
        aim = tuple(antenna.aims[beam].tolist())
        groups[aim] = (*groups.get(aim, ()), beam)
    return groups if len(groups) > 1 else dict.fromkeys(groups, beams)


def beams_named(antenna: Antenna, name: str) -> tuple[int, ...]:
    """Those of a channel, or of every "difference"."""
    return tuple(
        i
        for i, channel in enumerate(antenna.channels)
        if channel == name or (name == "difference" and channel != "sum")
    )


def _beams(table: GoalTable, antenna: Antenna) -> tuple[int, ...]:
    beam, count = table.beam, antenna.beam_count
    if isinstance(beam, int):
        if beam > count:
            raise KeyProblem("beam", f"the antenna has {count}, counted from 1")
        return (beam - 1,)
    is_of_a_null = table.response in OF_A_NULL
    found = beams_named(antenna, beam or ("difference" if is_of_a_null else "sum"))
    if beam and not found:
        raise KeyProblem("beam", f"the antenna has no {beam} beam; see antenna.monopulse")
    is_along_the_aim = (
        table.figure.unit in ("dBi", "dBm", "dBW", "m²") and table.response != "peak_gain"
    )
    if beam not in (None, "sum") and is_along_the_aim and not table.over:
        raise InputError('a difference beam has a null along its aim; ask for its "peak_gain"')
    return found if len(found) < count else ()


def _mask(
    limit: Any,
    table: GoalTable,
    over: Region | None,
    antenna: Antenna,
    bands: Bands,
    sign: int,
    aim: tuple[float, ...],
) -> tuple[Mask | None, Region | None]:
    """A side's mask, and the region that it brings if the goal names none."""
    shape = limit if isinstance(limit, MaskTable) else table.shape
    if shape is None:
        return None, None
    span, view = bands.span, antenna.view(bands.span)
    frequencies = bands.sample(1.0, 101)
    with within("shape" if table.shape else "min" if sign < 0 else "max"):
        mask = shape.mask_for(span.shortest / np.sqrt(np.prod(view.widths[:2])), frequencies)
    if shape.is_standard and aim[2] < 1 - 1e-12:
        mask = SteeredMask(mask, aim)
    if over:
        return mask.facing(over.plane), None
    if not (theta := mask.span(frequencies)):
        raise KeyProblem("over", "missing; this mask needs a region")
    return mask, Sector(theta)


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
    bound = 10 * np.log10(bound) if figure.is_held_in_db else bound
    return (AtMost if query.sign > 0 else AtLeast)(key, bound, **options)


def _named(table: GoalTable, key: str, noun: str, known: Mapping[str, Any]) -> Any:
    name = getattr(table, key)
    if name is None:
        return None
    for candidate, value in known.items():
        if candidate.lower() == name.strip().lower():
            return value
    raise KeyProblem(key, f"unknown {noun} '{name}'; {suggest(name, known)}")


def _require_room(
    table: GoalTable, over: Region, low: Mask | None, high: Mask | None, bands: Bands
) -> None:
    """A mask's floor must not rise above its ceiling anywhere in the region."""
    theta = np.linspace(*over.theta_range(), 3601)
    places = Directions.from_angles(theta, over.plane + np.array([[0.0], [np.pi]]))
    at, inside = np.array([bands.span.high]), over.contains(places)
    floor, ceiling = (
        mask_levels(mask, places, at, sign)[0]
        if mask
        else np.full(len(places), table.in_own_unit(side))
        for mask, side, sign in ((low, table.min, -1), (high, table.max, 1))
    )
    worst = int(np.argmax(np.where(inside, floor - ceiling, -np.inf)))
    if inside.any() and floor[worst] > ceiling[worst] + 1e-9:
        raise KeyProblem(
            "min",
            f"the floor ({floor[worst]:.2f} dB) is above the ceiling by "
            f"{floor[worst] - ceiling[worst]:.3g} dB at θ = {np.degrees(places.theta[worst]):.4g}°; "
            "lower min or raise max",
        )
