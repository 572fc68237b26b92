"""A run removes and replaces only what it wrote."""

import hashlib
import json
import os
import shutil

import pytest
from support import STORED_RUN, synth_command

import synth
from synth.disk import write_page
from synth.study.results.ledger import LEDGER, Ledger

PROBLEM = """
band = { frequencies = ["10 GHz"] }
goal = [{ maximize = "directivity" }]
[antenna]
kind = "array"
layout = { kind = "table", file = "layout.csv" }
element = "isotropic"
excitation = "amplitude"
"""
OTHERS = ("artifacts/photo.png", "front/notes.txt", "checkpoint/model.pt", "profile.csv", "a.txt")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("finished")
    (home / "p.toml").write_text(PROBLEM, encoding="utf-8")
    (home / "layout.csv").write_text("x_mm\n0\n15\n30\n", encoding="utf-8")
    synth.run(home / "p.toml", home / "out", jobs=1)
    return home


@pytest.fixture
def home(finished, tmp_path, monkeypatch):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def put(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(name.encode())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_list_has_every_file_with_its_checksum(home):
    lines = (home / "out" / LEDGER).read_text("utf-8").splitlines()[1:-1]
    assert sorted(lines) == sorted(
        f"{hashlib.sha256(content).hexdigest()}  {path.relative_to(home / 'out').as_posix()}"
        for path, content in contents(home / "out").items()
        if path.name not in (LEDGER, ".lock")
    )


@pytest.mark.parametrize("identity", ["", "{}", '{"fingerprint": "abc", "format": 1}'])
def test_another_programs_run_json_makes_no_run(home, identity):
    put(home / "theirs", OTHERS)
    (home / "theirs/run.json").write_text(identity, encoding="utf-8")
    before = contents(home / "theirs")
    with pytest.raises(synth.InputError, match="is not a run's folder"):
        synth.run("p.toml", "theirs", overwrite=True)
    assert contents(home / "theirs") == before


@pytest.mark.parametrize("overwrite", [False, True])
def test_added_files_stay_and_edited_ones_are_kept_aside(home, overwrite):
    out = home / "out"
    put(out, OTHERS)
    edited = (out / "design.toml").read_text("utf-8").replace("10 GHz", "9 GHz")
    (out / "design.toml").write_text(edited, encoding="utf-8")
    pictures = len(list((out / "artifacts").iterdir()))
    with pytest.warns(synth.SynthWarning, match="design.toml has been edited; it is kept as"):
        synth.run("p.toml", out, jobs=1, overwrite=overwrite)
    assert all((out / name).read_bytes() == name.encode() for name in OTHERS)
    assert (out / "kept/design.toml").read_text("utf-8") == edited
    assert synth.analyze(out / "kept/design.toml").frequencies_hz == [9e9]
    assert synth.analyze(out).frequencies_hz == [10e9]
    assert len(list((out / "artifacts").iterdir())) == pictures


def test_overwriting_leaves_none_of_the_old_runs_files_and_keeps_what_is_in_the_way(home):
    put(home / "out", ["profile.csv"])
    with pytest.warns(synth.SynthWarning, match="profile.csv is not synth's own"):
        synth.run(
            STORED_RUN / "study.toml", "out", jobs=1, overwrite=True, settings={"evaluations": 1}
        )
    assert (home / "out/kept/profile.csv").read_bytes() == b"profile.csv"
    assert not any((home / "out" / name).exists() for name in ("excitations.csv", "inputs"))


def test_a_run_does_not_replace_its_own_input(home):
    before = contents(home / "out")
    with pytest.raises(synth.InputError, match=r"design\.toml, which is its own input"):
        synth.run("out/design.toml", "out", overwrite=True)
    with pytest.raises(synth.InputError, match=r"excitations\.csv, which is its own input"):
        table = {"antenna.layout.file": "out/excitations.csv"}
        synth.run("p.toml", "out", overwrite=True, settings=table)
    assert contents(home / "out") == before
    with pytest.warns(synth.SynthWarning, match="study.toml is this run's input"):
        synth.run("out/study.toml", "out", jobs=1, overwrite=True, seed=2)
    assert (home / "out/kept/study.toml").read_bytes() == before[home / "out/study.toml"]


@pytest.mark.filterwarnings("ignore:the checkpoint cannot be used")
@pytest.mark.parametrize("overwrite", [False, True])
def test_a_folder_with_no_list_loses_nothing(tmp_path, caplog, overwrite):
    out = shutil.copytree(STORED_RUN, tmp_path / "out")
    put(out, OTHERS[:3])
    for path in out.iterdir():
        os.utime(path, (1e9, 1e9))
    (out / "design.toml").write_bytes(b"# mine\n")
    report = (out / "report.html").read_bytes()
    with pytest.warns(synth.SynthWarning, match="design.toml has been edited"):
        synth.run(STORED_RUN / "study.toml", out, jobs=1, overwrite=overwrite)
    assert (out / "kept/design.toml").read_bytes() == b"# mine\n"
    assert (out / "kept/report.html").read_bytes() == report
    assert "report.html" in caplog.text
    assert all((out / name).exists() for name in OTHERS[:3])
    assert json.loads((out / "summary.json").read_bytes())["met"]


def test_a_list_cannot_reach_outside_its_folder(home):
    with (home / "out" / LEDGER).open("a", encoding="utf-8") as file:
        file.write(f"{'f' * 64}  ../layout.csv\n{'f' * 64}  {home / 'p.toml'}\n")
    assert not {"../layout.csv", str(home / "p.toml")} & set(Ledger(home / "out").names())


def test_a_plot_and_a_comparison_replace_nothing_of_the_users(home):
    put(home, ["a.png", "compare.html"])
    done = synth_command("inspect", "out/pattern.cut", "--plot", "a.png", cwd=home)
    assert (done.returncode, (home / "a.png").read_bytes()) == (2, b"a.png")
    assert [write_page(home / "compare.html", page).name for page in "ab"] == ["compare-2.html"] * 2
    assert (home / "compare.html").read_bytes() == b"compare.html"


def test_lines_added_to_the_list_give_no_leave_to_remove(home):
    put(home / "out", ["notes.txt"])
    with (home / "out" / LEDGER).open("a", encoding="utf-8") as file:
        file.write(f"{hashlib.sha256(b'notes.txt').hexdigest()}  notes.txt\n")
    with pytest.warns(synth.SynthWarning, match="checksums.txt has been edited"):
        synth.run("p.toml", "out", jobs=1, overwrite=True)
    assert (home / "out/notes.txt").exists() and (home / "out/kept" / LEDGER).exists()
