import json
import shutil
import subprocess
import sys

import pytest
from support import ROOT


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


def test_synth_changes_no_global_state(tmp_path):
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
