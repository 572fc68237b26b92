"""What goals ask of a near field. Each has a row for each state, and is for one incident watt."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from synth.array_types import Array, Traced
from synth.fields.adjoint import anp, cross, decibels, matmul, power
from synth.fields.directions import Directions, wavenumber
from synth.fields.near.carrying import Carrier
from synth.fields.near.zones import Zone
from synth.fields.pattern import Pattern
from synth.fields.polarization import receivers
from synth.fields.radiation import Radiation

Fields: TypeAlias = Callable[[Array], Traced]
"""From rows of x, y and z to E and H there, with the shape (states, 6, points)."""

PEAKS = 8
"""Of each state, about which a check looks more closely."""


def fields_of(
    radiation: Radiation, carrier: Carrier, far: Traced = None, states: Array | None = None
) -> Fields:
    """Of all states, or some. `far` is the field in the carrier's directions, if that is at hand."""
    k, cartesian = (
        wavenumber(radiation.frequencies),
        radiation.cartesian(carrier.waves.directions, far),
    )
    if states is not None:
        k, cartesian = k[states], cartesian[:, states]
    return carrier.carried(k, carrier.waves.electromagnetic(k, cartesian))


def flow(fields: Traced) -> Traced:
    """The power density's vector, shape (3, states, points), in W/m² for each watt."""
    parts = anp.swapaxes(fields, 0, 1)
    return anp.real(cross(parts[:3], anp.conj(parts[3:]))) / (4 * np.pi)


def co_polar(
    radiation: Radiation, zone: Zone, fields: Traced, places: Array, states: Any = ...
) -> Traced:
    """The co-polar E of a wave along the zone's normal, less that wave's own phase."""
    basis = receivers(radiation.polarization, Directions(zone.frame[2]))[..., 0]
    found = matmul(basis[1 * radiation.is_exchanged[states]][:, None], fields[:, :3])[:, 0]
    return found * np.exp(1j * np.outer(wavenumber(radiation.frequencies[states]), places[:, 2]))


def transferred(pattern: Pattern, zone: Zone) -> Traced:
    """dB: the share of the incident power that passes through the zone, along its normal."""
    places, areas = zone.quadrature(pattern.sampling.level)
    through = anp.tensordot(zone.frame[2], flow(_fields(pattern, zone)(zone.placed(places))), 1)
    return decibels(anp.abs(matmul(through, areas[:, None])))


def densities(pattern: Pattern, zone: Zone, sign: int) -> Traced:
    """The size of the power density, in dB over 1 W/m²."""
    return _extremes(
        pattern, zone, lambda f, _: decibels(anp.sum(flow(f) ** 2, axis=0)) / 2, (sign,)
    )


def amplitudes(pattern: Pattern, zone: Zone) -> Traced:
    """The co-polar level in dB."""

    def level(fields: Traced, places: Array) -> Traced:
        return decibels(power(co_polar(pattern.radiation, zone, fields, places)))

    return _extremes(pattern, zone, level, (1, -1))


def phases(pattern: Pattern, zone: Zone) -> Traced:
    """The co-polar phase in degrees, from that of the nearest plane wave along the normal."""
    places, fields = _sampled(pattern, zone)
    mean = anp.sum(co_polar(pattern.radiation, zone, fields, places), axis=1, keepdims=True)

    def phase(fields: Traced, places: Array) -> Traced:
        turned = co_polar(pattern.radiation, zone, fields, places) * anp.conj(mean) + 1e-100
        return anp.arctan2(anp.imag(turned), anp.real(turned)) * (180 / np.pi)

    return _extremes(pattern, zone, phase, (1, -1))


def _fields(pattern: Pattern, zone: Zone) -> Fields:
    carrier = zone.carrier(pattern.sampling.level)
    return pattern.once(
        zone, lambda: fields_of(pattern.radiation, carrier, pattern.field(carrier.waves.directions))
    )


def _sampled(pattern: Pattern, zone: Zone) -> tuple[Array, Traced]:
    places = zone.samples(pattern.sampling.level)
    return places, pattern.once(
        (zone, "samples"), lambda: _fields(pattern, zone)(zone.placed(places))
    )


def _extremes(
    pattern: Pattern,
    zone: Zone,
    quantity: Callable[[Traced, Array], Traced],
    signs: tuple[int, ...],
) -> Traced:
    """The quantity at the zone's samples. A check adds closer ones about its highest (1) or lowest."""
    (places, fields), level = _sampled(pattern, zone), pattern.sampling.level
    values = quantity(fields, places)
    if not level or zone.listed is not None:
        return values
    steps = zone.steps(level)
    cells = places / (steps + 1e-300)
    tops = np.unique([i for sign in signs for row in values for i in _peaks(sign * row, cells)])
    around = np.unique((np.indices((5, 5, 5)).reshape(3, -1).T - 2) * steps / 4, axis=0)
    closer = zone.clipped((places[tops, None] + around).reshape(-1, 3))
    return np.hstack([values, quantity(_fields(pattern, zone)(zone.placed(closer)), closer)])


def _peaks(values: Array, cells: Array) -> list[int]:
    """The highest samples that are no neighbours of each other."""
    left = np.argsort(-values, kind="stable")[: 40 * PEAKS]
    found: list[int] = []
    while len(left) and len(found) < PEAKS:
        found.append(int(left[0]))
        left = left[np.abs(cells[left] - cells[left[0]]).max(axis=1) > 1.5]
    return found
