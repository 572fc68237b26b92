"""Whole commands, start to exit, beside the first release in the same environment."""

import compileall
import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from timing import measured, show

RELEASE = "ac459c9"
ROOT = Path(__file__).parent.parent
SHORT = {"ku-horn": 2.5, "planar-array": 2.5, "conus-reflector": 1.6}
LONG = {"wideband-horn": 3, "array-fed-conus": 3, "square-horn": 3}
"""With each one's aim."""

SMALL = """band = { frequencies = ["10 GHz"] }
[antenna]
kind = "array"
layout = { kind = "rectangular", elements = [8, 8], spacing = "0.5 lambda" }
element = { kind = "patch" }
excitation = { kind = "uniform" }
"""


def command(tree, *arguments, **more):
    return measured(
        [sys.executable, "-m", "synth", *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(tree)} | more,
        cwd=tree,
    )


def ran(tree, name, **more):
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = command(tree, "run", name, "--out", folder, "--jobs", 2, **more)
        return seconds, json.loads(Path(folder, "summary.json").read_bytes())["goals"]


def figures(goals):
    return ", ".join(f"{g['achieved'] * (100 if g['unit'] == 'ratio' else 1):.2f}" for g in goals)


def studies(old, folder, aims, repeats):
    for tree in (old, ROOT):  # fills Numba's cache
        for name in aims.keys() - {"planar-array", "array-fed-conus"}:
            command(tree, "run", name, "--out", folder / "warm", "--evaluations", 5, "--overwrite")
    for name, aim in aims.items():
        pairs = [(ran(old, name), ran(ROOT, name)) for _ in range(repeats)]
        before, after = (min(side, key=lambda run: run[0]) for side in zip(*pairs, strict=True))
        ratio = f"{before[0] / after[0]:.1f}× as fast ({after[0]:.0f} s)"
        show(f"`{name}`", ratio, f"{aim:g}×", f"{figures(after[1])}; then {figures(before[1])}")


def against_a_mask(old):
    dish = ROOT / "benchmarks" / "vsat.toml"
    command(ROOT, "analyze", dish)
    before, after = (command(tree, "analyze", dish) for tree in (old, ROOT))
    ratio = f"{before[0] / after[0]:.1f}× as fast ({after[0]:.0f} s), in {after[1]:.2f} GB"
    show("`analyze` of a 74 cm dish against its mask", ratio, "10×, 1 GB", "")


def starting(folder):
    (folder / "small.toml").write_text(SMALL, "utf-8")
    horn = (ROOT / "problems" / "ku-horn.toml").read_text("utf-8")
    (folder / "misspelt.toml").write_text(horn.replace("input_radius", "input_radus"), "utf-8")
    for what, aim, arguments in (
        ("refusing a misspelt key", "0.5 s", ("run", folder / "misspelt.toml")),
        ("`analyze` of an 8×8 array", "1 s", ("analyze", folder / "small.toml")),
    ):
        show(what, f"{min(command(ROOT, *arguments)[0] for _ in range(10)):.2f} s", aim, "")
    cold, warm = (ran(ROOT, "ku-horn", NUMBA_CACHE_DIR=str(folder / "cache"))[0] for _ in range(2))
    show("compiling, in the first run of `ku-horn`", f"{cold - warm:.0f} s more", "10 s", "")


@contextlib.contextmanager
def unpacked():
    """The release's tree, and a folder to work in."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "release", filter="data")
        for tree in (folder / "release", ROOT):
            compileall.compile_dir(tree / "synth", quiet=1)  # as installing does
        yield folder / "release", folder


def main():
    with unpacked() as (old, folder):
        studies(old, folder, SHORT, repeats=2)
        starting(folder)
