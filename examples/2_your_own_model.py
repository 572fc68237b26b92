"""Match a 120 ohm patch to a 50 ohm line over 2 to 3 GHz, with three sections of line.

The model is your own function. The search stops as soon as the match is good enough.
"""

import numpy as np

import synth

frequencies = np.linspace(2e9, 3e9, 21)


def transformer(design):
    z = np.full(len(frequencies), 120 + 0j)
    for impedance, length in zip(design["impedances"], design["lengths"], strict=True):
        t = np.tan(2 * np.pi * frequencies / 3e8 * length)
        z = impedance * (z + 1j * impedance * t) / (impedance + 1j * z * t)
    return {"reflection": np.abs((z - 50) / (z + 50))}


variables = [synth.Real("impedances", 40, 130, size=3), synth.Real("lengths", 0.02, 0.04, size=3)]
result = synth.solve(
    synth.Problem(transformer, variables, [synth.Minimize("reflection")]),
    [synth.Swarm(evaluations=400), synth.Gradient()],
    callback=lambda now: now.best is not None and now.best.values["reflection"] < 0.005,
)
print(result.design, result.history.groupby("solver")["reflection"].min(), sep="\n")
assert result.responses["reflection"].max() < 0.005
