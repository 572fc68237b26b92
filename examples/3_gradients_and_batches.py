"""The lowest sidelobes of a 32-element line, from a model with its own gradient and whole batches."""

import numpy as np

import synth

# The taper is symmetric and the spacing is half a wavelength. Sidelobes begin at sin θ = 0.08.
u = np.linspace(0.08, 1, 400)
PAIRS = np.cos(np.pi * np.outer(np.arange(16) + 0.5, u))


class Line:
    def __call__(self, design):
        field = design["taper"] @ PAIRS
        return {"sidelobes": np.stack([field, -field], axis=-1)}

    batch = __call__  # the same code serves a leading axis of designs

    def linearize(self, design):
        return self(design), lambda weights: {"taper": PAIRS @ weights["sidelobes"] @ [1, -1]}


problem = synth.Problem(
    Line(),
    [synth.Real("taper", 0, 0.2, size=16)],
    [synth.Minimize("sidelobes")],
    constraints=[synth.LinearConstraint({"taper": np.ones(16)}, min=1)],  # the beam's own field
)
result = synth.solve(problem, [synth.CMAES(evaluations=500), synth.Gradient()])
found = 20 * np.log10(result.goals[0].achieved)
dolph = -20 * np.log10(np.cosh(31 * np.arccosh(1 / np.cos(np.pi * u[0] / 2))))
print(f"sidelobes: {found:.2f} dB; Dolph's optimum is {dolph:.2f} dB")
assert abs(found - dolph) < 0.05
