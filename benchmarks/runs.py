"""Whole runs: two cores against one, what the Optuna record costs, and starting up."""

import subprocess
import sys

from timing import best_times, measured_run, show

STARTS = {
    "stage": [
        {
            "solver": "gradient",
            "starts": 64,
            "p": [4],
            "penalty": 0.05,
            "iterations": 60,
            "finish": False,
        }
    ]
}


def main():
    (one, _, alone), (two, _, shared) = (measured_run("ku-horn", STARTS, jobs) for jobs in (1, 2))
    assert alone["design"] == shared["design"]
    show(
        "64 starts of `ku-horn` on two cores against one, start to exit",
        f"{one / two:.2f}× as fast ({two:.0f} s)",
        "1.7×",
    )
    show(
        "the Optuna record's share of that run",
        f"{100 * shared['recording_seconds'] / two:.1f} %",
        "5 %",
    )
    for what, arguments in (
        ("synth --help", "-m synth --help"),
        ("import synth", "-c __import__('synth')"),
    ):
        command = [sys.executable, *arguments.split()]
        (seconds,) = best_times(
            lambda c=command: subprocess.run(c, capture_output=True, check=True)
        )
        show(f"`{what}`, with Python's own start", f"{seconds:.2f} s", "0.3 s")
