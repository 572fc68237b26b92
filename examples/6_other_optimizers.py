"""An antenna problem in SciPy, pymoo and Optuna."""

import optuna
import pymoo.optimize
import scipy.optimize
from pymoo.algorithms.soo.nonconvex.ga import GA

import synth

problem = synth.load("ku-horn", settings={"antenna.profile.nodes": 4})

smooth = synth.as_scipy(problem, p=10, penalty=0.1)
found = scipy.optimize.minimize(
    smooth.fun,
    smooth.x0,
    jac=True,
    bounds=smooth.bounds,
    constraints=smooth.constraints,
    options={"maxiter": 15},
)
print("SciPy:", smooth.design(found.x))
assert found.fun < smooth.value(smooth.x0)

box = synth.as_pymoo(problem)
bred = pymoo.optimize.minimize(
    box, GA(pop_size=10), ("n_gen", 3), seed=1, return_least_infeasible=True
)
print("pymoo:", box.design(bred.X))

study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
study.optimize(synth.as_optuna(problem), n_trials=15)
print("Optuna:", min(study.trials, key=lambda trial: trial.value).user_attrs["design"])
