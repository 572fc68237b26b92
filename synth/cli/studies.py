"""The commands that work on studies and their results."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from synth.cli.measurements import compare_pattern
from synth.cli.options import (
    NOT_MET,
    AsJson,
    Beam,
    Evaluations,
    Seconds,
    Settings,
    Storage,
    changes_from,
    complain,
)
from synth.errors import InputError

app = typer.Typer()


@app.command("list")
def list_studies() -> None:
    """List the named studies."""
    from synth.study.reading.catalog import titles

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
    from synth.study.reading.template import copy_study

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
    from synth.study.runs.running import Job

    job = Job(
        study,
        out,
        changes_from(settings, seed=seed, evaluations=evaluations, seconds=seconds),
        start_from,
        jobs=jobs,
        cluster=cluster,
        is_next=True,
    )
    from synth.cli.display import beam_rows, goal_table
    from synth.study.results.findings import budget_line, notes
    from synth.study.results.summary import worth_showing
    from synth.study.runs.progress import ProgressDisplay, console

    try:
        with ProgressDisplay(job.study) as display:
            result = job.run(storage=storage, overwrite=overwrite, callback=display)
    except (KeyboardInterrupt, OSError) as error:
        kept = (
            f"The best design so far is in {job.folder.path / 'design.toml'}. "
            if job.best and not isinstance(error, OSError)
            else ""
        )
        complain("stopped", f"{str(error) or 'interrupted'}. {kept}Give the same command to go on.")
        raise typer.Exit(1) from None
    goals = worth_showing(job.study, result)
    console().print(goal_table(goals))
    if len(beams := job.findings["beams"]) > 1:
        console().print("", beam_rows(job.study, beams))
    # A shaped beam gives up its gain along the axis on purpose.
    if job.findings["budget"] and not job.study.bands.cone:
        console().print(budget_line(job.findings["budget"]))
    for note in notes(job.study, result, job.findings):
        console().print(note)
    ending = "Done" if result.met else "Done, but a limit is not met"
    if any(goal.margin is None and not goal.converged for goal in goals):
        ending += f", {'but' if result.met else 'and'} the objective has NOT CONVERGED"
    print(f"\n{ending}. See {job.folder.path / 'report.html'}")
    raise typer.Exit(0 if result.met else NOT_MET)


@app.command()
def analyze(
    file: Annotated[str, typer.Argument(help="A problem with no variables, or a run's folder.")],
    as_json: AsJson = False,
    settings: Settings = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the report, as this HTML page.")
    ] = None,
) -> None:
    """Print the checked figures of a fixed design."""
    from synth.study.results.analysis import analyze
    from synth.study.runs.progress import console, work_shown

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {report}: the report is a web page; name it like report.html")
    with work_shown():
        analysis = analyze(file, settings=changes_from(settings))
        page = report and analysis.report(report)
    if as_json:
        print(json.dumps(analysis.as_json(), indent=2, allow_nan=False))
    else:
        from synth.cli.display import beam_rows, figure_tables, goal_table
        from synth.formats.text import one_line
        from synth.study.results.findings import budget_line

        out = console()
        tables = figure_tables(analysis, out.width)
        for part in (
            one_line(analysis.title),
            *tables,
            analysis.beams and beam_rows(analysis._fixed.study, analysis.beams),
            analysis.goals and goal_table(analysis.goals),
        ):
            if part:
                out.print(part)
                out.print()
        if analysis.budget:
            out.print(budget_line(analysis.budget))
        for line in (*analysis.remarks, analysis.method):
            out.print(line)
    if page:
        print(f"See {page}", file=sys.stderr if as_json else sys.stdout)
    raise typer.Exit(0 if analysis.met else NOT_MET)


@app.command()
def dashboard(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(help="A run's folder, or a folder of runs [default: results].")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8080,
    storage: Storage = None,
    host: Annotated[str, typer.Option(help="The dashboard has no password.")] = "127.0.0.1",
) -> None:
    """Watch runs in the Optuna dashboard."""
    from synth.study.runs.dashboard import serve

    if folder and storage:
        source = context.get_parameter_source("storage")
        if source and source.name != "ENVIRONMENT":
            raise InputError("give a folder or --storage, not both")
        storage = None
    serve(
        folder or Path("results"),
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
            metavar="RESULT...",
            help="Runs' folders, or folders of them; one study, to run it; or a design and a pattern file.",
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
    frequency: Annotated[
        list[str] | None,
        typer.Option(help="Chooses a pattern's set, or names each one that has none."),
    ] = None,
    beam: Beam = None,
) -> None:
    """Set runs, solvers and seeds side by side; or a design and its measured pattern."""
    last = Path(runs[-1])
    is_pattern = len(runs) == 2 and last.suffix.lower() not in ("", ".toml") and not last.is_dir()
    if is_pattern and not Path("results", last).is_dir():
        if solver or seeds or settings or evaluations or seconds:
            raise InputError("a design and a pattern take only --frequency, --beam and --out")
        return compare_pattern(runs[0], runs[1], frequency or [], beam, out or Path("results"))
    if frequency or beam:
        raise InputError("--frequency and --beam go with a design and a pattern file")
    from synth.cli.display import text_table
    from synth.disk import write_page
    from synth.report.comparison import render_comparison
    from synth.study.runs import comparing
    from synth.study.runs.progress import console

    changes = changes_from(settings, evaluations=evaluations, seconds=seconds)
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
    page = write_page(
        (out or Path("results")) / "compare.html", render_comparison(comparing.HEADINGS, groups)
    )
    console().print(text_table(comparing.HEADINGS, [group.cells for group in groups]))
    print(f"\nSee {page}")


def _error(meaning: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=meaning)


@app.command()
def tolerance(
    result: Annotated[str, typer.Argument(help="A run's folder, or a problem with no variables.")],
    machining: Annotated[str | None, _error("± on a part's dimensions, like '0.05 mm'.")] = None,
    permittivity: Annotated[str | None, _error("± on each dielectric's, like 0.03.")] = None,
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
    from synth.cli.display import yield_tables
    from synth.study.results import tolerancing
    from synth.study.runs.progress import console, work_shown

    errors = {"machining": machining, "surface": surface, "alignment": alignment}
    errors |= {"tilt": tilt, "amplitude": amplitude, "phase": phase, "permittivity": permittivity}
    changes = changes_from(settings, **{f"tolerance.{key}": value for key, value in errors.items()})
    with work_shown():
        found = tolerancing.tolerance(
            result, settings=changes, samples=samples, seed=seed, jobs=jobs
        )
    if as_json:
        print(json.dumps(found.as_json(), indent=2, allow_nan=False))
    else:
        console().print(*yield_tables(found))
