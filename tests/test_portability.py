"""What differs on Windows, or under another encoding, imitated here."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import synth_command

import synth
from synth import disk


def refusing(monkeypatch, method, times):
    """As Windows treats a file that another program has open."""
    real, left = getattr(Path, method), iter(range(times))

    def refuse(path, *arguments, **options):
        if next(left, None) is not None:
            raise PermissionError(13, "in use by another process", str(path))
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, refuse)


def test_a_file_that_is_open_for_a_moment_is_replaced_and_removed(tmp_path, monkeypatch):
    path = tmp_path / "best.json"
    refusing(monkeypatch, "replace", 2)
    disk.write_atomically(path, "θ\n")
    assert path.read_bytes() == b"\xce\xb8\n"
    refusing(monkeypatch, "unlink", 2)
    disk.remove(path)
    assert not list(tmp_path.iterdir())


def test_a_file_that_stays_open_is_left_whole(tmp_path, monkeypatch):
    path = tmp_path / "history.csv"
    path.write_bytes(b"old")
    refusing(monkeypatch, "replace", 100)
    with pytest.raises(PermissionError):
        disk.write_atomically(path, "new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_limit_keeps_its_sense_in_a_legacy_encoding(tmp_path):
    (tmp_path / "line.toml").write_text(
        """
        band = { frequencies = ["10 GHz"] }
        goal = [{ of = "gain", min = "3 dB", max = "9 dB" }]
        [antenna]
        kind = "array"
        layout = { kind = "linear", elements = 4, spacing = "0.5 lambda" }
        element = "isotropic"
        excitation = "uniform"
        """,
        encoding="utf-8",
    )
    legacy = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = synth_command("analyze", "line.toml", cwd=tmp_path, env=legacy)
    assert done.returncode == 0, done.stderr
    assert ">= 3 dBi, <= 9 dBi" in done.stdout
    assert "?" not in done.stdout


@pytest.mark.parametrize("status", [-2, 0xC000013A])
def test_a_simulator_that_ctrl_c_ended_is_run_again(tmp_path, monkeypatch, status):
    simulator = synth.Simulator(
        lambda _: [sys.executable, "-S", "-c", "pass"], read=lambda _: {"f": 1}, folder=tmp_path
    )
    wait = subprocess.Popen.wait
    with monkeypatch.context() as patch:
        patch.setattr(subprocess.Popen, "wait", lambda *given: wait(*given) + status)
        with pytest.raises(synth.ModelError):
            simulator({})
    assert simulator({}) == {"f": 1}
