"""The commands that hold a design against a measurement, or against another design."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from synth.cli.options import NOT_MET, AsJson, Beam
from synth.errors import InputError

app = typer.Typer()

Design = Annotated[str, typer.Argument(help="A run's folder, or a problem with no variables.")]


@app.command("back-project")
def back_project(
    file: Annotated[Path, typer.Argument(help="A far field with its phase.")],
    target: Annotated[
        Path, typer.Argument(help="The picture (.png) or the table (.csv) to write.")
    ],
    design: Annotated[
        str | None, typer.Option(metavar="RESULT", help="What it should have been.")
    ] = None,
    size: Annotated[str | None, typer.Option(help="Of the square to show, like '300 mm'.")] = None,
    z: Annotated[
        str | None, typer.Option(help="Of its plane [default: the design's front, or 0].")
    ] = None,
    frequency: Annotated[
        str | None, typer.Option(help="Chooses a set, or names the only one.")
    ] = None,
    beam: Beam = None,
) -> None:
    """Carry a pattern back to its aperture, to find a dead element or a dent."""
    from synth.disk import write_new
    from synth.report.fields import draw_fields
    from synth.report.style import png, styled
    from synth.study.results import back_projection

    if target.suffix.lower() not in (".png", ".csv"):
        raise InputError(f"{target}: back-project writes .png and .csv")
    found = back_projection.back_project(
        file, design, size=size, z=z, frequency=frequency, beam=beam
    )
    with styled():
        is_table = target.suffix.lower() == ".csv"
        content = (
            back_projection.as_table(found)
            if is_table
            else png(draw_fields(back_projection.as_maps(found)))
        )
    write_new({target: content})
    print(*found.attrs["findings"], f"wrote {target}", sep="\n")


@app.command()
def link(
    transmitter: Design,
    receiver: Design,
    distance: Annotated[str, typer.Option(help="Between their origins along z, like '2 m'.")],
    offset: Annotated[
        tuple[str, str], typer.Option(metavar="X Y", help="Of the receiver, from the axis.")
    ] = ("0 m", "0 m"),
    roll: Annotated[str, typer.Option(help="Of the receiver, about its own axis.")] = "0 deg",
    beams: Annotated[tuple[int, int], typer.Option(metavar="N N", help="Of each, from 1.")] = (
        1,
        1,
    ),
    frequency: Annotated[
        list[str] | None, typer.Option(help="Like '12 GHz'; may be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The transmission between two designs that face each other."""
    from synth.cli.display import text_table
    from synth.study.results.link import link
    from synth.study.runs.progress import console

    found = link(
        transmitter,
        receiver,
        distance,
        offset=offset,
        roll=roll,
        beams=beams,
        frequencies=frequency or None,
    )
    if as_json:
        print(json.dumps(found.as_json(), indent=2, allow_nan=False))
        return
    console().print(text_table(*found.rows()))
    print(found.method)


def compare_pattern(
    design: str, file: str, frequencies: list[str], beam: int | None, out: Path
) -> None:
    """`synth compare RESULT PATTERN`."""
    from synth.cli.display import text_table
    from synth.study.results.measured import HEADINGS, compare
    from synth.study.runs.progress import console

    found = compare(design, file, frequencies=frequencies, beam=beam)
    page = found.report(out / "compare.html")
    if found.goals:
        console().print(text_table(HEADINGS, [each.cells() for each in found.goals]))
    print(*found.notes, f"\nSee {page}", sep="\n")
    raise typer.Exit(0 if found.met else NOT_MET)
