"""What a user must be able to rely on, whatever else goes wrong."""

import json
import os
import shutil
import subprocess
import sys
import tracemalloc
from importlib import metadata
from pathlib import Path

import numpy as np
import optuna
import pytest
from support import CASES, ROOT, STORED_RUN, free_port, study_from, synth_command

import synth
from synth.fields.noise import Scene
from synth.optimize.engine import checkpoint
from synth.optimize.engine.pool import Pool
from synth.optimize.history import Point, Progress
from synth.optimize.solvers.convex.cones import Program
from synth.study.runs import record
from synth.study.runs.progress import ProgressDisplay

LINE = next(CASES.glob("20-*")) / "p.toml"
ARRAY = """
band = { frequencies = ["10 GHz"] }
region.side = { theta = ["60 deg", "90 deg"] }
[antenna]
kind = "array"
layout = { kind = "linear", elements = 16, spacing = "0.5 lambda" }
element = "isotropic"
excitation = "uniform"
"""


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def test_a_fault_in_a_figure_or_a_plot_loses_nothing(tmp_path, monkeypatch):
    def broken(*_):
        raise MemoryError("too much")

    for name in (
        "study.results.findings._gain_area",
        "study.results.reporting.pattern_cuts",
        "report.geometry.draw",
    ):
        monkeypatch.setattr(f"synth.{name}", broken)
    with pytest.warns(synth.SynthWarning, match="could not be made .MemoryError: too much"):
        synth.run(LINE, tmp_path, jobs=1)
    assert summary(tmp_path)["goals"][0]["achieved"] == pytest.approx(9.03, abs=0.005)
    assert len(summary(tmp_path)["warnings"]) == 3
    assert (tmp_path / "report.html").read_text("utf-8").count("could not be made") == 3
    assert (tmp_path / "excitations.csv").exists()


def test_an_objective_that_has_not_converged_is_said_loudly(tmp_path):
    study_from(tmp_path, ARRAY)
    goal = {
        "goal": [{"minimize": "ripple", "over": "side"}],
        "region.side.theta": ["0 deg", "20 deg"],
    }
    with pytest.warns(synth.SynthWarning, match="ripple over side, has NOT CONVERGED"):
        synth.run(tmp_path / "problem.toml", tmp_path / "out", jobs=1, settings=goal)
    assert "NOT CONVERGED" in (tmp_path / "out/report.html").read_text("utf-8")


def test_memory_does_not_grow_with_the_frequencies(tmp_path):
    layout = {"kind": "rings", "radii": ["9 mm", "16 mm"], "elements": [70, 131]}
    study_from(tmp_path, ARRAY, **{"antenna.layout": layout})
    peaks = []
    for count in (130, 390):
        listed = [f"{f:.6f} GHz" for f in np.linspace(9, 10, count)]
        keys = {
            "antenna.layout": layout,
            "band.frequencies": listed,
            "goal": [{"maximize": "gain"}],
        }
        tracemalloc.start()
        problem = synth.load(tmp_path / "problem.toml", settings=keys)
        assert len(synth.solve(problem).responses["0.min.trend"][0]) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_the_worst_of_a_long_list_of_frequencies_is_found(tmp_path):
    listed = [f"{f:.4f} GHz" for f in np.linspace(8, 10, 41)]
    keys = {"band.frequencies": listed, "region.side": {"center": {"theta": "40 deg"}}}
    study = study_from(tmp_path, ARRAY, goal=[{"minimize": "level", "over": "side"}], **keys)
    psi = np.pi * np.sin(np.radians(40)) * np.linspace(8, 10, 41) / 9
    levels = 20 * np.log10(np.abs(np.sin(8 * psi) / np.sin(psi / 2) / 16))
    assert len(study.model.frequencies) < 41
    assert synth.solve(study.problem).goals[0].achieved == pytest.approx(levels.max(), abs=1e-4)


def test_a_lobe_that_does_not_exist_is_no_number(tmp_path):
    study_from(tmp_path, ARRAY)
    one = {"antenna.layout.elements": 1, "antenna.element": "cosine"}
    analysis = synth.analyze(tmp_path / "problem.toml", settings=one)
    assert np.isnan(analysis.figures["sidelobe_level"]).all()
    assert analysis.as_json()["figures"]["sidelobe_level"] == [None]


def test_progress_shows_a_masks_margin_as_one(tmp_path, capsys):
    goal = {"of": "gain", "over": "side", "max": {"kind": "envelope"}}
    best = Point({}, {"gain over side": 2.5}, 2.5, 2.5)
    ProgressDisplay(study_from(tmp_path, ARRAY, goal=[goal]))(
        Progress("check", "", 0, 1, 0, 0, best, best)
    )
    assert "gain over side margin -2.50 dB" in capsys.readouterr().err


def test_nothing_in_the_current_folder_is_imported(tmp_path):
    for name in ("signal", "typing", "numpy", "pickle", "__future__"):
        (tmp_path / f"{name}.py").write_text("open('sprung', 'w')", encoding="utf-8")
    shutil.copy(LINE, tmp_path)
    plan = 'stage=[{solver="gradient", starts=2, iterations=2, p=[4]}]'
    done = synth_command("run", "p.toml", "--jobs", 2, "--set", plan, cwd=tmp_path)
    assert (done.returncode, (tmp_path / "sprung").exists()) == (0, False), done.stderr


@pytest.mark.parametrize(
    "password", ["hunter@secret", "a@b@secret", "se/cr@et:secret", "x%40secret"]
)
def test_no_part_of_a_password_is_shown_or_taken_for_a_host(password):
    from sqlalchemy import make_url

    url = f"postgresql://me:{password}@127.0.0.1:{free_port()}/runs"
    parsed = make_url(record._escaped(url)[0])
    assert (parsed.host, parsed.password) == ("127.0.0.1", password.replace("%40", "@"))
    with pytest.raises(synth.InputError, match="cannot open the database") as caught:
        record.open_database(url)
    assert "secret" not in str(caught.value)


def test_a_database_lost_in_the_last_check_costs_nothing(tmp_path, monkeypatch):
    database = optuna.storages.InMemoryStorage()
    monkeypatch.setattr(record, "open_database", lambda _: database)

    def lose(progress):
        if progress.stage == "check":
            database.get_all_studies = database.create_new_trial = None

    with pytest.warns(synth.SynthWarning, match="the database failed"):
        synth.run(LINE, tmp_path, jobs=1, storage="any", callback=lose)
    assert "the database failed" in summary(tmp_path)["warnings"][0]


def test_the_dashboard_shows_the_folder_that_is_named(tmp_path):
    env = os.environ | {"SYNTH_STORAGE": "nonsense://"}
    assert "holds no run" in synth_command("dashboard", tmp_path, cwd=tmp_path, env=env).stderr
    assert "--storage" in synth_command("dashboard", cwd=tmp_path, env=env).stderr


def test_kernels_compile_with_nowhere_to_cache_them(monkeypatch):
    from numba.core import caching

    from synth.compiled import compiled

    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert compiled(lambda x: 2 * x)(2.0) == 4


def test_a_simulators_passing_failure_is_not_kept_and_its_own_files_are(tmp_path):
    script = (
        "import os, sys; open('status.json', 'w').write('7'); sys.exit(os.path.exists(sys.argv[1]))"
    )

    def model():
        return synth.Simulator(
            lambda design: [sys.executable, "-S", "-c", script, tmp_path / "busy", design["x"]],
            read=lambda folder: json.loads((folder / "status.json").read_bytes()),
            folder=tmp_path / "runs",
        )

    first = model()
    for x, again in ((1, first), (2, model())):
        (tmp_path / "busy").touch()
        with pytest.raises(synth.ModelError, match="ended with status 1"):
            first({"x": x})
        (tmp_path / "busy").unlink()
        assert again({"x": x}) == 7


def test_a_bound_is_never_better_than_its_dual_point():
    program = Program(np.array([0.0, 1.0]))
    program.equal(np.array([[1.0, 0.0]]), np.ones(1))
    program.at_most(np.array([[2.0, -1.0]]), np.zeros(1))
    solution, multipliers = program.solve()
    assert program.bound(solution, multipliers) == pytest.approx(2, abs=1e-5)
    for noise in np.random.default_rng(0).normal(size=(50, 2)):
        assert program.bound(solution, multipliers + noise) <= 2 + 1e-12


@pytest.mark.parametrize("edge", [30, 45, 60])
def test_a_bound_holds_against_chebyshevs_optimum(tmp_path, edge):
    keys = {"antenna.excitation": "amplitude", "antenna.symmetry": "point"}
    keys["region.side"] = {"theta": [f"{edge} deg", "90 deg"], "phi": ["0 deg", "0 deg"]}
    study = study_from(tmp_path, ARRAY, goal=[{"minimize": "level", "over": "side"}], **keys)
    result = synth.solve(study.problem, synth.Convex())
    best = -20 * np.log10(
        np.cosh(15 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(edge)))))
    )
    assert result.bound is None or result.bound.value <= best + 0.001
    assert edge > 30 or result.bound.value == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("package", ["clarabel", "finufft", "autograd", "numba"])
def test_a_checkpoint_knows_every_library_that_steers_it(monkeypatch, package):
    before, version = checkpoint._code(), metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "0" if name == package else version(name))
    assert checkpoint._code.__wrapped__() != before


def test_work_that_kills_a_clusters_workers_is_an_error_of_the_model(monkeypatch):
    from distributed import KilledWorker

    def killed(*_):
        raise KilledWorker("task", type("Worker", (), {"address": "there"}), 3)

    pool = Pool(2)
    pool._client = object()
    monkeypatch.setattr(pool, "_workers", lambda _: type("Executor", (), {"submit": killed}))
    with pytest.raises(synth.ModelError, match="a worker died 4 times in a row"):
        list(pool._send(print, None, [1]))


def test_optuna_still_reads_the_keys_that_the_record_writes(tmp_path):
    from optuna.artifacts import get_all_artifact_meta
    from optuna.study._constrained_optimization import _get_feasible_trials

    storage = record.open_journal(shutil.copytree(STORED_RUN, tmp_path / "run"))
    trials = optuna.load_study(study_name=None, storage=storage).trials
    assert _get_feasible_trials(trials) == [t for t in trials if t.user_attrs["feasible"]]
    assert get_all_artifact_meta(trials[-1], storage=storage)


@pytest.mark.skipif(os.name != "posix", reason="it is a shell script")
def test_ci_fails_without_the_reference_data(tmp_path):
    env = os.environ | {"SYNTH_REFERENCE_DATA": str(tmp_path)}
    done = subprocess.run(["bash", ROOT / ".ci/run"], env=env, capture_output=True, check=False)
    assert (done.returncode, b"reference data is missing" in done.stderr) == (1, True)


def test_the_manual_gives_the_air_masses_that_the_code_uses():
    assert "√((1 + h²)/(sin²ε + h²))" in Path(ROOT / "docs/goals.md").read_text("utf-8")
    sine, h = np.sin(np.radians([1, 10, 90])), 1 / 38
    passed = 10 ** (-0.1 * np.sqrt((1 + h**2) / (sine**2 + h**2)))
    assert Scene(1, 1, 275, 290).brightness(sine)[0] == pytest.approx(275 - (275 - 2.725) * passed)
