"""`synth inspect`: what a file is, and its main figures."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.errors import InputError
from synth.fields.tabulated import EXCESS_POWER, PatternTable
from synth.formats import outlines, ticra
from synth.formats.element_set import is_element_set, read_element_set
from synth.formats.excitations import read_weights
from synth.formats.patterns import pattern_format, read_pattern, read_samples
from synth.formats.samples import Samples
from synth.formats.sphere import gridded, on_grid
from synth.formats.table import Column, read_table
from synth.formats.text import Source
from synth.formats.touchstone import read_touchstone
from synth.units import ANGLE, LENGTH, LEVEL, NUMBER

_TABLES = {
    "far field": {"theta": ANGLE, "phi": ANGLE},
    "mask": {"theta": ANGLE, "level": LEVEL},
    "horn's wall": {"z": LENGTH, "radius": LENGTH},
    "rectangular horn's wall": {"z": LENGTH, "width": LENGTH, "height": LENGTH},
    "weights": {"amplitude": NUMBER, "phase": ANGLE},
    "surface or layout": {"x": LENGTH, "y": LENGTH, "z": LENGTH},
    "rim or layout": {"x": LENGTH, "y": LENGTH},
    "layout": {"x": LENGTH},
}


def inspect(file: str | Path, *, unit: str | None = None) -> dict[str, Any]:
    """What a file holds. `unit` is the unit of length of a .sfc or .rim that does not state one."""
    source = Source.read(Path(file))
    if is_element_set(source):
        return _element_set(source)
    if source.suffix in outlines.SUFFIXES:
        rows = [
            {
                "name": name,
                "shape": s.geom_type,
                "longitude_deg": [*s.bounds[::2]],
                "latitude_deg": [*s.bounds[1::2]],
            }
            for name, s in outlines.read_outlines(source)
        ]
        return {"format": "outlines on the ground", "rows": rows}
    if re.fullmatch(r"\.(s\d+p|ts)", source.suffix):
        return _network(source)
    if source.suffix == ".sta":
        u, v = outlines.read_stations(source).T
        return {"format": "TICRA stations", "points": len(u), "u": _span(u), "v": _span(v)}
    if source.suffix == ".exi":
        weights = read_weights(source)[0]
        return {
            "format": "TICRA excitations",
            "ports": len(weights),
            "amplitude_dB": _span(20 * np.log10(np.abs(weights) + 1e-15)),
        }
    if source.suffix in (".sfc", ".rim"):
        return _shape(source, length_unit(unit))
    name = pattern_format(source)
    if name is None:
        raise source.error("not a kind of file that can be read; see the manual's page on formats")
    if name.startswith("table") and (table := _table(source)):
        return table
    return {"format": name, "rows": [_set(source, each) for each in read_samples(source)]}


def length_unit(unit: str | None) -> float | None:
    factor = LENGTH.factor(unit) if unit else None
    if unit and not factor:
        raise InputError(f"'{unit}' is not a unit of length; use mm, m or in")
    return factor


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


def _set(source: Source, samples: Samples) -> dict[str, Any]:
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
    if table is not None:
        power = float(table.power()[0])
    is_whole = table is not None and table.theta[-1] > np.pi - 1e-6
    top, radiated = (
        10 * np.log10(samples.level[peak] + 1e-30),
        samples.radiated or (power if is_whole else None),
    )
    stated = {} if samples.stated_gain is None else {"stated_gain_dBi": samples.stated_gain}
    return stated | {
        "frequency_GHz": samples.frequency and samples.frequency / 1e9,
        "points": len(samples.theta),
        "theta_deg": _span(samples.theta),
        "phi_deg": _span(samples.phi),
        "has_phase": samples.field is not None,
        "scale": "gain, if fed 1 W" if samples.scale == "volts" else samples.scale,
        "peak_dBi": float(top),
        "peak_at_deg": [float(samples.theta[peak]), float(samples.phi[peak])],
        "directivity_dBi": float(top - 10 * np.log10(radiated)) if radiated else None,
        "beamwidth_deg": {name: _beamwidth(*cut) for name, cut in cuts_of(samples).items()},
        "power": power,
    }


def _resampled(source: Source, samples: Samples) -> PatternTable | None:
    try:
        return on_grid(source, [samples]) if samples.reach else None
    except InputError:
        return None


def _element_set(source: Source) -> dict[str, Any]:
    rows, defects = [], []
    for port in read_element_set(source):
        table = read_pattern(Source.read(Path(source.name).with_name(port.file or "?")))
        rows.append(
            {"port": port.name, "file": port.file, "position_mm": [1e3 * x for x in port.position]}
        )
        if port.incident and table.frequencies is not None:
            shares = table.power() / port.incident_at(table.frequencies)
            rows[-1] |= {"frequency_GHz": _span(table.frequencies / 1e9), "power": _span(shares)}
            defects += [
                f"port '{port.name}' radiates {share:.3g} times its incident power at {f / 1e9:g} GHz"
                for f, share in zip(table.frequencies, shares, strict=True)
                if share > EXCESS_POWER
            ]
    return {"format": "HFSS element set", "rows": rows, "defects": defects}


def _network(source: Source) -> dict[str, Any]:
    found = read_touchstone(source)
    reflections = np.abs(np.diagonal(found.matrices, axis1=1, axis2=2)).max(axis=0)
    rows = [
        {
            "port": found.names[i] if i < len(found.names) else str(i + 1),
            "impedance_ohm": f"{z:.5g}",
            "worst_return_loss_dB": float(-20 * np.log10(r + 1e-15)),
        }
        for i, (z, r) in enumerate(zip(found.impedances[0], reflections, strict=True))
    ]
    return {
        "format": "Touchstone",
        "points": len(found.frequencies),
        "frequency_GHz": _span(found.frequencies / 1e9),
        "rows": rows,
    }


def _shape(source: Source, unit: float | None) -> dict[str, Any]:
    if source.suffix == ".rim":
        x, y = 1e3 * ticra.read_ticra_rim(source, unit).T
        return {"format": "TICRA rim", "points": len(x), "x_mm": _span(x), "y_mm": _span(y)}
    surface = ticra.read_sfc(source, unit)
    spans = {f"{axis}_mm": _span(1e3 * getattr(surface, axis)) for axis in "xyz"}
    return {"format": "TICRA surface", "grid": list(surface.z.shape), **spans}


def _table(source: Source) -> dict[str, Any] | None:
    """A table of anything but a far field."""
    for name, dimensions in _TABLES.items():
        try:
            rows = read_table(
                source,
                [
                    Column((key, *{"theta": "θ", "phi": "φ", "radius": "r"}.get(key, "")), d)
                    for key, d in dimensions.items()
                ],
            )
        except InputError as error:
            if "no header row" not in str(error):
                raise
            continue
        spans = {
            f"{k}_{d.usual}".rstrip("_"): _span(rows[k] / d.units[d.usual.lower()])
            for k, d in dimensions.items()
        }
        return (
            None
            if name == "far field"
            else {
                "format": f"table of a {name}".replace("a weights", "weights"),
                "points": len(rows.lines),
                **spans,
            }
        )
    raise source.error(
        "no header row names the columns of a pattern, a wall, a surface, a layout, weights or a mask"
    )


def _span(values: Array) -> list[float]:
    return [float(values.min()), float(values.max())]
