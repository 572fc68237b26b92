"""Reruns the named studies, or those given, and rewrites results/gallery.

The name "recipes" draws the pictures of docs/recipes.md, and "pictures" those of the stored designs.
"""

import base64
import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

from synth.study.reading.catalog import titles
from synth.study.reading.reading import read_study
from synth.study.results.findings import figures_text

GALLERY = Path(__file__).parent.parent / "results" / "gallery"
HEAD = """# Gallery

`make gallery` writes this page. Each figure is the checked one of the study's `summary.json`, with
seed 1. Times run from start to exit, comparisons included, on the
[benchmarks' machine](../../docs/performance.md).

| study | result | beside it | time |
|---|---|---|---|
"""


def recipes():
    """Each recipe's problem, by name."""
    page = (GALLERY.parents[1] / "docs/recipes.md").read_text("utf-8")
    return dict(re.findall(r"Save this as `(.*?)\.toml`.*?```toml\n(.*?)```", page, re.S))


def picture(report, with_geometry=True):
    """From a report: the geometry above the plot that shows its point, in few colours to keep it small."""
    page = report.read_text("utf-8")
    found = dict(re.findall(r'<img id="(.*?)" src="data:image/png;base64,(.*?)"', page))
    points = (
        ["near"] + ["map"] * ("longitude" in page) + ["pattern"] * ("of the worst beam" in page)
    )
    point = next(name for name in (*points, "goals", "band", "pattern") if name in found)
    parts = ("body", "surface", "virtual", "slots", "patches", "cells", "layers")
    parts += ("excitations", "profile")
    shown = [name for part in parts if (name := f"{part}.csv") in found][:with_geometry]
    images = [Image.open(io.BytesIO(base64.b64decode(found[name]))) for name in (*shown, point)]
    width = max(part.width for part in images)
    whole, top = Image.new("RGB", (width, sum(part.height for part in images)), "white"), 0
    for part in images:
        whole.paste(part, ((width - part.width) // 2, top))
        top += part.height
    return whole.quantize(128, Image.Quantize.MEDIANCUT)


def command(*arguments):
    """The seconds that it takes."""
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "synth", *map(str, arguments)], check=False)
    if done.returncode not in (0, 3):
        sys.exit(f"{arguments[1]} failed")
    return round(time.perf_counter() - began, 1)


def redraw(folder):
    with tempfile.TemporaryDirectory() as run:
        command("analyze", folder / "design.toml", "--report", report := Path(run, "report.html"))
        picture(report).save(folder / "picture.png", optimize=True)


def draw_recipe(name, text, run):
    (file := run / f"{name}.toml").write_text(text, "utf-8")
    report, problem = run / name / "report.html", read_study(file).problem
    if problem and problem.variables:
        seconds = command("run", file, "--out", report.parent)
    else:
        seconds = command("analyze", file, "--report", report)
    print(f"{name}: {seconds} s")
    picture(report, False).save(GALLERY.with_name("recipes") / f"{name}.png", optimize=True)


def rerun(name):
    study, folder = read_study(name), GALLERY / name
    if not (study.problem and study.problem.variables):
        return
    with tempfile.TemporaryDirectory() as run:
        seconds = command("run", name, "--out", run)
        summary = json.loads(Path(run, "summary.json").read_bytes()) | {"seconds": seconds}
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        shutil.copy(Path(run, "design.toml"), folder)
        if Path(run, "inputs").exists():
            shutil.copytree(Path(run, "inputs"), folder / "inputs")
        picture(Path(run, "report.html")).save(folder / "picture.png", optimize=True)
    (folder / "summary.json").write_text(json.dumps(summary, indent=1) + "\n", "utf-8")


def figures(goals):
    """A limit that is a mask is given by its margin."""
    masks = (
        {"margin_to_mask": g["margin"]} if "mask" in g.get("wanted", "") else {} for g in goals
    )
    text = figures_text([goal | mask for goal, mask in zip(goals, masks, strict=True)])
    return text.replace("(not met)", "(**not met**)")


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
    for name in sys.argv[1:] or [*titles(), "recipes"]:
        if name == "recipes":
            with tempfile.TemporaryDirectory() as run:
                for each in recipes().items():
                    draw_recipe(*each, Path(run))
        elif name == "pictures":
            for file in sorted(GALLERY.glob("*/design.toml")):
                redraw(file.parent)
        else:
            rerun(name)
        rows = [row(file.parent) for file in sorted(GALLERY.glob("*/summary.json"))]
        (GALLERY / "README.md").write_text(HEAD + "".join(rows), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
