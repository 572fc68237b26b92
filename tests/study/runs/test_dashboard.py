import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from support import free_port, running, synth_command, synth_process, wait_until

import synth
from synth.report.comparison import Group, Trace, _draw, spread
from synth.report.style import styled
from synth.study.runs.comparing import compare, find_runs
from synth.study.runs.dashboard import Mirror
from synth.study.runs.record import open_database, open_journal

LINE = """
title = "<i>taper</i>"
band = { frequencies = ["10 GHz"] }
goal = [{ maximize = "directivity" }, { of = "sidelobe_level", max = "-25 dB" }]
stage = [{ solver = "swarm", evaluations = 100 }, { solver = "gradient", p = [10], iterations = 15 }]
[antenna]
kind = "array"
layout = { kind = "linear", elements = 10, spacing = "0.5 lambda" }
element = "isotropic"
excitation = "amplitude"
symmetry = "x"
"""
FRONT = {
    "goal.1": {"minimize": "sidelobe_level"},
    "antenna.excitation": {"kind": "amplitude", "dynamic_range": "10 dB"},
    "stage.0": {"solver": "nsga2", "evaluations": 200, "points": 4},
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "line.toml").write_text(LINE, encoding="utf-8")
    synth.run(folder / "line.toml", folder / "results/line", jobs=1)
    synth.run(folder / "line.toml", folder / "results/front", jobs=1, settings=FRONT)
    return folder


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def test_the_dashboard_in_a_browser(home):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with (
        synth_process("dashboard", "--port", 0, cwd=home) as server,
        sync_playwright() as playwright,
    ):
        url = server.stdout.readline().split()[2]
        assert url.startswith("http://127.0.0.1:")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.route(lambda address: not address.startswith(url), lambda route: route.abort())
        page.goto(url)
        page.get_by_text("front").first.wait_for()
        page.get_by_text("line").first.click()
        card = page.locator(".MuiCard-root", has_text="Best Trial")
        card.get_by_text("Details").wait_for()  # the card is drawn before its trial arrives
        best = card.inner_text()
        assert repr(summary(home / "results/line")["goals"][0]["achieved"])[:8] in best
        assert "excitation.amplitudes[0]" in best
        assert "penalised where a limit is broken" in page.inner_text("body")
        page.get_by_text("pattern.png").wait_for()  # on the study's own page
        page.get_by_text("Details").first.click()
        page.get_by_text("pattern.png").wait_for()
        page.wait_for_function(
            "[...document.images].filter(image => image.naturalWidth > 1000).length >= 2"
        )


def test_the_dashboard_follows_a_run_as_it_goes(home, tmp_path):
    mirror, seen = Mirror(tmp_path), []

    def look(progress):
        mirror.refresh()
        seen.append(optuna.load_study(study_name="live", storage=mirror.storage).trials)

    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        synth.run(home / "line.toml", tmp_path / "live", jobs=1, callback=look)
    assert 0 < len(seen[2]) < len(seen[-1])
    assert {trial.user_attrs["solver"] for trial in seen[-1]} == {"swarm", "gradient"}
    assert all(
        trial.user_attrs["feasible"] == (trial.system_attrs["constraints"] == [0])
        for trial in seen[-1]
    )


def test_a_front_is_recorded_and_any_point_exports(home, tmp_path):
    folder = home / "results/front"
    table = pd.read_csv(folder / "front.csv")
    assert len(table) == 4
    assert table.iloc[:, 1].is_monotonic_increasing
    assert table.iloc[-1, 1] == pytest.approx(10, abs=1e-3)
    trials = optuna.load_study(study_name=None, storage=open_journal(folder)).trials
    assert np.array([t.values for t in trials if t.user_attrs["checked"]]) == pytest.approx(
        table.iloc[:, 1:].to_numpy()
    )
    assert "Trade-off" in (folder / "report.html").read_text(encoding="utf-8")
    assert (
        synth_command("export", folder, "second.toml", "--point", 2, cwd=tmp_path).returncode == 0
    )
    assert synth.analyze(tmp_path / "second.toml").figures["directivity"][0] == pytest.approx(
        table.iloc[1, 1]
    )
    assert (
        "the front has 4 points"
        in synth_command("export", folder, "x.csv", "--point", 5, cwd=tmp_path).stderr
    )


def test_comparing_solvers_and_seeds(home, tmp_path):
    plans = ("--solver", "genetic", "--solver", "swarm+gradient")
    done = synth_command(
        "compare",
        home / "line.toml",
        *plans,
        "--seeds",
        2,
        "--evaluations",
        60,
        "--jobs",
        1,
        cwd=tmp_path,
    )
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith("line")]
    assert [row[1:3] for row in rows] == [["genetic", "2"], ["swarm", "+"]]
    assert "data:image/png" in (tmp_path / "results/line-compared/compare.html").read_text(
        encoding="utf-8"
    )
    again = synth_command("compare", "results/line-compared", home / "results/line", cwd=tmp_path)
    assert f"{summary(home / 'results/line')['goals'][0]['achieved']:.2f} dBi" in again.stdout


def test_the_spread_of_convergence():
    steps = np.array([1.0, 2, 3])
    traces = [
        Trace(steps, steps, np.array(values)) for values in ([5, 7, 6], [np.nan, 4, 9], [1, 2, 3])
    ]
    found = spread(Group((), "gain", -1, traces), "evaluations", steps)
    np.testing.assert_equal(found, [[np.nan, 2, 3], [1, 4, 7], [5, 7, 9]])


@pytest.fixture
def postgres():
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    if programs is None:
        pytest.skip("PostgreSQL is not installed")
    # It refuses to run as root.
    user = {"user": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, **user)
        port = free_port()
        subprocess.run(
            [programs / "initdb", "-NA", "trust", "-U", "team", folder],
            cwd=folder,
            capture_output=True,
            check=True,
            **user,
        )
        with running(
            programs / "postgres",
            "-D",
            folder,
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-k",
            folder,
            "-F",
            cwd=folder,
            **user,
        ) as server:
            ready = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]
            wait_until(lambda: subprocess.run(ready, check=False).returncode == 0)
            yield f"postgresql://team@127.0.0.1:{port}/postgres"
            server.send_signal(3)
            server.wait()


def test_a_teams_database(home, tmp_path, postgres):
    for _ in range(2):
        assert (
            synth_command(
                "run", home / "line.toml", "--jobs", 1, "--storage", postgres, cwd=tmp_path
            ).returncode
            == 0
        )
    storage = open_database(postgres)
    study = optuna.load_study(study_name=None, storage=storage)
    assert study.best_value == pytest.approx(
        summary(tmp_path / "results/line")["goals"][0]["achieved"]
    )
    storage.remove_session()
    storage.engine.dispose()


def test_a_database_that_does_not_answer_is_bad_input(home, tmp_path):
    url = f"postgresql://team:secret@127.0.0.1:{free_port()}/none"
    done = synth_command("run", home / "line.toml", "--storage", url, cwd=tmp_path)
    assert done.returncode == 2
    assert "secret" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("is_within_limits", [True, False])
def test_a_comparisons_axes_show_plain_numbers(home, is_within_limits):
    groups = compare(find_runs([home / "results/line"]))
    if not is_within_limits:
        groups[0].traces[0].values[:] = float("nan")
    with styled():
        figure = _draw(groups)
        figure.draw_without_rendering()
    labels = [text.get_text() for ax in figure.axes for text in ax.get_xticklabels(which="both")]
    assert all(float(label) > 0 for label in labels if label)
    assert any(labels)
