"""Reruns the named studies, or those given, and rewrites results/gallery."""

import io
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

from synth.study.model.targets import shown
from synth.study.reading.catalog import titles
from synth.study.reading.reading import read_study
from synth.study.results.outputs import pictures_of

GALLERY = Path(__file__).parent.parent / "results" / "gallery"
HEAD = """# Gallery

`make gallery` writes this page. Each figure is the checked one of the study's `summary.json`, with
seed 1. Times run from start to exit, comparisons included, on the
[benchmarks' machine](../../docs/performance.md).

| study | result | beside it | time |
|---|---|---|---|
"""


def picture(study, design):
    """The geometry above the pattern, in few colours to keep the folder small."""
    found = pictures_of(study, design)
    geometry = found.get("body.csv") or found.get("surface.csv") or next(iter(found.values()))
    parts = [Image.open(io.BytesIO(each)) for each in (geometry, found.get("pattern")) if each]
    width = max(part.width for part in parts)
    whole, top = Image.new("RGB", (width, sum(part.height for part in parts)), "white"), 0
    for part in parts:
        whole.paste(part, ((width - part.width) // 2, top))
        top += part.height
    return whole.quantize(256, Image.Quantize.MEDIANCUT)


def rerun(name):
    study, folder = read_study(name), GALLERY / name
    if not (study.problem and study.problem.variables):
        return
    with tempfile.TemporaryDirectory() as run:
        began = time.perf_counter()
        command = [sys.executable, "-m", "synth", "run", name, "--out", run]
        if subprocess.run(command, check=False).returncode not in (0, 3):
            sys.exit(f"{name} failed")
        seconds = round(time.perf_counter() - began, 1)
        summary = json.loads(Path(run, "summary.json").read_bytes()) | {"seconds": seconds}
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        shutil.copy(Path(run, "design.toml"), folder)
        if Path(run, "inputs").exists():
            shutil.copytree(Path(run, "inputs"), folder / "inputs")
    (folder / "summary.json").write_text(json.dumps(summary, indent=1) + "\n", "utf-8")
    space = study.problem.space
    design = space.decode(space.rounded(space.encode(summary["design"])))
    picture(study, design).save(folder / "picture.png", optimize=True)


def figures(goals):
    return ", ".join(
        f"{goal['name']} {shown(goal['achieved'], goal['unit'])}"
        + ("" if goal["met"] else " (**not met**)")
        for goal in goals
    )


def row(folder):
    summary = json.loads((folder / "summary.json").read_bytes())
    others = [f"{name}: {figures(goals)}" for name, goals in summary["comparisons"].items()]
    if front := summary["front"]:
        ends = " to ".join(figures(point["goals"][:2]) for point in (front[0], front[-1]))
        others.append(f"a front of {len(front)} designs, from {ends}")
    return (
        f"| [{folder.name}]({folder.name}/picture.png) | {figures(summary['goals'])} | "
        f"{'; '.join(others)} | {summary['seconds']:.0f} s |\n"
    )


def main():
    for name in sys.argv[1:] or titles():
        rerun(name)
        rows = [row(file.parent) for file in sorted(GALLERY.glob("*/summary.json"))]
        (GALLERY / "README.md").write_text(HEAD + "".join(rows), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
