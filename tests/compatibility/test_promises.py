"""What was released keeps working. Nothing in interface.txt or format-*/ may be changed or removed."""

import json
import os
import shutil

import numpy as np
import pytest
from compatibility.public import current, frozen
from support import ROOT, STORED_RUN, synth_command

import synth
from synth.optimize.solvers.tpe import quiet_optuna
from synth.study.runs.comparing import compare, find_runs
from synth.study.runs.dashboard import Mirror


@pytest.fixture(params=sorted(STORED_RUN.parent.glob("format-*")), ids=lambda run: run.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def test_the_interface_only_grows():
    assert not frozen() - current()
    assert not current() - frozen(), "run tests/compatibility/public.py to freeze what is new"


def test_a_stored_design_gives_its_stored_figures(stored):
    for now, then in zip(synth.analyze(stored).goals, summary(stored)["goals"], strict=True):
        assert now.name == then["name"]
        assert abs(now.achieved - then["achieved"]) <= now.uncertainty + then["uncertainty"]


def test_a_stored_run_is_compared_and_exported(stored, tmp_path):
    (group,) = compare(find_runs([stored]))
    assert len(group.traces[0].values) == summary(stored)["evaluations"]
    synth.export(stored, tmp_path / "again.toml")
    assert synth.analyze(tmp_path / "again.toml").met == summary(stored)["met"]


def test_a_run_is_found_by_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED_RUN, "results/ku-horn")
    synth.export("ku-horn", "wall.csv")
    assert synth.analyze("ku-horn").title == "A small horn"


def test_a_stored_record_opens_with_its_pictures(stored):
    mirror = Mirror(stored)
    with quiet_optuna():
        mirror.refresh()
    (study,) = mirror.storage.get_all_studies()
    best = mirror.storage.get_best_trial(study._study_id)
    assert best.user_attrs["feasible"] == summary(stored)["met"]
    pictures = [key.rpartition(":")[2] for key in best.system_attrs if key.startswith("artifacts:")]
    assert pictures
    for picture in pictures:
        with mirror.open_reader(picture) as file:
            assert file.read(4) == b"\x89PNG"


def test_a_stored_study_runs_again_into_a_folder_of_the_same_form(stored, tmp_path):
    again = tmp_path / "again"
    synth.run(stored / "study.toml", again, jobs=1, start_from=stored, settings={"evaluations": 5})
    assert {file.name for file in stored.iterdir()} <= {file.name for file in again.iterdir()}
    old, new = summary(stored), summary(again)
    assert old.keys() <= new.keys()
    assert old["goals"][0].keys() <= new["goals"][0].keys()
    assert old["design"].keys() == new["design"].keys()
    for name in ("profile.csv", "history.csv"):
        then, now = ((f / name).read_text("utf-8").partition("\n")[0] for f in (stored, again))
        assert now.startswith(then)


@pytest.mark.filterwarnings("ignore:the checkpoint cannot be used")
def test_a_stored_folder_is_still_known_as_its_studys_own(stored):
    before = summary(stored)
    result = synth.run(stored / "study.toml", stored, jobs=1)
    assert result.met == before["met"]


def test_a_plug_in_of_the_first_release_still_works(tmp_path):
    site = tmp_path / "site"
    (info := site / "plug_in-1.dist-info").mkdir(parents=True)
    shutil.copy(ROOT / "tests/compatibility/plug_in.py", site)
    (info / "METADATA").write_text("Name: plug-in\nVersion: 1\n", "utf-8")
    (info / "entry_points.txt").write_text(
        "[synth.antennas]\nplug-in = plug_in:Cosine\n[synth.solvers]\nscatter = plug_in:Scatter\n",
        "utf-8",
    )
    (tmp_path / "p.toml").write_text(
        """
        band.frequencies = ["10 GHz"]
        antenna = { kind = "plug-in", power = { min = 1, max = 60 } }
        region.edge.theta = ["0 deg", "20 deg"]
        goal = [{ maximize = "gain", over = "edge" }]
        stage = [{ solver = "scatter", count = 3 }, { solver = "gradient" }]
        """,
        "utf-8",
    )
    env = os.environ | {"PYTHONPATH": str(site)}
    done = synth_command("run", "p.toml", "--jobs", 1, cwd=tmp_path, env=env)
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr
    summary = json.loads((tmp_path / "results/p/summary.json").read_bytes())
    best = -1 / np.log(np.cos(np.radians(20))) - 1
    assert summary["design"]["power"] == pytest.approx(best, rel=1e-2)
