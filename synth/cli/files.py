"""The commands that write and read other tools' files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from synth.cli.options import AsJson, Unit
from synth.errors import InputError

app = typer.Typer()


@app.command()
def export(
    result: Annotated[str, typer.Argument(help="A run's folder, or a problem with no variables.")],
    file: Annotated[Path, typer.Argument(help="The file to write; its extension sets the format.")],
    point: Annotated[int | None, typer.Option(help="A point of the Pareto front, from 1.")] = None,
    frequency: Annotated[
        list[str] | None, typer.Option(help="Of a pattern, like '12 GHz'; may be repeated.")
    ] = None,
    thickness: Annotated[str, typer.Option(help="Of the metal, in a .dxf or .stl.")] = "2 mm",
    chord_error: Annotated[
        str, typer.Option(help="How far an .stl may lie from the design.")
    ] = "0.01 mm",
    front_to_back: Annotated[
        str | None, typer.Option(help="Of an .msi, if the model radiates nothing behind.")
    ] = None,
) -> None:
    """Write a design, its pattern or its metal in another tool's format."""
    from synth.study.results.exporting import export

    for path in export(
        result,
        file,
        point=point,
        frequencies=frequency or (),
        thickness=thickness,
        chord_error=chord_error,
        front_to_back=front_to_back,
    ):
        print(f"wrote {path}")


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(help="A pattern, network, surface, outline or table.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw it into this file.")
    ] = None,
    unit: Unit = None,
    as_json: AsJson = False,
) -> None:
    """Say what a file is: its frequencies, grid, peak, beamwidths and power."""
    from synth.file_tools import describing, inspecting

    found = inspecting.inspect(file, unit=unit)
    if plot:
        from synth.disk import write_new
        from synth.file_tools import plotting

        if plot.suffix.lower() != ".png":
            raise InputError(f"{plot}: the picture is a PNG; name it so")
        write_new({plot: plotting.plot(file, unit)})
    print(json.dumps(found, indent=2, allow_nan=False) if as_json else describing.describe(found))


@app.command()
def convert(
    file: Annotated[Path, typer.Argument(help="The file to read.")],
    target: Annotated[
        Path, typer.Argument(help="The file to write; its extension sets the format.")
    ],
    frequency: Annotated[
        list[str] | None,
        typer.Option(help="Chooses a set, or names each one that has no frequency."),
    ] = None,
    incident_power: Annotated[
        str | None, typer.Option(help="What a file of volts was fed with, like '1 W'.")
    ] = None,
    symmetry: Annotated[
        Literal["quadrant"] | None, typer.Option(help="Mirror φ from 0 to 90° all round.")
    ] = None,
    beyond: Annotated[
        Literal["refuse", "zero"], typer.Option(help="What to do past the pattern's last θ.")
    ] = "refuse",
    unit: Unit = None,
    scan: Annotated[
        Literal["planar", "cylindrical", "spherical"] | None,
        typer.Option(help="The file is a near field on this surface; write its far field."),
    ] = None,
    distance: Annotated[
        str | None, typer.Option(help="The scan's radius, or its plane's z.")
    ] = None,
    size: Annotated[str | None, typer.Option(help="The scanned antenna's greatest size.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING", help="Names a column of the scan, like theta=Step or re=4."
        ),
    ] = None,
    probe: Annotated[Path | None, typer.Option(help="The probe's own far field.")] = None,
    gain: Annotated[
        str | None, typer.Option(help="The scanned antenna's peak, like '19.6 dBi'.")
    ] = None,
) -> None:
    """Write a file in another format, or a near-field scan as a far field."""
    from synth.file_tools.converting import convert

    pairs = [[part.strip() for part in each.partition("=")[::2]] for each in column or ()]
    if not all(map(all, pairs)):
        raise InputError("--column: expected ROLE=HEADING, like theta=Step")
    said = convert(
        file,
        target,
        frequencies=frequency or (),
        incident_power=incident_power,
        symmetry=symmetry,
        beyond=beyond,
        unit=unit,
        scan=scan,
        distance=distance,
        size=size,
        columns=dict(pairs),
        probe=probe,
        gain=gain,
    )
    print(*said, f"wrote {target}", sep="\n")


@app.command()
def schema() -> None:
    """Print the JSON Schema of problem files, for an editor."""
    from synth.study.reading.reference import json_schema

    print(json.dumps(json_schema(), indent=1))
