"""The physical-optics sum against direct summation, and how its cost grows with the reflector."""

import numpy as np
from timing import best_times, show

from synth.antennas.reflector.optics import Currents
from synth.fields.directions import Directions
from synth.fields.polarization import receivers
from synth.fields.transforms import ACCURACY
from synth.study.reading.reading import read_study


def square(half, count):
    u, v = np.meshgrid(*[np.linspace(-half, half, count)] * 2)
    return np.column_stack([u.ravel(), v.ravel(), np.sqrt(1 - u**2 - v**2).ravel()])


def kernel():
    """An offset dish 100 wavelengths across, out to 10 beamwidths. Each call plans anew."""
    rng = np.random.default_rng(0)
    x, y = (
        50
        * np.sqrt(rng.random(40_000))
        * np.exp(2j * np.pi * rng.random(40_000))[:, None].view(float).T
    )
    points = np.array([x + 60, y, ((x + 60) ** 2 + y**2) / 400])
    elements = rng.normal(size=(3, 1, 40_000, 2)) @ [1, 1j]
    vectors, k = square(0.1, 101), np.array([2 * np.pi])
    found = {}

    def ours():
        found["ours"] = Currents(points, elements, k, 0.3, -5.875, 3.125, ACCURACY, True).field(
            Directions(vectors), "x"
        )

    def direct():
        sums = np.vstack(
            [
                np.exp(2j * np.pi * (part @ points)) @ elements[:, 0].T
                for part in np.array_split(vectors, 400)
            ]
        )
        found["direct"] = -0.5j * np.sum(receivers("x", Directions(vectors)) * sums.T, axis=1)

    (fast,), (slow,) = best_times(ours), best_times(direct, repeats=0)
    assert (
        np.abs(found["ours"][:, 0] - found["direct"]).max() < 1e-5 * np.abs(found["direct"]).max()
    )
    show(
        "vector physical optics, 40,000 points to 101×101 directions, against direct NumPy",
        f"{slow / fast:.0f}× as fast ({1e3 * fast:.0f} ms)",
        "300×",
    )


def growth():
    """The currents, and the pattern over ±5° with 3 samples to a beamwidth."""

    def pattern(size):
        sizes = {"diameter": size, "focal_length": size, "offset": 0.6 * size}
        study = read_study(
            "given-reflector", {f"antenna.{key}": f"{value} lambda" for key, value in sizes.items()}
        )
        vectors = square(0.087, int(0.52 * size))
        return lambda: study.antenna.radiate({}, np.array([12e9]), study.bands.span, 1).field(
            Directions(vectors)
        )

    times = best_times(*map(pattern, (100, 200, 400)), repeats=3)
    show(
        "a reflector's pattern over ±5°, at 200λ and 400λ against 100λ",
        f"{times[1] / times[0]:.1f}× and {times[2] / times[0]:.1f}× the time ({times[2]:.2f} s)",
        "about 4× and 16×",
    )


def main():
    kernel()
    growth()
