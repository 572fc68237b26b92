"""The command line. Each command imports what it needs, so that the rest start at once."""

from __future__ import annotations

import json
import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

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
Evaluations = Annotated[int | None, typer.Option(min=1, help="A budget for the search.")]
Seconds = Annotated[
    float | None, typer.Option(help="A budget of time, which gives up exact repeatability.")
]
Storage = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="SYNTH_STORAGE", help="A team's Optuna database."),
]
Unit = Annotated[
    str | None, typer.Option(help="The unit of length of a .sfc or .rim that states none.")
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
    evaluations: Evaluations = None,
    seconds: Seconds = None,
    start_from: Annotated[
        str | None, typer.Option(metavar="RESULT", help="Begin from an earlier run's design.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    storage: Storage = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the run in the folder.")
    ] = False,
) -> None:
    """Run a study: search, check, and write the design and its report.

    An interrupted run goes on from its checkpoint when the same command is given again.
    """
    from synth.study.running import Job

    job = Job(
        study,
        out,
        _settings(settings, seed=seed, evaluations=evaluations, seconds=seconds),
        start_from,
    )
    from synth.study.display import ProgressDisplay, console, goal_table
    from synth.study.findings import notes
    from synth.study.summary import summarize_built_in, summarize_goals

    try:
        with ProgressDisplay(job.study) as display:
            result = job.run(
                jobs=jobs, cluster=cluster, storage=storage, overwrite=overwrite, callback=display
            )
    except (KeyboardInterrupt, OSError) as error:
        kept = (
            f"The best design so far is in {job.folder.path / 'design.toml'}. "
            if job.best and not isinstance(error, OSError)
            else ""
        )
        _complain(
            "stopped", f"{str(error) or 'interrupted'}. {kept}Give the same command to go on."
        )
        raise typer.Exit(1) from None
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
    storage: Storage = None,
    host: Annotated[str, typer.Option(help="The dashboard has no password.")] = "127.0.0.1",
) -> None:
    """Watch runs in the Optuna dashboard."""
    from synth.study.dashboard import serve

    serve(
        folder,
        storage,
        host,
        port,
        lambda url: print(f"Dashboard at {url} (Ctrl-C stops it)", flush=True),
    )


@app.command()
def compare(
    runs: Annotated[
        list[str],
        typer.Argument(
            metavar="RESULT...", help="Runs' folders, or folders of them; or one study, to run it."
        ),
    ],
    solver: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLAN", help="Run the study with this plan: swarm, swarm+gradient, default."
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, help="Run each plan with this many seeds [default: 5].")
    ] = None,
    evaluations: Evaluations = None,
    seconds: Seconds = None,
    settings: Settings = None,
    jobs: Annotated[int | None, typer.Option(min=1)] = None,
    out: Annotated[
        Path | None, typer.Option(help="The folder for compare.html, and for new runs.")
    ] = None,
) -> None:
    """Set runs, solvers and seeds side by side."""
    from synth.formats.text import write_atomically
    from synth.report.comparison import render_comparison
    from synth.study import comparing
    from synth.study.display import console, text_table

    changes = _settings(settings, evaluations=evaluations, seconds=seconds)
    paths: list[Any] = runs
    if solver or seeds:
        if len(runs) != 1:
            raise InputError("with --solver or --seeds, name one study")
        out = out or Path("results", f"{Path(runs[0]).stem}-compared")
        paths = comparing.trial_runs(
            runs[0],
            solver or ["default"],
            seeds or 5,
            changes,
            out,
            jobs,
            lambda path: print(f"running {path}", file=sys.stderr),
        )
    elif changes:
        raise InputError(
            "finished runs cannot be changed; add --solver or --seeds to make new ones"
        )
    groups = comparing.compare(comparing.find_runs(paths))
    page = (out or Path("results")) / "compare.html"
    write_atomically(page, render_comparison(comparing.HEADINGS, groups))
    console().print(text_table(comparing.HEADINGS, [group.cells for group in groups]))
    print(f"\nSee {page}")


def _error(meaning: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=meaning)


@app.command()
def tolerance(
    result: Annotated[str, typer.Argument(help="A run's folder, or a problem with no variables.")],
    machining: Annotated[str | None, _error("± on a horn's dimensions, like '0.05 mm'.")] = None,
    surface: Annotated[str | None, _error("A reflector's rms error.")] = None,
    alignment: Annotated[
        str | None, _error("± on the place of a feed, subreflector or element.")
    ] = None,
    tilt: Annotated[str | None, _error("± on a feed's aim.")] = None,
    amplitude: Annotated[str | None, _error("± on each element, like '0.5 dB'.")] = None,
    phase: Annotated[str | None, _error("± on each element, like '5 deg'.")] = None,
    samples: Annotated[int, typer.Option(min=2, help="Antennas to build and solve.")] = 200,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    jobs: Annotated[int | None, typer.Option(min=1)] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find a design's yield, each goal's spread, and the dimensions that matter most.

    A ± bound is taken as three standard deviations.
    """
    from synth.study import tolerancing
    from synth.study.display import console, yield_tables

    errors = {"machining": machining, "surface": surface, "alignment": alignment}
    errors |= {"tilt": tilt, "amplitude": amplitude, "phase": phase}
    changes = _settings(settings, **{f"tolerance.{key}": value for key, value in errors.items()})
    found = tolerancing.tolerance(result, settings=changes, samples=samples, seed=seed, jobs=jobs)
    if as_json:
        print(json.dumps(found.as_json(), indent=2, allow_nan=False))
    else:
        console().print(*yield_tables(found))


@app.command()
def export(
    result: Annotated[str, typer.Argument(help="A run's folder, or a problem with no variables.")],
    file: Annotated[Path, typer.Argument(help="The file to write; its extension sets the format.")],
    point: Annotated[int | None, typer.Option(help="A point of the Pareto front, from 1.")] = None,
    frequency: Annotated[
        list[str] | None, typer.Option(help="Of a pattern, like '12 GHz'; may be repeated.")
    ] = None,
    thickness: Annotated[str, typer.Option(help="Of the metal, in a .dxf or .stl.")] = "2 mm",
    tolerance: Annotated[
        str, typer.Option(help="How far an .stl may lie from the design.")
    ] = "0.01 mm",
) -> None:
    """Write a design, its pattern or its metal in another tool's format."""
    from synth.study.exporting import export

    for path in export(
        result,
        file,
        point=point,
        frequencies=frequency or (),
        thickness=thickness,
        tolerance=tolerance,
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
    from synth.files import describing, inspecting

    found = inspecting.inspect(file, unit=unit)
    print(json.dumps(found, indent=2, allow_nan=False) if as_json else describing.describe(found))
    if plot:
        from synth.files import plotting
        from synth.formats.text import write_atomically

        if plot.suffix.lower() != ".png":
            raise InputError(f"{plot}: the picture is a PNG; name it so")
        write_atomically(plot, plotting.plot(file, unit))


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
) -> None:
    """Write a file in another format."""
    from synth.files.converting import convert

    convert(
        file,
        target,
        frequencies=frequency or (),
        incident_power=incident_power,
        symmetry=symmetry,
        beyond=beyond,
        unit=unit,
    )
    print(f"wrote {target}")


def _settings(texts: list[str] | None, **options: Any) -> dict[str, Any]:
    from synth.study.document import parse_setting

    return dict(map(parse_setting, texts or ())) | {
        k: v for k, v in options.items() if v is not None
    }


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
    warnings.filterwarnings("ignore", r"\d+ tasks? ", module="joblib")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="synth")
    except InputError as error:
        _complain("error", error)
        sys.exit(BAD_INPUT)
    except (ModelError, OSError) as error:
        _complain("error", error)
        sys.exit(1)
