"""The share of one core's peak that the two heaviest kernels reach. A large matrix product stands for it."""

import numpy as np
from timing import best_times, show

from synth.antennas.horn.elimination import Interior, eliminated
from synth.revolution import impedance, rings, solver
from synth.study.reading.reading import read_study

FLOPS_A_NODE = 52
"""In `rings.potentials`, counting the root and the quotient as one each."""


def share(what, function, flops):
    square = np.random.default_rng(0).random((1000, 1000))
    seconds, product = best_times(function, lambda: square @ square, repeats=15)
    rate = flops / seconds / 1e9
    show(what, f"{100 * rate * product / 2:.0f} % ({rate:.1f} of {2 / product:.0f} Gflop/s)")


def cascade(modes, sections=200, frequencies=16):
    rng = np.random.default_rng(0)
    c, s = (
        3 + rng.random((frequencies, sections, modes)),
        rng.random((frequencies, sections, modes)),
    )
    overlaps = np.eye(modes) + 0.01 * rng.normal(size=(sections - 1, modes, modes))
    steps = np.full(sections, modes), np.ones(sections - 1, bool), lambda some: overlaps[some]
    interior = Interior(c, s, *steps, c[:, 0] + 0j, 1, None)
    flops = 10 / 3 * modes**3 * sections * frequencies
    share(f"the cascade, with {modes} modes", lambda: eliminated(interior), flops)


def fill():
    """The nodes are counted in one pass of the same loops, uncompiled."""
    study, filled, nodes = read_study("choke-feed"), [], []
    compiled = impedance.fill
    solver.impedance.fill = lambda sampled: filled.append(sampled) or compiled(sampled)
    study.model(study.problem.space.decode(study.problem.space.start()))
    impedance.fill, sampled = compiled, filled[0]

    def counting(gap, product, rules):
        nodes.append(rules[(*rings._rule_of(gap, product), 0, -1)])
        return 0j, 0j, 0j

    size = sampled.functions.shape[3]
    impedance.potentials = counting
    for first in range(impedance.STRIPES):
        found = np.zeros((len(sampled.lengths) * size,) * 2, complex)
        impedance._fill.py_func(sampled.copy(), found, first)
    impedance.potentials = rings.potentials
    flops = FLOPS_A_NODE * sum(nodes) + 25 * size * len(nodes)
    share("the moment method's fill, for `choke-feed`", lambda: compiled(sampled), flops)


def main():
    cascade(16)
    cascade(44)
    fill()
