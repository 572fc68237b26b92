"""The share of one core's peak that the two heaviest kernels reach. A large matrix product stands for it."""

import numpy as np
from numba import njit
from timing import best_times, show

from synth.antennas.horn.elimination import Interior, eliminated
from synth.revolution import impedance
from synth.revolution.pairs import are_far, seen_from
from synth.revolution.rings import _rule_of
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


@njit
def counted(s):
    """The pairs of rings that `impedance.fill` visits, and their nodes."""
    pairs = nodes = 0
    for one in range(len(s.lengths)):
        for other in range(len(s.lengths)):
            is_far = are_far(s, min(one, other), max(one, other))
            for i in range(0 if is_far and other < one else s.nodes):
                rho, z = s.points[one, i, 0], s.points[one, i, 1]
                slot, count = (other, s.nodes) if is_far else seen_from(s, rho, z, other)
                for radius, height in s.points[slot, :count, :2]:
                    size, near = _rule_of((rho - radius) ** 2 + (z - height) ** 2, rho * radius)
                    pairs, nodes = pairs + 1, nodes + int(s.rules[size, near, 0, -1])
    return pairs, nodes


def fill():
    study, filled = read_study("choke-feed"), []
    compiled = impedance.fill
    impedance.fill = lambda sampled: filled.append(sampled) or compiled(sampled)
    study.model(study.problem.space.decode(study.problem.space.start()))
    impedance.fill, sampled = compiled, filled[0]
    pairs, nodes = counted(sampled.copy())
    flops = FLOPS_A_NODE * nodes + 25 * sampled.functions.shape[3] * pairs
    share("the moment method's fill, for `choke-feed`", lambda: compiled(sampled), flops)


def main():
    cascade(16)
    cascade(44)
    fill()
