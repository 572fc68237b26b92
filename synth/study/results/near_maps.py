"""The report's maps of the near field: over each zone, and at a reflector's focus."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.array_types import Array
from synth.fields.adjoint import decibels, power
from synth.fields.near.carrying import NEAREST, Carrier
from synth.fields.near.measures import co_polar, fields_of, flow
from synth.fields.near.zones import Zone
from synth.report.content import FieldMap
from synth.study.results.finished import Finished

WIDER = 1.4
"""How much more than a zone its map shows."""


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
        asked = {each.target.table.response for each in worst}
        watts = [each.target.table.port_power for each in worst] + [study.antenna.port_power]
        found += _of_zone(
            finished, zone, (frequency, beam), title, asked, next(filter(None, watts), 0.0)
        )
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
    finished: Finished,
    zone: Zone,
    where: tuple[float, int],
    title: str,
    asked: set[str],
    watts: float,
) -> list[FieldMap]:
    counts = np.clip(WIDER * zone.sides[:2] / zone.steps(1)[:2], 80, 200).astype(int)
    x, y = (np.linspace(-0.5, 0.5, n) * WIDER * s for n, s in zip(counts, zone.sides, strict=False))
    places = np.stack(np.broadcast_arrays(x, y[:, None], 0.0), axis=2).reshape(-1, 3)
    points, hull = zone.placed(places), zone.hull
    is_clear = (hull.clearance(points) >= NEAREST * 2 * np.pi / hull.low) & ~hull.is_dark(points)
    if not is_clear.any():
        return []
    radiation = finished.pattern_at(where[0]).radiation
    state = int(np.searchsorted(radiation.frequencies, where[0])) + where[1]
    carrier = Carrier(hull, points[is_clear], 1)
    fields = fields_of(radiation, carrier, states=radiation.frequencies == where[0])(
        points[is_clear]
    )
    fields = fields[[where[1]]]
    inside = np.isclose(zone.clipped(places), places).all(axis=1)[is_clear]

    def drawn(values: Array, quantity: str, limits: tuple[float, float], colors: str) -> FieldMap:
        whole = np.full(len(places), np.nan)
        whole[is_clear] = values
        found = FieldMap(
            title, x, y, whole.reshape(len(y), -1), quantity, limits, colors, _edge(zone)
        )
        return replace(found, axes=(_name(zone, 0), _name(zone, 1)))

    if asked & {"amplitude_ripple", "phase_ripple"}:
        (co,) = co_polar(radiation, zone, fields, places[is_clear], [state])
        both = {
            "level (dB)": decibels(power(co)),
            "phase (deg)": np.angle(co / co[inside].mean(), True),
        }
        maps = []
        for quantity, values in both.items():
            low, high = values[inside].min(), values[inside].max()
            maps.append(
                drawn(values - (low + high) / 2, quantity, (low - high, high - low), "RdBu_r")
            )
        return maps
    density = np.linalg.norm(flow(fields)[:, 0], axis=0)
    density = density * (watts / radiation.shares[state].max() if watts else 1.0)
    quantity = "power density (W/m²" + " for 1 W" * (not watts) + ")"
    return [drawn(density, quantity, (0.0, density.max()), "viridis")]


def _edge(zone: Zone) -> Array:
    turns = np.exp(2j * np.pi * np.linspace(0, 1, 121))
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
    line = turns if zone.is_round else corners
    return np.asarray(np.column_stack([line.real, line.imag]) * zone.sides[:2] / 2)


def _name(zone: Zone, axis: int) -> str:
    """Of one of its axes, by the antenna's own if it lies along one."""
    along = zone.frame[axis]
    nearest = int(np.abs(along).argmax())
    name = "-" * bool(along[nearest] < 0) + "xyz"[nearest]
    return f"{name if abs(along[nearest]) > 1 - 1e-9 else 'about ' + name} from its centre"
