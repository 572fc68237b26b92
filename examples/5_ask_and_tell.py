"""Drive a solver from your own loop: a job queue, or a measurement bench."""

import synth

problem = synth.Problem(
    None, [synth.Real("x", -5, 5), synth.Integer("n", 0, 9)], [synth.Minimize("cost")]
)
search = synth.AskTell(problem, synth.DifferentialEvolution(), seed=1)
for _ in range(30):
    designs = search.ask()
    search.tell([{"cost": (each["x"] - 1) ** 2 + (each["n"] - 4) ** 2} for each in designs])
print(search.best)
assert search.best["n"] == 4
