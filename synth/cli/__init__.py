"""The command line. Each command imports what it needs, so that the rest start at once."""

from __future__ import annotations

import codecs
import os
import signal
import sys
import warnings
from functools import partial
from typing import Any

import typer

from synth import progress
from synth.cli import files, measurements, studies
from synth.cli.options import BAD_INPUT, complain
from synth.errors import InputError, ModelError, SynthWarning
from synth.startup import spare_the_collector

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
app.add_typer(measurements.app)


_IN_ASCII = {
    "≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "°": " deg", "²": "^2",
    "θ": "theta", "φ": "phi", "λ": "lambda", "σ": "sigma",
}  # fmt: skip


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """For output in a legacy encoding, as a pipe on Windows is: a limit must keep its sense."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_IN_ASCII.get(c, "?") for c in error.object[error.start : error.end]), error.end


def main() -> None:
    spare_the_collector()
    # Workers are started with `python -m`, which would look for modules in the current folder first.
    os.environ["PYTHONSAFEPATH"] = "1"
    codecs.register_error("synth.spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="synth.spelled")
    show_others = warnings.showwarning

    def show(message: Any, category: type[Warning], *details: Any, **more: Any) -> None:
        if issubclass(category, SynthWarning):
            complain("warning", message)
        else:
            show_others(message, category, *details, **more)

    warnings.showwarning = show
    progress.tell.append(partial(complain, "note"))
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
