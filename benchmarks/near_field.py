"""The near field from one reflector to another against NumPy, and the reading of a large pattern."""

import numpy as np
from timing import best_times, show

from synth.antennas.reflector.near import near_magnetic
from synth.formats.patterns import read_pattern
from synth.formats.text import Source


def with_numpy(targets, sources, currents, k):
    found = []
    for part in np.array_split(targets, 40, axis=1):
        d = part[:, :, None] - sources[:, None]
        distance = np.sqrt(np.sum(d * d, axis=0))
        green = (1j * k + 1 / distance) * np.exp(-1j * k * distance) / (4 * np.pi * distance**2)
        found.append(np.sum(green * np.cross(currents[:, None], d, axis=0), axis=2))
    return np.hstack(found)


def dipole_file(rings):
    """Short electric and magnetic dipoles along z."""
    rows = (f" {e:.10e}" * 4 + "\n" for e in np.sin(np.linspace(0, np.pi, rings)))
    text = f"0 180 {rings}\n0 360 1441\n" + "".join(row * 1441 for row in rows)
    return Source("a.ffd", text.encode())


def main():
    rng, k = np.random.default_rng(0), 250.0
    targets, sources = rng.random((3, 4000)), 2 + rng.random((3, 2000))
    currents = rng.normal(size=(3, 2000, 2)) @ [1, 1j]

    def ours():
        return near_magnetic(targets, sources, currents[:, None], np.array([k]))[:, 0]

    assert np.allclose(ours(), with_numpy(targets, sources, currents, k), atol=1e-3)
    fast, slow = best_times(ours, lambda: with_numpy(targets, sources, currents, k), repeats=2)
    show(
        "the near field of 2,000 points at 4,000, against NumPy",
        f"{slow / fast:.0f}× as fast ({1e3 * fast:.0f} ms)",
        "30×",
    )

    small, large = dipole_file(101), dipole_file(1001)
    short, long = best_times(lambda: read_pattern(small), lambda: read_pattern(large), repeats=1)
    show(
        "reading a 100 MB pattern, against a 10 MB one",
        f"{long / short:.1f}× the time ({long:.1f} s)",
        "10×, and a few seconds",
    )
