"""Time to a checked design, against what a user would write instead on the same forward model."""

import contextlib
import time
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize as run_pymoo
from scipy.optimize import differential_evolution, minimize
from timing import show

import synth
from synth.optimize.engine.verdict import judge
from synth.optimize.engine.workers import single_threaded
from synth.optimize.evaluator import Evaluator, needed
from synth.study.reading.reading import read_study

SECONDS = {"ku-horn": 40, "flat-top-array": 10, "conus-reflector": 35}
"""Each rival's time: about what the default plan takes on one core, or more."""

SEEDS = range(1, 6)
POPULATION = 40


class TimeIsUp(BaseException):
    """Not an Exception, which would count as one failed evaluation."""


class Timed:
    """The model without its gradient. It keeps every score, and ends the search on time."""

    def __init__(self, problem, seconds):
        self.problem, self.seconds, self.log = problem, seconds, Evaluator(problem)

    def __call__(self, design):
        if self.log.seconds > self.seconds:
            raise TimeIsUp
        responses = self.problem.model(design)
        self.log.record(self.problem.space.encode(design), needed(self.problem, responses))
        return responses

    def starts(self, count, rng):
        return self.problem.model.starts(count, rng)


def first_generation(problem, seed):
    """Every rival is given our generic start, among random designs."""
    points = problem.space.sample(POPULATION, np.random.default_rng(seed))
    points[0] = synth.as_scipy(problem).x0
    return points


def with_pymoo(algorithm, **options):
    def search(problem, seed):
        solver = algorithm(pop_size=POPULATION, sampling=first_generation(problem, seed), **options)
        run_pymoo(synth.as_pymoo(problem), solver, ("n_gen", 10**6), seed=seed)

    return search


def evolution(problem, seed):
    goal = synth.as_scipy(problem)
    differential_evolution(
        lambda x: goal.value(problem.space.repair(x)),
        goal.bounds,
        init=first_generation(problem, seed),
        maxiter=10**6,
        tol=0,
        rng=seed,
    )


def slsqp(problem, seed):
    """From the generic start, then from random ones for as long as there is time."""
    goal = synth.as_scipy(problem)
    for x in first_generation(problem, seed):
        minimize(goal.value, x, method="SLSQP", bounds=goal.bounds, constraints=goal.constraints)


RIVALS = {
    "pymoo GA": with_pymoo(GA),
    "pymoo PSO": with_pymoo(PSO, adaptive=False, w=0.73, c1=1.5, c2=1.5),
    "SciPy differential evolution": evolution,
    "SciPy SLSQP, finite differences": slsqp,
}


@dataclass
class Run:
    """`trace` has a row for each evaluation of the search model: seconds, violation, objective."""

    goals: list
    seconds: float
    trace: np.ndarray

    @property
    def met(self):
        return all(goal.met for goal in self.goals)

    @property
    def best(self):
        return min(map(tuple, self.trace[:, 1:]))

    def time_to(self, score):
        """When it first came within 0.01 dB of this (violation, objective)."""
        seconds, violation, objective = self.trace.T
        reached = (violation <= score[0]) & (objective <= score[1] + 0.01)
        return seconds[reached | (violation < score[0] - 0.01)].min(initial=np.inf)


def trial(name, rival, seed):
    study = read_study(name)
    problem, began = study.problem, time.perf_counter()
    if rival == "synth":
        result = synth.solve(problem, study.plan, seed=seed)
        searched = result.history[result.history["stage"] != "correct"]
        return Run(
            result.goals, result.seconds, searched[["seconds", "violation", "objective"]].to_numpy()
        )
    model = Timed(problem, SECONDS[name])
    with single_threaded():
        with contextlib.suppress(TimeIsUp):
            RIVALS[rival](problem.adjusted(model, problem.backoff), seed)
        x = problem.space.repair(model.log.best.x)
        verdict = judge(problem, x, problem.model(problem.space.decode(x)), last=True)
    return Run(verdict.goal_results(), time.perf_counter() - began, np.array(model.log.rows)[:, :3])


def figures(name, runs):
    """The checked objective: the median and the range."""
    study = read_study(name)
    (goal,) = study.problem.objectives
    values = np.array([run.goals[goal].achieved for run in runs])
    unit = study.targets[goal].figure.unit
    if unit == "ratio":
        values, unit = 100 * 10 ** (values / 10), "%"
    return f"{np.median(values):.2f} {unit} ({values.min():.2f} to {values.max():.2f})"


def main():
    for name in SECONDS:
        found = {"synth": [], **{rival: [] for rival in RIVALS}}
        pairs = [(rival, seed) for rival in found for seed in SEEDS]
        runs = Parallel(2)(delayed(trial)(name, *pair) for pair in pairs)
        for (rival, _), run in zip(pairs, runs, strict=True):
            found[rival].append(run)
        for rival, runs in found.items():
            middle = sorted(runs, key=lambda run: run.best)[len(runs) // 2]
            ours = np.median([run.time_to(middle.best) for run in found["synth"]])
            theirs = middle.time_to(middle.best)
            race = (
                f"{theirs:.2g} s; {ours:.2g} s" if np.isfinite(ours) else f"{theirs:.2g} s; never"
            )
            show(
                f"`{name}`" if rival == "synth" else "",
                rival,
                figures(name, runs),
                f"{sum(run.met for run in runs)} of {len(runs)}",
                f"{np.median([run.seconds for run in runs]):.0f} s",
                "" if rival == "synth" else race,
            )
