import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, STORED_RUN


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_the_example_runs(tmp_path, script):
    if "nec2c" in script.name and not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = shutil.copy(ROOT / "examples/horn_to_dish.ipynb", tmp_path)
    command = ["jupyter-execute", "--inplace", notebook]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    cells = json.loads(Path(notebook).read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert (kinds.count("image/png"), kinds.count("text/html")) == (3, 3)
    assert {"text/plain": ["done"]} in [output.get("data") for output in outputs]


def test_synth_changes_no_global_state(tmp_path, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS")
    code = """
import json, logging, os, random, signal, sys, warnings
import synth
light = not {"numpy", "scipy", "pydantic", "matplotlib"} & set(sys.modules)
import matplotlib, numpy, optuna, scipy.linalg, threadpoolctl

def state():
    threads = [p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"]
    return repr([
        random.getstate(), numpy.random.get_state(), numpy.geterr(), threads, dict(os.environ),
        logging.root.handlers, logging.root.level, optuna.logging.get_verbosity(),
        dict(dict.items(matplotlib.rcParams)), signal.getsignal(signal.SIGTERM), warnings.showwarning,
    ])

before = state()
stage = {"solver": ["swarm", "genetic", "cma-es", "differential-evolution", "tpe"], "evaluations": 24}
synth.run("flat-top-array", jobs=1, settings={"stage": [stage], "antenna.layout.elements": 3})
print(json.dumps([light, before == state(), "matplotlib.pyplot" in sys.modules]))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)[:2] == [True, True]


def test_nothing_depends_on_the_locale_or_on_fork(tmp_path):
    """As on Windows: an encoding that is not UTF-8, and no fork."""
    (tmp_path / "my.toml").write_text(
        (STORED_RUN / "study.toml")
        .read_text(encoding="utf-8")
        .replace('title = "', 'title = "λ/4 天线 '),
        encoding="utf-8",
    )
    code = """
import os, sys, warnings
import joblib, synth.cli
del os.fork
warnings.filterwarnings("error", category=EncodingWarning, module="synth")
for line in ("run my.toml --jobs 2", "analyze results/my", "compare results/my", "export results/my a.cut",
             "inspect a.cut", "tolerance results/my --machining 0.05mm --samples 2 --jobs 1"):
    sys.argv = ["synth", *line.split()]
    try:
        synth.cli.main()
    except SystemExit as end:
        assert not end.code, line
"""
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-X", "warn_default_encoding", "-c", code]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "λ/4 天线" in (tmp_path / "results/my/report.html").read_text(encoding="utf-8")
