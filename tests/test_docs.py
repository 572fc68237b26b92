"""Every snippet and command of the manual runs, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import tomli_w
from support import ROOT, STORED_RUN, free_port, running, study_from, synth_command

import synth
from synth.study.reading.reference import json_schema, reference_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def commands(page):
    """Less the script for SLURM, which has a test of its own."""
    return "\n".join(block for block in blocks(page, "sh") if "#SBATCH" not in block)


def scan_of(run):
    """As a planar range would read it, at 12 GHz."""
    x, y = np.reshape(np.meshgrid(*[np.arange(-25, 26) * 0.012] * 2), (2, -1))
    field = synth.analyze(run).near_field(np.column_stack([x, y, 0.1 + 0 * x]), frequencies=12e9)
    ex, ey, _ = field.electric.values[0].T
    return pd.DataFrame(
        {"x_m": x, "y_m": y, "re1": ex.real, "im1": ex.imag, "re2": ey.real, "im2": ey.imag}
    )


def pages_with(language):
    """The recipes have a test of their own."""
    found = [page for page in PAGES if blocks(page, language) and page.stem != "recipes"]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    text = page.read_text(encoding="utf-8")
    assert set(re.findall(r"^```(\w+)", text, re.M)) <= {"toml", "sh", "python"}
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pages_with("toml")
def test_problems_are_read_and_solved_at_their_start(tmp_path, page, request):
    """A snippet that is not a whole problem replaces its tables in ku-horn."""
    horn = tomllib.loads((ROOT / "problems/ku-horn.toml").read_text(encoding="utf-8"))
    for text in blocks(page, "toml"):
        tables = tomllib.loads(text)
        if "set/" in text:
            shutil.copytree(
                request.getfixturevalue("reference") / "hfss/patch2x2", tmp_path / "set"
            )
            horn |= {"band": {"frequencies": ["21 GHz"]}, "goal": [{"maximize": "gain"}]}
        whole = tables if "problem" in tables else horn | tables
        problem = study_from(tmp_path, tomli_w.dumps(whole)).problem
        assert problem.model(problem.space.decode(problem.space.start()))


@pages_with("python")
def test_scripts(tmp_path, page):
    script = tmp_path / "script.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.stem)
def test_commands(tmp_path, page):
    """A stored run stands for the reader's own, and a long search is cut short."""
    script = commands(page)
    assert re.search(r"^(synth|make) ", script, re.M)
    for target in re.findall(r"^make (\w+)", script, re.M):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text(encoding="utf-8")
    if "synth run feed.toml" in script:
        (tmp_path / "feed.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    elif "results/ku-horn" in script and "synth run" not in script:
        shutil.copytree(STORED_RUN, tmp_path / "results/ku-horn")
    if "feed.ffd" in script:
        synth.convert(STORED_RUN / "pattern.cut", tmp_path / "feed.ffd")
    if "scan.csv" in script:
        scan_of(STORED_RUN).to_csv(tmp_path / "scan.csv", index=False)
    for line in re.findall(r"^synth (.*)", script, re.M):
        line = re.sub(r"^(run ku-horn)", r"\1 --evaluations 8 --jobs 1", line)
        line = re.sub(r"^(run feed.toml)", r"\1 --evaluations 4 --jobs 1", line)
        line = re.sub(r"--samples 10", "--samples 2 --jobs 1", line)
        line = re.sub(r"^(tolerance results/ku-horn)", r"\1 --samples 4 --jobs 1", line)
        line = re.sub(r"--seeds \d+ --evaluations \d+", "--seeds 1 --evaluations 8 --jobs 1", line)
        if " ku-horn" in line:
            line += " --set antenna.profile.nodes=1"
        done = synth_command(*shlex.split(line, comments=True), cwd=tmp_path)
        assert done.returncode in ((0, 3) if "--evaluations" in line else (0,)), done.stderr


@pytest.mark.skipif(os.name != "posix", reason="it is a shell script")
def test_the_slurm_script_on_loopback(tmp_path):
    script = blocks(ROOT / "docs/long-runs.md", "sh")[-1]
    shutil.copy(STORED_RUN / "study.toml", tmp_path / "my.toml")
    stand_ins = "hostname() { echo 127.0.0.1; }\n"
    stand_ins += 'srun() { "$@" --host 127.0.0.1 --dashboard-address 127.0.0.1:0; }\n'
    script = stand_ins + script.replace("8786", str(free_port())) + "echo Done; read -r\n"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "HOME": str(tmp_path)}
    options = {"cwd": tmp_path, "env": env, "stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with running("bash", "-c", script, **options) as job:
        next(line for line in job.stdout if line.startswith("Done"))
    assert (tmp_path / "results/my/summary.json").exists()


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == reference_page(), (
        "run make reference"
    )


def test_the_named_problems_fit_the_json_schema():
    validator = jsonschema.Draft202012Validator(json_schema())
    for path in (ROOT / "problems").glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    assert not validator.is_valid({"antenna": {"kind": "circular-horn", "aperture": "flang"}})
