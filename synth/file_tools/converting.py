"""`synth convert`: one file into another format."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from synth.disk import write_new
from synth.errors import InputError
from synth.fields.date_line import short_way
from synth.formats import outlines, ticra
from synth.formats.excitations import read_weights
from synth.formats.geojson import write_geojson
from synth.formats.pattern_table import write_pattern_table
from synth.formats.patterns import WRITERS, read_samples
from synth.formats.samples import VOLTS_TO_GAIN, Samples
from synth.formats.sphere import on_grid
from synth.formats.surface import read_rim, read_surface, write_surface
from synth.formats.table import write_table
from synth.formats.text import Source
from synth.formats.touchstone import read_touchstone, write_touchstone
from synth.units import FREQUENCY, POWER, length_unit


def convert(
    file: str | Path,
    target: str | Path,
    *,
    frequencies: Sequence[str] = (),
    incident_power: str | None = None,
    symmetry: Literal["quadrant"] | None = None,
    beyond: Literal["refuse", "zero"] = "refuse",
    unit: str | None = None,
) -> None:
    """The extensions set the formats, and no file is replaced.

    `frequencies` name the sets of a file that does not state them, or choose among those that it does.
    The other options are those of a pattern or a surface in a problem file.
    """
    source, target = Source.read(Path(file)), Path(target)
    suffix, title = target.suffix.lower(), Path(file).name
    kinds = {source.suffix, suffix}
    if kinds & {".sfc", ".rim", ".exi"}:
        text = _geometry(source, suffix, length_unit(unit), title)
    elif suffix == ".geojson":
        text = write_geojson(
            [
                ({"name": each.name}, each.shape if each.is_planar else short_way(each.shape))
                for each in outlines.read_features(source)
            ]
        )
    elif re.fullmatch(r"\.s\d+p", suffix):
        network = read_touchstone(source)
        if suffix != f".s{network.matrices.shape[1]}p":
            raise InputError(f"{target}: the network has {network.matrices.shape[1]} ports")
        text = write_touchstone(
            network.frequencies, network.matrices, title, network.impedances, network.names
        )
    elif suffix in WRITERS:
        sets = _chosen(
            source, read_samples(source), [FREQUENCY.parse(each) for each in frequencies]
        )
        if incident_power:
            sets = [_fed(source, each, POWER.parse(incident_power)) for each in sets]
        if suffix == ".csv" and not symmetry:
            text = write_pattern_table(sets)
        else:
            table = on_grid(source, sets, symmetry is not None)
            if not table.is_gain and suffix not in (".ffd", ".csv"):
                raise source.error(
                    'holds volts, so its gain is not known; give --incident-power, like "1 W"'
                )
            text = WRITERS[suffix](table.dark_beyond() if beyond == "zero" else table, title, False)
    else:
        raise InputError(
            f"{target}: convert writes {', '.join(WRITERS)}, .sfc, .rim, .exi, .sNp and .geojson"
        )
    write_new({target: text})


def _chosen(source: Source, sets: list[Samples], wanted: list[float]) -> list[Samples]:
    if wanted and not all(each.frequency for each in sets):
        if len(wanted) != len(sets):
            raise source.error(f"holds {len(sets)} sets; give --frequency once for each")
        return [replace(each, frequency=f) for each, f in zip(sets, wanted, strict=True)]
    known = np.array([each.frequency or 0 for each in sets])
    for f in wanted:
        if not np.isclose(known, f, rtol=1e-6).any():
            raise source.error(
                f"has no set at {f / 1e9:g} GHz, only at {', '.join(f'{k / 1e9:g}' for k in known)}"
            )
    return [
        each
        for each, f in zip(sets, known, strict=True)
        if not wanted or np.isclose(wanted, f, rtol=1e-6).any()
    ]


def _fed(source: Source, samples: Samples, watts: float) -> Samples:
    if samples.is_scale_assumed and samples.field is not None:
        volts = samples.field * VOLTS_TO_GAIN
        samples = replace(
            samples, level=samples.level * VOLTS_TO_GAIN**2, field=volts, scale="volts"
        )
    if samples.scale != "volts" or watts <= 0:
        raise source.error(
            "--incident-power must be above zero, and applies only to a file of volts"
        )
    field = None if samples.field is None else samples.field / np.sqrt(watts)
    return replace(samples, level=samples.level / watts, field=field, scale="realized gain")


def _geometry(source: Source, suffix: str, unit: float | None, title: str) -> str:
    kind = source.suffix if source.suffix in (".sfc", ".rim", ".exi") else suffix
    if suffix not in (kind, ".csv"):
        raise InputError(f"a {kind} file converts to and from .csv only")
    if kind == ".sfc":
        surface = read_surface(source, unit=unit)
        if suffix == ".sfc" and any(
            np.ptp(np.diff(a)) > 1e-4 * (a[1] - a[0]) for a in (surface.x, surface.y)
        ):
            raise source.error("a .sfc needs evenly spaced x and y")
        return write_surface(surface) if suffix == ".csv" else ticra.write_sfc(surface, title)
    if kind == ".rim":
        rim = read_rim(source, unit=unit)
        return (
            write_table({"x_mm": 1e3 * rim[:, 0], "y_mm": 1e3 * rim[:, 1]})
            if suffix == ".csv"
            else ticra.write_ticra_rim(rim, title)
        )
    weights, *others = read_weights(source)
    if others:
        raise source.error("holds several beams, and an .exi holds one")
    return (
        write_table({"amplitude": np.abs(weights), "phase_deg": np.degrees(np.angle(weights))})
        if suffix == ".csv"
        else ticra.write_exi(weights, title)
    )
