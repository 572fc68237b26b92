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
    if target.exists():
        raise InputError(f"{target} exists already; choose another name")
    study = read_study(design)
    (structure,) = study.antenna.structures(study.bands.span).values()
    write_atomically(target, write_structure(structure))
    return [target]
