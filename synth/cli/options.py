"""What the commands share."""

from __future__ import annotations

import sys
from typing import Annotated, Any

import typer

BAD_INPUT, NOT_MET = 2, 3

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a value of the file, like antenna.length='80 mm' or goal.1.min='27 dB'.",
    ),
]
Evaluations = Annotated[int | None, typer.Option(min=1, help="A budget for the search.")]
Seconds = Annotated[
    float | None, typer.Option(help="A budget of time, which gives up exact repeatability.")
]
Storage = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="SYNTH_STORAGE", help="A team's Optuna database."),
]
Unit = Annotated[
    str | None,
    typer.Option(help="The unit of length of a .sfc, a .rim or a scan that states none."),
]
Beam = Annotated[int | None, typer.Option(min=1, help="The design's beam that the pattern is of.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def changes_from(texts: list[str] | None, **options: Any) -> dict[str, Any]:
    from synth.study.reading.document import parse_setting

    return dict(map(parse_setting, texts or ())) | {
        k: v for k, v in options.items() if v is not None
    }


def complain(kind: str, message: object) -> None:
    for line in str(message).split("\n"):
        text = "".join(c if c.isprintable() else " " for c in line)
        print(f"{kind}: {text}", file=sys.stderr)
