"""The command line. Each command imports what it needs, so that the rest start at once."""

from __future__ import annotations

import json
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from synth.errors import InputError, ModelError, SynthWarning

BAD_INPUT, NOT_MET = 2, 3

app = typer.Typer(
    help="Antenna synthesis by optimisation. Exit status: 0 done and all limits met, "
    "3 a limit not met, 2 bad input, 1 anything else.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a value of the file, like antenna.length='80 mm' or goal.1.min='27 dB'.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


@app.command("list")
def list_studies() -> None:
    """List the named studies."""
    from synth.study.catalog import titles

    found = titles()
    width = max(map(len, found))
    for name, title in found.items():
        print(f"{name:{width}}  {title}")


@app.command()
def new(
    file: Annotated[Path, typer.Argument(help="The file to write.")],
    source: Annotated[str, typer.Option("--from", metavar="NAME", help="A named study or a file.")],
) -> None:
    """Copy a study to edit, with the files that it names."""
    from synth.study.template import copy_study

    for path in copy_study(source, file):
        print(f"wrote {path}")


@app.command()
def run(
    study: Annotated[str, typer.Argument(metavar="NAME_OR_FILE", help="A named study or a file.")],
    out: Annotated[
        Path | None, typer.Option(help="The run's folder [default: results/NAME].")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Processes [default: one a core].")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Replaces the study's seed.")] = None,
    settings: Settings = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace another run in the folder.")
    ] = False,
) -> None:
    """Run a study: search, check, and write the design and its report."""
    from synth.study.running import Job

    job = Job(study, out, jobs=jobs, seed=seed, settings=_settings(settings))
    from synth.study.display import ProgressDisplay, console, goal_table
    from synth.study.findings import notes
    from synth.study.summary import summarize_built_in, summarize_goals

    with ProgressDisplay(job.study) as display:
        result = job.run(overwrite, display)
    goals = summarize_goals(job.study, result) + summarize_built_in(job.study, result)
    console().print(goal_table(goals))
    for note in notes(job.study, result):
        console().print(note)
    print(
        f"\n{'Done' if result.met else 'Done, but a limit is not met'}. See {job.folder.path / 'report.html'}"
    )
    raise typer.Exit(0 if result.met else NOT_MET)


@app.command()
def analyze(
    file: Annotated[str, typer.Argument(help="A problem with no variables, or a run's folder.")],
    as_json: AsJson = False,
    settings: Settings = None,
) -> None:
    """Print the checked figures of a fixed design."""
    from synth.study.analysis import analyze

    analysis = analyze(file, settings=_settings(settings))
    if as_json:
        print(json.dumps(analysis.as_json(), indent=2, allow_nan=False))
    else:
        from synth.formats.text import one_line
        from synth.study.display import console, figure_tables, goal_table
        from synth.study.findings import budget_line

        out = console()
        tables = figure_tables(analysis, out.width)
        for part in (
            one_line(analysis.title),
            *tables,
            analysis.goals and goal_table(analysis.goals),
        ):
            if part:
                out.print(part)
                out.print()
        if analysis.budget:
            out.print(budget_line(analysis.budget))
        out.print(analysis.method)
    raise typer.Exit(0 if analysis.met else NOT_MET)


@app.command()
def dashboard(
    folder: Annotated[Path, typer.Argument(help="A run's folder, or a folder of runs.")] = Path(
        "results"
    ),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8080,
    host: Annotated[str, typer.Option(help="The dashboard has no password.")] = "127.0.0.1",
) -> None:
    """Watch runs in the Optuna dashboard."""
    from synth.study.dashboard import serve

    serve(
        folder, host, port, lambda url: print(f"Dashboard at {url} (Ctrl-C stops it)", flush=True)
    )


def _settings(texts: list[str] | None) -> dict[str, Any]:
    from synth.study.document import parse_setting

    return dict(map(parse_setting, texts or ()))


def _complain(kind: str, message: object) -> None:
    for line in str(message).split("\n"):
        text = "".join(c if c.isprintable() else " " for c in line)
        print(f"{kind}: {text}", file=sys.stderr)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy console cannot show θ or ±; that must not end a run.
        getattr(stream, "reconfigure", dict)(errors="replace")
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *details: Any, **more: Any) -> None:
        if issubclass(category, SynthWarning):
            _complain("warning", message)
        else:
            show_others(message, category, *details, **more)

    warnings.showwarning = show
    try:
        app(prog_name="synth")
    except InputError as error:
        _complain("error", error)
        sys.exit(BAD_INPUT)
    except (ModelError, OSError) as error:
        _complain("error", error)
        sys.exit(1)
