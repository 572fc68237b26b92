"""`synth convert`: one file into another format."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from synth.disk import write_new
from synth.errors import InputError
from synth.fields.date_line import short_way
from synth.fields.tabulated import PatternTable
from synth.formats import outlines, ticra
from synth.formats.excitations import read_weights
from synth.formats.geojson import write_geojson
from synth.formats.pattern_table import write_pattern_table
from synth.formats.patterns import TABLE, WRITERS, at_frequencies, pattern_format, read_samples
from synth.formats.samples import VOLTS_TO_GAIN, Samples
from synth.formats.scan_table import AXES
from synth.formats.sphere import on_grid
from synth.formats.surface import read_rim, read_surface, write_surface
from synth.formats.table import write_table
from synth.formats.text import Source
from synth.formats.touchstone import read_touchstone, write_touchstone
from synth.units import LENGTH, LEVEL, POWER, Dimension, length_unit


def convert(
    file: str | Path,
    target: str | Path,
    *,
    frequencies: Sequence[str] = (),
    incident_power: str | None = None,
    symmetry: Literal["quadrant"] | None = None,
    beyond: Literal["refuse", "zero"] = "refuse",
    unit: str | None = None,
    scan: Literal["planar", "cylindrical", "spherical"] | None = None,
    distance: str | None = None,
    size: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    probe: str | Path | None = None,
    gain: str | None = None,
) -> list[str]:
    """The extensions set the formats, and no file is replaced.

    `frequencies` name the sets of a file that does not state them, or choose among those that it does.
    The next options are those of a pattern or a surface in a problem file. With `scan`, the file is a near
    field, the last options describe it, and the sentences that are returned say where the result is sound.
    """
    source, target = Source.read(Path(file)), Path(target)
    suffix, title = target.suffix.lower(), Path(file).name
    kinds, said = {source.suffix, suffix}, list[str]()
    options = {"distance": distance, "size": size, "columns": columns, "probe": probe, "gain": gain}
    for name in () if scan else (name for name, value in options.items() if value):
        raise InputError(f"--{name.removesuffix('s')} describes a near field; give --scan too")
    if scan:
        if suffix not in WRITERS or incident_power or symmetry:
            raise InputError(
                f"a scan converts to {', '.join(WRITERS)}, and takes no --incident-power or --symmetry"
            )
        table, said = _scanned(source, scan, options, frequencies, unit)
        text = WRITERS[suffix](table.dark_beyond() if beyond == "zero" else table, title, False)
    elif kinds & {".sfc", ".rim", ".exi"}:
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
        sets = at_frequencies(source, _far_fields(source), frequencies)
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
    return said


def _far_fields(source: Source) -> list[Samples]:
    try:
        return read_samples(source)
    except InputError as error:
        if pattern_format(source) != TABLE:
            raise
        raise InputError(f"{error}; if the file is a near field, give --scan") from None


def _scanned(
    source: Source,
    scan: str,
    options: Mapping[str, Any],
    frequencies: Sequence[str],
    unit: str | None,
) -> tuple[PatternTable, list[str]]:
    from synth.file_tools.scans import Setup, far_table
    from synth.formats.scans import read_readings

    def number(name: str, dimension: Dimension) -> Any:
        try:
            found = None if options[name] is None else dimension.parse(options[name])
        except InputError as error:
            raise InputError(f"--{name}: {error}") from None
        if dimension is LENGTH and found is not None and found <= 0:
            raise InputError(f"--{name}: must be above zero")
        return found

    if scan not in AXES:
        raise InputError(f"--scan: expected one of {', '.join(AXES)}")
    if options["distance"] is None:
        what = "its plane's z" if scan == "planar" else "its radius"
        raise InputError(f'a {scan} scan needs {what}; give it, like --distance "300 mm"')
    sizes = number("distance", LENGTH), number("size", LENGTH)
    setup = Setup(scan, *sizes, options["probe"], number("gain", LEVEL))
    named = {str(role).lower(): str(name) for role, name in (options["columns"] or {}).items()}
    sets = read_readings(source, scan, named, length_unit(unit))
    return far_table(source, at_frequencies(source, sets, frequencies), setup)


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
