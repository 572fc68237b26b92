"""Real processes and real signals."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from support import free_port, running, synth_command, synth_process, wait_until

import synth

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the signals are POSIX's")

STUDY = """
band = { frequencies = ["10 GHz"] }
region.side = { theta = ["25 deg", "90 deg"] }
goal = [{ maximize = "directivity" }, { of = "level", over = "side", max = "-16 dB" }]
stage = [
    { solver = ["swarm", "cma-es"], evaluations = 60 },
    { solver = "gradient", starts = 4, keep = 2, p = [4, 20], iterations = 25, finish = false },
    { solver = "tabu", starts = 2, rounds = 2, iterations = 30 },
]
[antenna]
kind = "array"
layout = { kind = "table", file = "layout.csv" }
element = "cosine"
excitation = { kind = "complex", phase_bits = 5, attenuator_bits = 5 }
"""
RUN = ("run", "study.toml", "--out", "out")


def lay_out(folder):
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    rows = "".join(f"{15 * i},{15 * j}\n" for i in range(6) for j in range(6))
    (folder / "layout.csv").write_text(f"x_mm,y_mm\n{rows}", encoding="utf-8")
    return folder


def summary(folder):
    return json.loads((folder / "out/summary.json").read_bytes())


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = lay_out(tmp_path_factory.mktemp("unbroken"))
    synth.run(folder / "study.toml", folder / "out", jobs=1)
    return folder


def assert_same(folder, unbroken):
    for key in ("design", "goals", "evaluations"):
        assert summary(folder)[key] == summary(unbroken)[key]


def wait_for(folder, unbroken, share):
    """Until that share of the checkpoint has been written."""
    path, size = (
        folder / "out/checkpoint/search",
        (unbroken / "out/checkpoint/search").stat().st_size,
    )
    wait_until(lambda: path.exists() and path.stat().st_size > share * size)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_run_survives_every_kind_of_stop(tmp_path, unbroken):
    lay_out(tmp_path)
    for share, stop, jobs in (
        (0.1, signal.SIGKILL, 2),
        (0.4, signal.SIGTERM, 1),
        (0.65, signal.SIGINT, 2),
    ):
        with synth_process(*RUN, "--jobs", jobs, cwd=tmp_path) as run:
            wait_for(tmp_path, unbroken, share)
            workers = run.children(recursive=True)
            # A terminal sends Ctrl-C to the whole group.
            (os.killpg if stop == signal.SIGINT else os.kill)(run.pid, stop)
            _, errors = run.communicate(timeout=60)
            wait_until(lambda workers=workers: all(map(is_gone, workers)), 20)
        assert not (tmp_path / "out/summary.json").exists()
        if stop != signal.SIGKILL:
            assert run.returncode == 1
            assert "Give the same command to go on" in errors
            assert "Traceback" not in errors
    assert workers
    assert synth.analyze(tmp_path / "out").goals[0].achieved > 15
    with (tmp_path / "out/checkpoint/search").open("ab") as file:
        file.write(b"\x40\0\0\0a torn record")
    done = synth_command(*RUN, "--jobs", 2, cwd=tmp_path)
    assert "going on from the checkpoint" in done.stderr
    assert_same(tmp_path, unbroken)
    assert 120 < summary(tmp_path)["resumed_at"] < summary(tmp_path)["evaluations"]


def test_a_dead_worker_is_replaced_and_a_second_run_is_refused(tmp_path, unbroken):
    lay_out(tmp_path)
    with synth_process(*RUN, "--jobs", 2, cwd=tmp_path) as run:
        wait_for(tmp_path, unbroken, 0.2)
        worker = wait_until(
            lambda: [c for c in run.children() if "LokyProcess" in str(c.cmdline())]
        )[0]
        run.suspend()
        with pytest.raises(synth.InputError, match="another run is using"):
            synth.run(tmp_path / "study.toml", tmp_path / "out", overwrite=True)
        worker.kill()
        run.resume()
        run.communicate(timeout=200)
    assert_same(tmp_path, unbroken)


def test_a_full_disk(tmp_path, unbroken):
    import resource

    lay_out(tmp_path)
    size = (unbroken / "out/checkpoint/search").stat().st_size // 2
    done = synth_command(
        *RUN,
        "--jobs",
        1,
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    synth.run(tmp_path / "study.toml", tmp_path / "out", jobs=1)
    assert_same(tmp_path, unbroken)
    assert summary(tmp_path)["resumed_at"] > 0


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.filterwarnings("ignore:.*search has been edited")
def test_an_unusable_checkpoint_runs_no_code_and_restarts_from_the_best(tmp_path, unbroken):
    shutil.copytree(unbroken, tmp_path, dirs_exist_ok=True)
    (tmp_path / "out/checkpoint/search").write_bytes(pickle.dumps(Trap(str(tmp_path / "sprung"))))
    with pytest.warns(synth.SynthWarning, match="checkpoint cannot be used.*from the best design"):
        result = synth.run(tmp_path / "study.toml", tmp_path / "out", jobs=1)
    assert not (tmp_path / "sprung").exists()
    assert result.history.directivity[0] == pytest.approx(
        summary(unbroken)["goals"][0]["achieved"], abs=0.01
    )


def test_starting_from_an_earlier_result(tmp_path, unbroken):
    options = {"jobs": 1, "start_from": unbroken / "out", "settings": {"evaluations": 1}}
    result = synth.run(unbroken / "study.toml", tmp_path / "out", **options)
    assert result.evaluations == 1
    assert result.goals[0].achieved == pytest.approx(summary(unbroken)["goals"][0]["achieved"])
    with pytest.raises(synth.InputError, match="none of this problem's variables"):
        synth.run("ku-horn", tmp_path / "other", start_from=unbroken / "out")


def test_a_cluster_gives_the_same_design_though_a_worker_is_killed(tmp_path, unbroken):
    (home := tmp_path / "home").mkdir()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    lay_out(home)
    port = free_port()
    address, dask = f"tcp://127.0.0.1:{port}", (sys.executable, "-m", "dask")
    local = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
    worker = (
        *dask,
        "worker",
        address,
        *local,
        "--nthreads",
        1,
        "--no-nanny",
        "--local-directory",
        elsewhere,
    )
    with (
        running(
            *dask, "scheduler", "--port", port, *local, cwd=elsewhere, stderr=subprocess.DEVNULL
        ),
        running(*worker, cwd=elsewhere, stderr=subprocess.DEVNULL) as doomed,
        running(*worker, cwd=elsewhere, stderr=subprocess.DEVNULL),
        synth_process(*RUN, "--cluster", address, cwd=home) as run,
    ):
        wait_until((home / "out/study.toml").exists)
        (home / "layout.csv").unlink()
        wait_for(home, unbroken, 0.5)
        assert not run.children()
        doomed.kill()
        _, errors = run.communicate(timeout=200)
    assert "Traceback" not in errors
    assert_same(home, unbroken)
