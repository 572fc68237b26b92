"""Fit exp(t) with a cubic whose worst error is least, and stop once that is good enough."""

import numpy as np

import synth

t = np.linspace(0, 1, 41)


def model(design):
    return {"error": np.abs(np.polyval(design["c"], t) - np.exp(t))}


problem = synth.Problem(model, [synth.Real("c", -2, 2, size=4)], [synth.Minimize("error")])
result = synth.solve(
    problem,
    [synth.Swarm(evaluations=400), synth.Gradient()],
    callback=lambda progress: progress.best is not None and progress.best.values["error"] < 6e-4,
)
print(result.design, result.history.groupby("solver")["error"].min(), sep="\n")
assert result.responses["error"].max() < 6e-4
