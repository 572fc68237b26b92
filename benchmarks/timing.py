"""Timing for the benchmarks: rivals run in turn, in one process, on one thread."""

import time

from synth.optimize.pool import single_threaded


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


def show(what, figure, target=""):
    """One row of a Markdown table."""
    print(f"| {what} | {figure} | {target} |", flush=True)
