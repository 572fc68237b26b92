"""Align an array's 4-bit phase shifters on a test range, from the received power alone.

The solver runs in your own loop. Here `measure` stands in for the instruments.
"""

import numpy as np

import synth

cables = np.random.default_rng(0).uniform(0, 2 * np.pi, 6)  # unknown to the solver


def measure(codes):
    return 20 * np.log10(abs(np.mean(np.exp(1j * (cables + codes * np.pi / 8)))))


problem = synth.Problem(None, [synth.Integer("codes", 0, 15, size=6)], [synth.Maximize("power")])
search = synth.AskTell(problem, synth.Genetic(population=20), seed=1)
for _ in range(40):
    search.tell([{"power": measure(design["codes"])} for design in search.ask()])
print(f"codes {search.best['codes']} lose {-measure(search.best['codes']):.2f} dB")
assert measure(search.best["codes"]) > -0.3
