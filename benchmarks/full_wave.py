"""The moment method: a choke feed, its gradient, and an open pipe against Meep."""

import subprocess
from pathlib import Path

import numpy as np
from timing import best_times, show

from synth.study.reading.reading import read_study

HERE = Path(__file__).parent
PIPE = abs(0.09505 + 0.05484j)
"""|S11| by finite elements."""


def against_meep():
    antenna = {"kind": "body-of-revolution"}
    antenna["file"] = HERE.parent / "tests/revolution/bodies/open-pipe.csv"
    study = read_study({"band": {"frequencies": ["10 GHz"]}, "antenna": antenna})

    def solved():
        found = study.antenna.radiate({}, np.array([1e10]), study.bands.span, 0)
        return abs(found.reflection[0, 0]), found.radiated

    (ours,) = best_times(solved)
    for cells in (1, 2, 4):
        command = ["/usr/bin/python3", HERE / "meep_pipe.py", str(cells)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if "result" not in done.stdout:
            missing = "not measured: install python3-meep and python3-matplotlib"
            show("an open pipe against Meep", missing, "100×")
            return
        size, seconds = map(float, done.stdout.split("result")[1].split()[:2])
        if abs(size - PIPE) < 0.002:
            break
    show(
        f"an open pipe against Meep's cylindrical solver at {30 * cells} cells a wavelength",
        f"{seconds / ours:.0f}× as fast; S11's size is off by {abs(solved()[0] - PIPE):.4f}, "
        f"and Meep's by {abs(size - PIPE):.4f}",
        "100× at the same accuracy",
    )


def main():
    study = read_study("choke-feed")
    model, space = study.model, study.problem.space
    design = space.decode(space.start())

    def gradient():
        responses, pullback = model.linearize(design)
        pullback({name: np.ones_like(value) for name, value in responses.items()})

    value, both = best_times(lambda: model(design), gradient)
    each = 1e3 * value / len(model.frequencies)
    show("`choke-feed`, 2λ across: one frequency with its figures", f"{each:.0f} ms", "30 ms")
    show(f"its value and gradient, {space.size} variables", f"{both / value:.1f} evaluations", "3")
    against_meep()
