"""`synth inspect`: what a file is, and its main figures."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synth.fields.tabulated import EXCESS_POWER
from synth.file_tools.patterns import by_figure, extremes, summarize_set
from synth.formats import outlines, ticra
from synth.formats.body import BODY
from synth.formats.element_set import is_element_set, read_element_set
from synth.formats.excitations import POSITIONS, WEIGHTS, read_weights
from synth.formats.masks import MASK
from synth.formats.pattern_table import PHI, THETA
from synth.formats.patterns import pattern_format, read_pattern, read_samples
from synth.formats.profile import WALL
from synth.formats.sites import SITES
from synth.formats.table import NoHeader, read_table
from synth.formats.text import Source
from synth.formats.touchstone import is_touchstone, read_touchstone
from synth.units import length_unit

_X, _Y, _Z = (replace(column, required=True) for column in POSITIONS[:3])
_TABLES = {
    "far field": [THETA, PHI],
    "mask": MASK,
    "body of revolution": BODY,
    "horn's wall": [WALL["z"], WALL["radius"]],
    "rectangular horn's wall": [WALL["z"], WALL["width"], WALL["height"]],
    "weights": [replace(column, required=True) for column in WEIGHTS[:2]],
    "surface or layout": [_X, _Y, _Z],
    "rim or layout": [_X, _Y],
    "layout": [_X],
    "set of places": [replace(column, names=column.names[:-1]) for column in SITES],
    "weights ": WEIGHTS[:-3],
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
    if is_touchstone(source):
        return _network(source)
    if source.suffix == ".sta":
        u, v = ticra.read_stations(source).T
        return {"format": "TICRA stations", "points": len(u), "u": extremes(u), "v": extremes(v)}
    if source.suffix == ".exi":
        weights = read_weights(source)[0]
        return {
            "format": "TICRA excitations",
            "ports": len(weights),
            "amplitude_dB": extremes(20 * np.log10(np.abs(weights) + 1e-15)),
        }
    if source.suffix in (".sfc", ".rim"):
        return _shape(source, length_unit(unit))
    name = pattern_format(source)
    if name is None:
        raise source.error("not a kind of file that can be read; see the manual's page on formats")
    if name.startswith("table") and (table := _table(source)):
        return table
    rows = [summarize_set(source, each) for each in read_samples(source)]
    return {"format": name, "rows": rows, **by_figure(rows)}


def _element_set(source: Source) -> dict[str, Any]:
    rows, defects = [], []
    for port in read_element_set(source):
        table = read_pattern(Source.read(Path(source.name).with_name(port.file or "?")))
        rows.append(
            {"port": port.name, "file": port.file, "position_mm": [1e3 * x for x in port.position]}
        )
        if port.incident and table.frequencies is not None:
            shares = table.power() / port.incident_at(table.frequencies)
            rows[-1] |= {
                "frequency_GHz": extremes(table.frequencies / 1e9),
                "power": extremes(shares),
            }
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
        "frequency_GHz": extremes(found.frequencies / 1e9),
        "rows": rows,
    }


def _shape(source: Source, unit: float | None) -> dict[str, Any]:
    if source.suffix == ".rim":
        x, y = 1e3 * ticra.read_ticra_rim(source, unit).T
        return {"format": "TICRA rim", "points": len(x), "x_mm": extremes(x), "y_mm": extremes(y)}
    surface = ticra.read_sfc(source, unit)
    spans = {f"{axis}_mm": extremes(1e3 * getattr(surface, axis)) for axis in "xyz"}
    return {"format": "TICRA surface", "grid": list(surface.z.shape), **spans}


def _table(source: Source) -> dict[str, Any] | None:
    """A table of anything but a far field."""
    for name, columns in _TABLES.items():
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                rows = read_table(source, columns)
        except NoHeader:
            continue
        if name == "far field":
            return None
        for each in caught:
            warnings.warn(each.message, stacklevel=1)
        spans = {
            f"{key}_{d.usual}".rstrip("_"): extremes(rows[key] / d.units[d.usual.lower()])
            for key, d in ((column.names[0], column.dimension) for column in columns)
            if d and key in rows.columns
        }
        kind = f"table of a {name}".replace("a weights", "weights").strip()
        return {"format": kind, "points": len(rows.lines), **spans}
    with contextlib.suppress(NoHeader):
        read_table(source, [replace(each, required=False) for each in (THETA, PHI)])
        return None  # a report with a column for each cut
    raise source.error(
        "no header row names the columns of a pattern, a wall, a surface, a layout, weights or a mask"
    )
