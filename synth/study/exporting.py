"""`synth export`: a result's design as a file of its own."""

from __future__ import annotations

from pathlib import Path

from synth.errors import InputError
from synth.formats.structures import write_structure
from synth.formats.text import write_atomically
from synth.study.folder import result_folder
from synth.study.reading import read_study
from synth.study.template import copy_study


def export(result: str, target: Path, point: int | None) -> list[Path]:
    """`point` counts from 1 along a Pareto front. Returns the files written; none is replaced."""
    folder = result_folder(result)
    design = folder.path / "design.toml"
    if point is not None:
        count = len(folder.summary().get("front") or ())
        if not 1 <= point <= count:
            raise InputError(
                f"--point {point}: the front has {count} points"
                if count
                else f"{folder.path} has no Pareto front"
            )
        design = folder.path / "front" / str(point) / "design.toml"
    if target.suffix.lower() == ".toml":
        return copy_study(str(design), target)
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: export writes .toml (the design) or .csv (its geometry)")
    study = read_study(design)
    structures = study.antenna.structures(study.bands.span)
    paths = (
        [target.with_name(f"{target.stem}-{name}") for name in structures]
        if len(structures) > 1
        else [target]
    )
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists already; choose another name")
    for path, structure in zip(paths, structures.values(), strict=True):
        write_atomically(path, write_structure(structure))
    return paths
