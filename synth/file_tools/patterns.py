"""The main figures of one set of a pattern file, read off its own samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from synth.array_types import Array
from synth.errors import InputError
from synth.fields.tabulated import PatternTable
from synth.formats.samples import Samples
from synth.formats.sphere import gridded, on_grid
from synth.formats.text import Source


def cuts_of(samples: Samples) -> dict[str, tuple[Array, Array]]:
    """Angles in degrees and levels in dB, along each cut that the samples have in a main plane."""
    cuts, level = {}, 10 * np.log10(samples.level + 1e-30)
    theta = (samples.theta + 180) % 360 - 180
    for plane in (0, 45, 90):
        turn = np.radians(samples.phi - plane)
        along = (np.abs(np.sin(turn)) < 1e-5) | (np.abs(theta) < 1e-6)
        angles, first = np.unique(
            (theta * np.where(np.cos(turn) < 0, -1, 1))[along].round(6), return_index=True
        )
        if len(angles) > 7:
            cuts[f"φ = {plane}°"] = angles, level[along][first]
    if not cuts:
        ring = theta[np.argmax(level)]
        angles, first = np.unique(samples.phi[theta == ring], return_index=True)
        cuts[f"θ = {ring:g}°"] = angles, level[theta == ring][first]
    return cuts


def _beamwidth(angles: Array, levels: Array) -> float | None:
    """Between the 3 dB points about the cut's peak; one that begins on the axis is taken as even."""
    peak, edges = int(np.argmax(levels - 1e-9 * np.abs(angles))), []
    for side in (1, -1):
        a, db = angles[peak::side], levels[peak::side] - levels[peak]
        if (db < -3).any():
            i = int(np.argmax(db < -3))
            edges.append(np.interp(-3, db[[i, i - 1]], a[[i, i - 1]]))
    if len(edges) == 1 and angles[0] == 0 and edges[0] > angles[peak]:
        edges.append(-edges[0])
    return float(edges[0] - edges[1]) if len(edges) == 2 else None


def summarize_set(source: Source, samples: Samples) -> dict[str, Any]:
    peak, power = int(np.argmax(samples.level)), None
    table: PatternTable | None
    try:
        theta, phi, grid = gridded(
            source, samples.theta, samples.phi, np.sqrt(samples.level)[None, None]
        )
        table = PatternTable(theta, phi, grid, None, True)
    except InputError:
        table = _resampled(source, samples)
    if samples.stated_gain is not None:
        table = None  # two circles are no sphere
    if table is not None and table.holds_its_power():
        power = float(table.power()[0])
    is_whole = table is not None and table.theta[-1] > np.pi - 1e-6
    top, radiated = (
        10 * np.log10(samples.level[peak] + 1e-30),
        samples.radiated or (power if is_whole else None),
    )
    stated = {} if samples.stated_gain is None else {"stated_gain_dBi": samples.stated_gain}
    return (
        ({"sweep": samples.label} if samples.label else {})
        | stated
        | {
            "frequency_GHz": samples.frequency and samples.frequency / 1e9,
            "points": len(samples.theta),
            "theta_deg": extremes(samples.theta),
            "phi_deg": extremes(samples.phi),
            "has_phase": samples.field is not None,
            "scale": samples.meaning,
            "peak_dBi": float(top),
            "peak_at_deg": [
                float(samples.theta[peak]),
                float(samples.phi[peak]) if samples.theta[peak] else 0.0,
            ],
            "directivity_dBi": float(top - 10 * np.log10(radiated)) if radiated else None,
            "beamwidth_deg": {
                # A cut that misses the beam has only a sidelobe's width to give.
                name: _beamwidth(angles, levels) if levels.max() > top - 3 else None
                for name, (angles, levels) in cuts_of(samples).items()
            },
            "power": power,
        }
    )


def by_figure(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The sets' figures laid out as `analyze` has them, with None for what is not known."""
    peak = "realized_gain" if rows[0]["scale"] == "realized gain" else "gain"
    figures = {
        peak: [None if row["scale"] == "directivity" else row["peak_dBi"] for row in rows],
        "directivity": [row["directivity_dBi"] for row in rows],
        "beamwidth": [
            max(filter(None, row["beamwidth_deg"].values()), default=None) for row in rows
        ],
    }
    frequencies = [row["frequency_GHz"] and 1e9 * row["frequency_GHz"] for row in rows]
    return {"frequencies_hz": frequencies, "figures": figures}


def _resampled(source: Source, samples: Samples) -> PatternTable | None:
    try:
        return on_grid(source, [samples]) if samples.reach else None
    except InputError:
        return None


def extremes(values: Array) -> list[float]:
    return [float(values.min()), float(values.max())]
