"""The command line. Each command imports what it needs, so that the rest start at once."""

from __future__ import annotations

import signal
import sys
import warnings
from typing import Any

import typer

from synth.cli import files, studies
from synth.cli.options import (
    BAD_INPUT,
    complain,
)
from synth.cli.options import NOT_MET as NOT_MET
from synth.cli.options import AsJson as AsJson
from synth.cli.options import Evaluations as Evaluations
from synth.cli.options import Seconds as Seconds
from synth.cli.options import Settings as Settings
from synth.cli.options import Storage as Storage
from synth.cli.options import Unit as Unit
from synth.cli.options import changes_from as changes_from
from synth.errors import InputError, ModelError, SynthWarning

app = typer.Typer(
    help="Antenna synthesis by optimisation. Exit status: 0 done and all limits met, "
    "3 a limit not met, 2 bad input, 1 anything else.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(studies.app)
app.add_typer(files.app)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A legacy console cannot show θ or ±; that must not end a run.
        getattr(stream, "reconfigure", dict)(errors="replace")
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *details: Any, **more: Any) -> None:
        if issubclass(category, SynthWarning):
            complain("warning", message)
        else:
            show_others(message, category, *details, **more)

    warnings.showwarning = show
    warnings.filterwarnings("ignore", r"\d+ tasks? ", module="joblib")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="synth")
    except InputError as error:
        complain("error", error)
        sys.exit(BAD_INPUT)
    except (ModelError, OSError) as error:
        complain("error", error)
        sys.exit(1)
