"""`synth export`: a result's design in another tool's format."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from synth import units
from synth.array_types import Array
from synth.disk import write_new
from synth.errors import InputError, SynthWarning
from synth.fields.polarization import orthogonal
from synth.fields.radiation import Radiation
from synth.fields.sections import apart
from synth.fields.structures import Body, Etching, Excitations, Outline, Surface, Wall
from synth.fields.tabulated import PatternTable, tabulate
from synth.formats import solids, step, ticra
from synth.formats.etching import write_etching_dxf
from synth.formats.msi import MSI_SUFFIXES, write_msi
from synth.formats.patterns import WRITERS
from synth.formats.structures import write_structure
from synth.study.reading.study import Study
from synth.study.reading.template import copy_study
from synth.study.results.analysis import Designed, read_design
from synth.study.results.folder import design_file, result_folder
from synth.study.results.networks import networks
from synth.study.results.plotting import Plotted
from synth.units import FREQUENCY, LENGTH

LEVEL = 2
"""The fidelity of exported fields."""

CONTOURS = (2.0, 4.0, 6.0, 10.0, 20.0)
"""dB below the peak, as the ITU asks for them."""

KINDS = (
    ".toml, .csv, .cut, .grd, .ffd, .ffs, .msi, .sNp, .sfc, .rim, .exi, .gxt, .geojson, .dxf, .stl "
    "and .step"
)

FRONT_TO_BACK = 25.0
"""dB; usual for a sector antenna."""

SOLIDS = (".dxf", ".stl", ".step", ".stp")


def export(
    result: Designed,
    target: str | Path,
    *,
    point: int | None = None,
    frequencies: Sequence[str] = (),
    thickness: str = "2 mm",
    chord_error: str = "0.01 mm",
    front_to_back: str | None = None,
) -> list[Path]:
    """Writes a run's design, or a fixed problem's, in the format of the target's extension.

    `point` counts from 1 along a Pareto front. `thickness` is the metal's, and `chord_error` is how far an
    STL's facets may lie from the design. `front_to_back` is for an MSI file of a model that radiates
    nothing behind. Returns the files written; none is replaced.
    """
    design, target = _design_file(result, point), Path(target)
    suffix = target.suffix.lower()
    if suffix == ".toml":
        return copy_study(design.problem if isinstance(design, Plotted) else design, target)
    study, sizes = (
        read_design(design, needs_figures=False),
        [LENGTH.parse(each) for each in (thickness, chord_error)],
    )
    if min(sizes) <= 0:
        raise InputError("the thickness and the chord error must be above zero")
    wanted = np.unique([FREQUENCY.parse(each) for each in frequencies])
    parts: Mapping[str, str | bytes]
    if front_to_back and not (suffix in MSI_SUFFIXES and study.antenna.is_dark_behind):
        raise InputError("--front-to-back is only for an MSI file of a model with nothing behind")
    if suffix in MSI_SUFFIXES:
        parts = _for_a_planner(study, suffix, wanted, front_to_back)
    elif suffix in (".gxt", ".geojson"):
        parts = {"": _contours(study, suffix, wanted)}
    elif suffix in WRITERS and suffix != ".csv":
        parts = {"": _pattern(study, suffix, wanted)}
    elif re.fullmatch(r"\.s\d+p", suffix):
        parts = {
            name: text
            for name, text in networks(study.antenna, study.bands, LEVEL).items()
            if name.endswith(suffix)
        }
    else:
        parts = _geometry(study, suffix, *sizes)
    if not parts:
        raise InputError(
            f"{target}: this antenna has nothing to write as {suffix}; export writes {KINDS}"
        )
    if len(parts.keys() - {"codebook.csv"}) == 1:
        beside = {"codebook.csv": target.with_stem(f"{target.stem}-codebook")}
        return write_new({beside.get(name, target): content for name, content in parts.items()})
    return write_new(
        {
            target.with_stem(f"{target.stem}-{Path(name).stem}"): content
            for name, content in parts.items()
        }
    )


def _design_file(result: Designed, point: int | None) -> Designed:
    if point is None:
        return design_file(result) if isinstance(result, str | Path) else result
    folder = result_folder(result)
    count = len(folder.summary().get("front") or ())
    if not 1 <= point <= count:
        raise InputError(
            f"--point {point}: the front has {count} points"
            if count
            else f"{folder.path} has no Pareto front"
        )
    return folder.path / "front" / str(point) / "design.toml"


def _solved(study: Study, wanted: Array, is_single: bool) -> Radiation:
    span = study.bands.span
    if reason := study.antenna.lacks("gain", "pattern"):
        raise InputError(reason)
    span.require_within(
        wanted, "copy it with `synth export RESULT my.toml`, and widen [band] there"
    )
    if is_single and len(wanted) > 1:
        raise InputError("this format holds one frequency")
    usual = (
        np.array([np.clip(span.reference, span.low, span.high)])
        if is_single
        else study.bands.sample(np.inf, 3)
    )
    return study.antenna.radiate({}, wanted if len(wanted) else usual, span, LEVEL)


def _pattern(study: Study, suffix: str, wanted: Array) -> str:
    radiation = _solved(study, wanted, False)
    is_circular = radiation.polarization in ("rhcp", "lhcp")
    return WRITERS[suffix](_table(study, suffix, radiation), study.title, is_circular)


def _for_a_planner(study: Study, suffix: str, wanted: Array, given: str | None) -> dict[str, str]:
    """A file for each beam."""
    radiation, depth = _solved(study, wanted, True), None
    table, own = _table(study, suffix, radiation), radiation.polarization
    if study.antenna.is_dark_behind:
        depth = units.LEVEL.parse(given) if given else FRONT_TO_BACK
        if not 0 < depth < 100:
            raise InputError("--front-to-back must be above 0 dB, and below 100 dB")
        if not given:
            warnings.warn(
                f"the model has an infinite ground plane, so the rear half is assumed to be {depth:g} dB "
                "down; give --front-to-back the figure of the real reflector",
                SynthWarning,
                stacklevel=3,
            )
    return {
        f"beam-{beam + 1}": write_msi(
            replace(table, values=table.values[:, [beam]], frequencies=radiation.frequencies[:1]),
            study.title,
            polarization=orthogonal(own) if is_exchanged else own,
            front_to_back=depth,
        )
        for beam, is_exchanged in enumerate(radiation.is_exchanged)
    }


def _table(study: Study, suffix: str, radiation: Radiation) -> PatternTable:
    view = study.antenna.view(study.bands.span)
    reach = view.reach
    if suffix in (".ffd", ".ffs", ".msi", ".pln") and view.reach < np.pi:
        # A solver takes these as the whole sphere, which a reflector's front lobes are not.
        if study.antenna.lacks("noise_temperature", "sphere"):
            raise InputError(
                f"{suffix} needs the whole sphere, and {study.antenna.lacks('noise_temperature', 'sphere')}"
            )
        reach = np.pi
    return tabulate(radiation, view, reach)


def _contours(study: Study, suffix: str, wanted: Array) -> str:
    import shapely

    from synth.formats.geojson import write_geojson
    from synth.formats.gxt import write_gxt
    from synth.study.results.contours import ground_contours

    if study.satellite is None:
        raise InputError("contours on the ground need a [satellite] table")
    if study.antenna.beam_count > 1:
        raise InputError("this format holds one beam")
    radiation, satellite = _solved(study, wanted, True), study.satellite.satellite()
    contours, peak, gain = ground_contours(
        radiation, satellite, study.antenna.view(study.bands.span).width, CONTOURS
    )
    if suffix == ".gxt":
        return write_gxt(contours, peak, np.degrees(satellite.longitude), study.title)
    return write_geojson(
        [
            (
                {"name": f"{level:g}", "gain_dBi": round(gain + level, 2)},
                (shapely.Polygon if np.allclose(line[0], line[-1]) else shapely.LineString)(line),
            )
            for level, line in contours
        ]
    )


def _geometry(
    study: Study, suffix: str, thickness: float, chord_error: float
) -> dict[str, str | bytes]:
    found: dict[str, str | bytes] = {}
    parts, sheets = (
        study.antenna.structures(study.bands.span),
        study.antenna.sheets(study.bands.span),
    )
    if isinstance(body := parts.get("body.csv"), Body) and suffix in SOLIDS:
        # The body that was solved takes the place of a wall of any thickness.
        parts = {name: each for name, each in parts.items() if not isinstance(each, Wall)}
        if body.has_dielectric and suffix != ".dxf":
            parts |= _by_part(body)
            del parts["body.csv"]
        sheets = {} if any(each.material == "sheet" for each in body.outlines) else sheets
    for name, part in parts.items():
        if suffix == ".csv":
            found[name] = write_structure(part)
        elif isinstance(part, Wall | Body) and suffix in SOLIDS:
            found[name] = _solid(part, suffix, study.title, thickness, chord_error)
        elif isinstance(part, Etching) and suffix == ".dxf":
            found[name] = write_etching_dxf(part)
        elif isinstance(part, Surface) and suffix == ".sfc":
            found[name] = ticra.write_sfc(part, study.title)
        elif isinstance(part, Surface) and suffix == ".rim" and part.rim is not None:
            found[name] = ticra.write_ticra_rim(part.rim.T, study.title)
        elif isinstance(part, Excitations) and suffix == ".exi":
            found |= {
                f"beam-{i}": ticra.write_exi(row, study.title)
                for i, row in enumerate(part.weights, start=1)
            }
    for name, (sheet, source) in sheets.items() if suffix in SOLIDS[1:] else ():
        points = _faceted(sheet, chord_error)
        if suffix == ".stl":
            found[name] = solids.write_stl(
                solids.sheet_solid(points, source, thickness), study.title
            )
        else:
            shift = solids.backing(points, source, thickness)
            found[name] = step.write_step([step.backed(points, shift, chord_error)])
    return found


def _by_part(body: Body) -> dict[str, Body]:
    """Parts of different materials are made apart."""
    found: dict[str, list[Outline]] = {}
    for part in apart(body):
        found.setdefault(re.sub(r"[^\w-]", "_", part.name), []).append(part)
    return {name: Body(parts, body.port) for name, parts in found.items()}


def _solid(
    part: Wall | Body, suffix: str, title: str, thickness: float, chord_error: float
) -> str | bytes:
    if isinstance(part, Body):
        loops, axis = solids.body_outlines(part, thickness), "x"
        layers = [f"PART_{number + 1 + bool(part.port)}" for number in range(len(loops))]
    else:
        loops, axis = solids.outlines(part, thickness), part.height_axis
        layers = ["WALL", "INNER_CONDUCTOR"]
    if suffix == ".dxf":
        return solids.write_dxf(loops, layers)
    if suffix == ".stl":
        return solids.write_stl(solids.swept_solid(loops, chord_error, axis), title)
    return step.write_step([step.swept(loop, axis) for loop in loops])


def _faceted(sheet: Callable[[int, int], Any], chord_error: float) -> Array:
    """Rings and spokes are added until the middle of every edge is near enough to the sheet."""
    rings, spokes = 16, 64
    while True:
        solids.require_few(4 * rings * spokes)
        fine = sheet(2 * rings, 2 * spokes)
        points = fine[:, ::2, ::2]
        beside = np.roll(points, -1, axis=2)
        normals = np.cross(np.diff(points, axis=1), (beside - points)[:, 1:], axis=0)
        normals /= np.linalg.norm(normals, axis=0)
        radial = np.abs(
            np.sum(normals * (fine[:, 1::2, ::2] - (points[:, 1:] + points[:, :-1]) / 2), axis=0)
        ).max()
        around = np.linalg.norm(fine[:, ::2, 1::2] - (points + beside) / 2, axis=0).max()
        if max(radial, around) < 0.4 * chord_error:
            return np.asarray(points)
        rings, spokes = (
            int(np.ceil(n * np.clip(np.sqrt(error / (0.35 * chord_error)), 1, 4)))
            for n, error in ((rings, radial), (spokes, around))
        )
