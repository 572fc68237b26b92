"""A 31-tap low-pass filter, from a model that gives its own gradient and takes whole batches."""

import numpy as np

import synth

frequencies = np.append(np.linspace(0, 0.2, 60), np.linspace(0.3, 0.5, 60))
BASIS = np.cos(2 * np.pi * np.outer(np.arange(16), frequencies))
WANTED = frequencies <= 0.2


class Filter:
    def __call__(self, design):
        error = design["taps"] @ BASIS - WANTED
        return {"error": np.stack([error, -error], axis=-1)}

    batch = __call__  # the same code serves a leading axis of designs

    def linearize(self, design):
        return self(design), lambda weights: {"taps": BASIS @ weights["error"] @ [1, -1]}


problem = synth.Problem(Filter(), [synth.Real("taps", -1, 1, size=16)], [synth.Minimize("error")])
result = synth.solve(problem, [synth.CMAES(evaluations=500), synth.Gradient()])
print(f"ripple: {20 * np.log10(result.goals[0].achieved):.1f} dB")
assert result.goals[0].achieved < 2e-3
