"""The horn's sweep against a textbook S-matrix cascade, and the cost of its gradient."""

import numpy as np
from timing import best_times, show

from synth.antennas.horn.guide import Guide, Sections
from synth.antennas.horn.radial import Circular
from synth.fields import circular_modes as modes
from synth.fields.directions import wavenumber
from synth.study.reading.reading import read_study


def textbook_s11(radii, lengths, pairs, frequencies):
    """A generalised scattering matrix for each step up, joined by the Redheffer product.

    It shares the fast overlap integrals and is batched over frequency, so only the cascade differs.
    """
    k = wavenumber(frequencies)[:, None, None]
    gamma = np.sqrt((modes.roots(pairs) / radii[:, None]) ** 2 - k**2 + 0j)
    root = np.sqrt(np.where(modes.is_te(pairs), gamma / (1j * k), 1j * k / gamma))
    delay = np.exp(-gamma * lengths[:, None])
    one = np.eye(2 * pairs)
    a11 = a22 = np.zeros((len(frequencies), 2 * pairs, 2 * pairs), complex)
    a12 = a21 = one * delay[:, 0, None]
    for j, overlap in enumerate(Circular(pairs).overlaps(radii[:-1, None], radii[1:, None])):
        m = root[:, j + 1, :, None] * overlap.T / root[:, j, None, :]
        inverse = np.linalg.inv(one + m.mT @ m)
        b11, b12 = 2 * inverse - one, 2 * inverse @ m.mT
        b22 = m @ b12 - one
        d = delay[:, j + 1]
        b12, b22 = b12 * d[:, None], d[:, :, None] * b22 * d[:, None]
        left = a12 @ np.linalg.inv(one - b11 @ a22)
        right = b12.mT @ np.linalg.inv(one - a22 @ b11)
        a11, a12, a21, a22 = (
            a11 + left @ b11 @ a21,
            left @ b12,
            right @ a21,
            b22 + right @ a22 @ b12,
        )
    return a11[:, 0, 0]


def sweep():
    radii, lengths = np.linspace(0.011, 0.05, 100), np.full(100, 0.0015)
    frequencies = np.linspace(11e9, 13e9, 21)

    def ours():
        return Guide(
            Sections(Circular(10), radii[:, None], lengths, np.full(100, 20)),
            frequencies,
            "matched",
        ).reflection

    def theirs():
        return textbook_s11(radii, lengths, 10, frequencies)

    assert np.abs(ours()[:, 0] - theirs()).max() < 1e-9
    fast, slow = best_times(ours, theirs, repeats=15)
    show(
        "horn sweep against an S-matrix cascade (100 sections, 10+10 modes, 21 frequencies)",
        f"{slow / fast:.1f}× as fast ({1e3 * fast / 21:.2f} ms a frequency)",
        "25×",
    )


def gradient_cost(problem, what):
    design = problem.space.decode(problem.space.start())

    def both():
        responses, pullback = problem.model.linearize(design)
        pullback(responses)

    value, with_gradient = best_times(lambda: problem.model(design), both)
    show(
        f"{what}: value and gradient, {problem.space.size} variables",
        f"{with_gradient / value:.1f} evaluations of {1e3 * value:.0f} ms",
        "3",
    )


def main():
    sweep()
    for nodes in (12, 129):
        gradient_cost(
            read_study("ku-horn", {"antenna.profile.nodes": nodes}).problem, "spline horn"
        )
    slots = {"antenna.slots": 60, "antenna.slot_depths": {"kind": "each"}}
    gradient_cost(
        read_study("earth-horn", slots).problem,
        "corrugated horn of 60 slots, each with its own depth",
    )
