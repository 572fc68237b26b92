"""Timing for the benchmarks: rivals run in turn, in one process, on one thread."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from synth.optimize.engine.workers import single_threaded

ROWS = []


def best_times(*functions, repeats=7):
    """The least time of each function, in seconds, after a first call to warm its caches."""
    times = [[] for _ in functions]
    with single_threaded():
        for _ in range(repeats + 1):
            for function, taken in zip(functions, times, strict=True):
                began = time.perf_counter()
                function()
                taken.append(time.perf_counter() - began)
    return [min(taken[1:] or taken) for taken in times]


def measured_run(name, settings=None, jobs=2):
    """A whole study in a process of its own: seconds, its processes' peak gigabytes, its summary."""
    with tempfile.TemporaryDirectory() as folder:
        code = f"import synth; synth.run({name!r}, {folder!r}, jobs={jobs}, settings={settings!r})"
        began, peak = time.perf_counter(), 0
        with subprocess.Popen([sys.executable, "-c", code]) as process:
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    family = [parent, *parent.children(recursive=True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.1)
        seconds = time.perf_counter() - began
        return seconds, peak / 1e9, json.loads(Path(folder, "summary.json").read_bytes())


def show(*cells):
    """One row of a Markdown table."""
    ROWS.append(f"| {' | '.join(cells)} |")
    print(ROWS[-1], flush=True)
