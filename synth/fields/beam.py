"""Figures read along cuts through the beam: its width and its phase centre."""

from __future__ import annotations

import numpy as np

from synth.array_types import Array, Traced
from synth.errors import InputError
from synth.fields.adjoint import anp, plain, power
from synth.fields.directions import Directions, wavenumber
from synth.fields.pattern import Pattern
from synth.fields.regions import Region

PHASE_CENTER_BEAM = 12.0
"""dB below the axis at which the default fit of the phase centre ends."""


def beamwidths(pattern: Pattern, axis: Array, azimuths: tuple[float, ...], down: float) -> Traced:
    """Shape (states, cuts): the angle between the first points `down` dB below each cut's peak."""
    angles, directions = pattern.sampling.cuts(axis, azimuths)
    amplitude = anp.sqrt(power(pattern.field(directions)[0]) + 1e-60).reshape(-1, len(angles))
    known = plain(amplitude)
    rows, columns = np.arange(len(known)), np.arange(len(angles))
    # Of equal peaks, take the one nearest the axis.
    peak = np.argmax(known * (1 - 1e-9 * np.abs(angles)), axis=1)
    edge = amplitude[rows, peak] * 10 ** (-down / 20)
    below = known < plain(edge)[:, None]
    width = 0.0
    for side in (1, -1):
        distance = np.where(below, side * (columns - peak[:, None]), -1)
        outer = np.argmin(np.where(distance > 0, distance, len(angles)), axis=1)
        crossed = distance[rows, outer] > 0
        inner = np.where(crossed, outer - side, outer)
        fall = amplitude[rows, inner] - amplitude[rows, outer] + ~crossed
        share = (amplitude[rows, inner] - edge) / fall
        crossing = side * angles[inner] + share * (angles[1] - angles[0])
        width = width + anp.where(crossed, crossing, angles[-1])
    return anp.reshape(width, (-1, len(azimuths)))


def ellipticities(pattern: Pattern, axis: Array, down: float) -> Traced:
    """Shape (states, 1): (a − b)/(a + b) of the ellipse that fits the beam's widths in four cuts."""
    inverse = beamwidths(pattern, axis, tuple(np.arange(4) * np.pi / 4), down) ** -2
    swing = anp.sqrt(anp.sum((inverse[:, :2] - inverse[:, 2:]) ** 2, axis=1) + 1e-18) / 2
    share = anp.minimum(swing / anp.mean(inverse, axis=1), 1 - 1e-9)
    return (share / (1 + anp.sqrt(1 - share**2)))[:, None]


def phase_centers(pattern: Pattern, axis: Array, region: Region | None) -> Traced:
    """Shape (states, 1): the distance d along `axis` that best fits phase = c + k·d·cos θ.

    Least squares with equal weight for equal solid angle. Opposite sides of each cut are fitted
    together, which cancels a sideways shift.
    """
    azimuths = tuple(np.arange(4) * np.pi / 4)
    angles, directions = pattern.sampling.cuts(axis, azimuths)
    middle = len(angles) // 2
    outward = np.array([np.arange(middle, len(angles)), np.arange(middle, -1, -1)])
    index = (np.arange(4)[:, None, None] * len(angles) + outward).reshape(8, -1)
    field = pattern.field(directions)[0][:, index]
    turn = anp.angle(field[..., 1:] * anp.conj(field[..., :-1]) + 1e-100)
    phase = anp.cumsum(turn, axis=2)
    theta = angles[middle + 1 :]
    if region is None:
        level = pattern.co(directions)[:, index]
        inside = _within(level - level[..., :1] + PHASE_CENTER_BEAM)
    else:
        covered = region.contains(Directions(directions.vectors[index[:, 1:]])).reshape(8, -1)
        if np.count_nonzero(covered.any(axis=0)) < 2:
            raise InputError(
                "a phase centre is fitted along the cuts at φ = 0°, 45°, 90° and 135°, so its region "
                "must hold a range of θ on one of them"
            )
        inside = covered + 0 * plain(phase)
    weight = inside * np.sin(theta)

    def mean(values: Traced) -> Traced:
        return anp.sum(weight * values, (1, 2), keepdims=True) / anp.sum(
            weight, (1, 2), keepdims=True
        )

    cosine = np.cos(theta) - mean(np.cos(theta))
    slope = mean(cosine * phase) / (mean(cosine**2) + 1e-300)
    return slope[:, 0] / wavenumber(pattern.radiation.frequencies)[:, None]


def _within(height: Traced) -> Traced:
    """The share of each sample's cell that lies before `height` first falls through zero."""
    before, after = height[..., :-1], height[..., 1:]
    unbroken = np.logical_and.accumulate(plain(before) > 0, axis=-1)
    crossing = unbroken & (plain(after) <= 0)
    share = before / anp.where(crossing, before - after, 1.0)
    reach = anp.sum(anp.where(crossing, share, 1.0 * unbroken), axis=-1, keepdims=True)
    return anp.clip(reach - np.arange(unbroken.shape[-1]) - 0.5, 0.0, 1.0)
