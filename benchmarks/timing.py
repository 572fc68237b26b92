"""Timing for the benchmarks: rivals run in turn, in one process, on one thread."""

import contextlib
import json
import subprocess
import sys
import tempfile
import threading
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


def measured(command, **options):
    """A command's seconds, and its processes' peak gigabytes."""
    began, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet, **options) as process:
        ended = threading.Event()
        threading.Thread(target=lambda: (process.wait(), ended.set())).start()
        while not ended.is_set():
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            ended.wait(0.2)
    if process.returncode == 1:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, peak / 1e9


def measured_run(name, settings=None, jobs=2):
    """A whole study in a process of its own: seconds, peak gigabytes, and its summary."""
    with tempfile.TemporaryDirectory() as folder:
        code = f"import synth; synth.run({name!r}, {folder!r}, jobs={jobs}, settings={settings!r})"
        cost = measured([sys.executable, "-c", code])
        return *cost, json.loads(Path(folder, "summary.json").read_bytes())


def show(*cells):
    """One row of a Markdown table."""
    ROWS.append(f"| {' | '.join(cells)} |")
    print(ROWS[-1], flush=True)
