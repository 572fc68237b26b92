"""Reruns the named studies, or those given, and rewrites their folders in results/gallery."""

import shutil
import sys
import tempfile
from pathlib import Path

import synth
from synth.study.catalog import titles
from synth.study.outputs import pictures_of
from synth.study.reading import read_study

GALLERY = Path(__file__).parent.parent / "results" / "gallery"


def main():
    for name in sys.argv[1:] or titles():
        study = read_study(name)
        if not (study.problem and study.problem.variables):
            continue
        with tempfile.TemporaryDirectory() as run:
            result = synth.run(name, run)
            folder = GALLERY / name
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            for file in ("summary.json", "design.toml"):
                shutil.copy(Path(run, file), folder)
        (folder / "picture.png").write_bytes(next(iter(pictures_of(study, result.design).values())))
        print(f"{name}: {'met' if result.met else 'NOT MET'} in {result.seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
