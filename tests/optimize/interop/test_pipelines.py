import sys
import time

import numpy as np
import optuna
import psutil
import pymoo.optimize
import pytest
import scipy.optimize
from pymoo.algorithms.soo.nonconvex.de import DE

import synth

POPULATIONS = [synth.Swarm, synth.Genetic, synth.DifferentialEvolution, synth.CMAES, synth.TPE]


def disc(design):
    x = design["x"]
    return {"sum": x.sum(axis=-1), "radius": np.sum(x**2, axis=-1)}


def disc_problem(model=disc):
    """The optimum is x = (−1, −1)."""
    return synth.Problem(
        model, [synth.Real("x", -3, 2, size=2)], [synth.Minimize("sum"), synth.AtMost("radius", 2)]
    )


@pytest.mark.parametrize("solver", POPULATIONS[2:])
def test_more_solvers_are_repeatable_and_stop_at_the_limit(solver):
    first, again = (
        synth.solve(disc_problem(), solver(evaluations=120 if solver is synth.TPE else 600))
        for _ in range(2)
    )
    assert first.met
    assert first.responses["sum"] == pytest.approx(-2, abs=0.15 if solver is synth.TPE else 0.01)
    assert first.design["x"].tolist() == again.design["x"].tolist()


@pytest.mark.parametrize("solver", POPULATIONS)
def test_ask_and_tell_with_failures(solver):
    search = synth.AskTell(disc_problem(None), solver(population=12))
    for _ in range(12):
        designs = search.ask()
        assert len(search.ask()) == len(designs)
        search.tell([None if each["x"][0] > 1 else disc(each) for each in designs])
    assert search.met
    assert search.best["x"].sum() < -1.6
    with pytest.raises(synth.InputError, match="of the last ask"):
        search.tell([])


def test_a_batch_form_takes_whole_generations():
    sizes = []

    class Batched:
        __call__ = staticmethod(disc)

        def batch(self, designs):
            sizes.append(len(designs["x"]))
            return disc(designs)

    plain, batched = (
        synth.solve(disc_problem(m), synth.Swarm(evaluations=100)) for m in (disc, Batched())
    )
    assert sizes == [20] * 5
    assert plain.design["x"].tolist() == batched.design["x"].tolist()


@pytest.mark.parametrize("budget", [1, 7, 45, 130])
def test_a_budget_of_evaluations_spans_the_plan(budget):
    plan = [[synth.Swarm(), synth.CMAES()], synth.Gradient(starts=3)]
    result = synth.solve(disc_problem(), plan, evaluations=budget)
    assert 0.8 * budget <= result.evaluations <= budget
    assert budget < 45 or "gradient" in set(result.history.solver)


def test_a_budget_of_time_and_a_callback_end_a_search():
    endless = synth.Swarm(evaluations=10**9)
    assert synth.solve(disc_problem(), endless, seconds=0.3).evaluations > 0
    assert synth.solve(disc_problem(), synth.Swarm(evaluations=10**9, seconds=0.3)).evaluations > 0
    assert (
        synth.solve(
            disc_problem(), [endless, synth.Gradient()], callback=lambda p: p.evaluations >= 60
        ).evaluations
        == 60
    )


def test_a_start_is_never_lost():
    result = synth.solve(disc_problem(), synth.Swarm(evaluations=20), start={"x": [-1, -1]})
    assert result.design["x"] == pytest.approx([-1, -1])


@pytest.mark.parametrize("count", [2, 3])
def test_a_front_lies_on_the_sphere(count):
    def model(design):
        return {f"x{i}": value for i, value in enumerate(design["x"])} | {
            "radius": np.sum(design["x"] ** 2)
        }

    goals = [*(synth.Maximize(f"x{i}") for i in range(count)), synth.AtMost("radius", 1)]
    problem = synth.Problem(model, [synth.Real("x", 0, 1, size=count)], goals)
    result = synth.solve(problem, [synth.NSGA2(evaluations=400, points=7), synth.Gradient()])
    points = np.array([point.design["x"] for point in result.front])
    assert len(points) >= 6
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=1e-4)
    assert points.max(axis=0) == pytest.approx(1, abs=1e-3)
    assert result.design["x"].min() > 0.25
    with pytest.raises(synth.InputError, match="nsga2"):
        synth.solve(problem, synth.Swarm())


def test_as_scipy():
    smooth = synth.as_scipy(disc_problem(), p=1000, penalty=3)
    x = np.array([0.3, 0.45])
    assert smooth.fun(x)[1] == pytest.approx(
        scipy.optimize.approx_fprime(x, smooth.value, 1e-7), rel=1e-4
    )
    found = scipy.optimize.minimize(
        smooth.fun, smooth.x0, jac=True, bounds=smooth.bounds, method="SLSQP"
    )
    assert smooth.design(found.x)["x"] == pytest.approx([-1, -1], abs=0.02)


def test_as_pymoo():
    box = synth.as_pymoo(disc_problem())
    found = pymoo.optimize.minimize(box, DE(pop_size=20), ("n_gen", 40), seed=1)
    assert box.design(found.X)["x"] == pytest.approx([-1, -1], abs=0.05)


def test_as_optuna():
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(synth.as_optuna(disc_problem()), n_trials=80)
    x = np.array(study.best_trial.user_attrs["design"]["x"])
    assert x @ x <= 2
    assert study.best_value == pytest.approx(x.sum())
    assert x.sum() < -1.6


def simulator(tmp_path, script, **options):
    def read(folder):
        return {"f": float((folder / "stdout.txt").read_text(encoding="utf-8"))}

    def command(design):
        return [sys.executable, "-S", "-c", script, design["x"], tmp_path / "calls; touch $HOME"]

    return synth.Simulator(command, read=read, folder=tmp_path / "runs", **options)


def test_a_simulator_pays_for_nothing_twice(tmp_path):
    script = (
        "import sys; _, x, f = sys.argv; open(f, 'a').write('.'); print(x); sys.exit(float(x) > .8)"
    )
    problem = synth.Problem(
        simulator(tmp_path, script), [synth.Real("x", 0, 1)], [synth.Maximize("f")]
    )
    calls = []
    for _ in range(2):
        with pytest.warns(synth.SynthWarning, match="ended with status 1"):
            result = synth.solve(problem, synth.Genetic(evaluations=12, population=6))
        calls.append((tmp_path / "calls; touch $HOME").stat().st_size)
    assert 0.5 < result.design["x"] <= 0.8
    assert 6 <= calls[0] == calls[1] <= 12


def test_a_time_out_kills_the_simulator_and_its_children(tmp_path):
    script = (
        "import subprocess, sys;"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(60)']);"
        "print(child.pid, flush=True); child.wait()"
    )
    with pytest.raises(synth.ModelError, match="took over 2 s"):
        simulator(tmp_path, script, timeout=2)({"x": 0.5})
    child = int(next((tmp_path / "runs").glob("*/stdout.txt")).read_text(encoding="utf-8"))
    time.sleep(0.3)
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE


def test_a_simulator_refuses_a_shell_line_and_a_missing_program(tmp_path):
    for command, message in (("nec2c -i x", "as a list"), (["no-such-program"], "was not found")):
        with pytest.raises(synth.InputError, match=message):
            synth.Simulator(command, write=print, read=print, folder=tmp_path)
