"""The report's maps of the near field: over each zone, and at a reflector's focus."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.adjoint import decibels, power
from synth.fields.directions import plane_of_points
from synth.fields.near.carrying import NEAREST, Carrier
from synth.fields.near.measures import co_polar, fields_of, flow
from synth.fields.near.zones import Zone
from synth.report.content import FieldMap
from synth.study.model.targets import Target
from synth.study.results.finished import Finished

WIDER = 1.4
"""How much more than a zone its map shows."""

SPAN = 1e4
"""Of a logarithmic scale."""


def zone_maps(finished: Finished) -> list[FieldMap]:
    """Each is at its first goal's worst frequency and beam, or else in mid-band."""
    study, found = finished.study, []
    assert finished.pattern is not None
    middle = float(np.unique(own := finished.pattern.radiation.frequencies)[len(set(own)) // 2])
    for name, zone in study.zones.items():
        if not zone.has_area:
            continue
        worst = [each for each in finished.places if each.target.query.zone is zone]
        frequency, beam = (worst[0].frequency, worst[0].beam) if worst else (middle, 0)
        title = f"{name}: {frequency / 1e9:.6g} GHz" + f", beam {beam + 1}" * (
            study.antenna.beam_count > 1
        )
        found += _of_zone(finished, zone, (frequency, beam), title, [each.target for each in worst])
    return found


def focal_maps(finished: Finished) -> list[FieldMap]:
    """A shaped beam has no one focal field."""
    span = finished.study.bands.span
    found = None if span.cone else finished.antenna.focal_plane(span, span.reference)
    if found is None:
        return []
    levels = [
        decibels(np.sum(power(each[:2]), axis=0)) for each in (found.arriving, found.aperture)
    ]
    at, names = f"{span.reference / 1e9:.6g} GHz", ("the feed's x", "the feed's y")
    return [
        FieldMap(
            f"{title}, {at}",
            found.x,
            found.x,
            level - level.max(),
            "level (dB)",
            (-35, 0),
            axes=names,
        )
        for title, level in zip(("focal field", "the feed's aperture field"), levels, strict=True)
    ]


def _of_zone(
    finished: Finished, zone: Zone, where: tuple[float, int], title: str, targets: list[Target]
) -> list[FieldMap]:
    """A deep zone is cut through its middle, or where its power density is highest if a goal is on that."""
    radiation, hull = finished.pattern_at(where[0]).radiation, zone.hull
    state = int(np.searchsorted(radiation.frequencies, where[0])) + where[1]
    asked = {each.table.response: each for each in targets[::-1]}
    exposure = asked.get("power_density")

    def fields_at(carrier: Carrier, places: Array) -> Array:
        found = fields_of(radiation, carrier, states=radiation.frequencies == where[0])
        return np.asarray(found(zone.placed(places))[[where[1]]])

    depth = 0.0
    if exposure and zone.sides[2]:
        depth = zone.samples(1)[_density(fields_at(zone.carrier(1), zone.samples(1))).argmax(), 2]
    counts = np.clip(WIDER * zone.sides[:2] / zone.steps(1)[:2], 80, 200).astype(int)
    x, y = (np.linspace(-0.5, 0.5, n) * WIDER * s for n, s in zip(counts, zone.sides, strict=False))
    places = plane_of_points(x, y, depth).reshape(-1, 3)
    points = zone.placed(places)
    is_clear = hull.clearance(points) >= NEAREST * 2 * np.pi / hull.low
    is_clear &= ~(hull.is_dark(points) | hull.is_unknown(points))
    if not is_clear.any():
        return []
    places = places[is_clear]
    fields = fields_at(Carrier(hull, points[is_clear], 1), places)
    inside = np.isclose(zone.clipped(places), places).all(axis=1)
    names, origin, signs = _axes(zone)
    title += f", {names[2]} = {1e3 * (origin + signs * depth)[2]:z.4g} mm" * bool(zone.sides[2])

    def drawn(values: Array, quantity: str, limits: tuple[float, float], colors: str) -> FieldMap:
        whole = np.full(len(points), np.nan)
        whole[is_clear] = values
        at = origin[0] + signs[0] * x, origin[1] + signs[1] * y
        edge = origin[:2] + _edge(zone)
        return FieldMap(
            title,
            *at,
            whole.reshape(len(y), -1),
            quantity,
            limits,
            colors,
            edge,
            (names[0], names[1]),
        )

    maps = []
    if asked.keys() & {"amplitude_ripple", "phase_ripple"}:
        (co,) = co_polar(radiation, zone, fields, places, [state])
        both = {
            "level (dB)": decibels(power(co)),
            "phase (deg)": np.angle(co / co[inside].mean(), True),
        }
        for quantity, values in both.items():
            low, high = values[inside].min(), values[inside].max()
            maps.append(
                drawn(values - (low + high) / 2, quantity, (low - high, high - low), "RdBu_r")
            )
        if not exposure:
            return maps
    watts = (exposure and exposure.table.port_power) or finished.study.antenna.port_power
    density = _density(fields) * (watts / radiation.shares[state].max() if watts else 1.0)
    quantity = "power density (W/m²" + " for 1 W" * (not watts) + ")"
    found = drawn(density, quantity, (0.0, density.max()), "viridis")
    if exposure or not asked:
        found = replace(found, limits=(density.max() / SPAN, density.max()), is_logarithmic=True)
    if exposure and exposure.goal.sign > 0:
        found = replace(found, worst=(origin + signs * places[(density * inside).argmax()])[:2])
        if exposure.table.of:
            found = replace(found, ceiling=10 ** (exposure.goal.bound / 10))
    return [*maps, found]


def _density(fields: Array) -> Array:
    return np.asarray(np.linalg.norm(flow(fields)[:, 0], axis=0))


def _edge(zone: Zone) -> Array:
    turns = np.exp(2j * np.pi * np.linspace(0, 1, 121))
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
    line = turns if zone.is_round else corners
    return np.asarray(np.column_stack([line.real, line.imag]) * zone.sides[:2] / 2)


def _axes(zone: Zone) -> tuple[list[str], Array, Array]:
    """Its axes' names, its centre along each, and their signs. They are the antenna's own if they can be."""
    nearest = np.abs(zone.frame).argmax(axis=1)
    signs = zone.frame[np.arange(3), nearest]
    if np.abs(signs).min() > 1 - 1e-9:
        return ["xyz"[each] for each in nearest], zone.center[nearest], signs
    return ["along its first side", "along its second side", "depth"], np.zeros(3), np.ones(3)
