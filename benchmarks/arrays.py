"""The array's pattern against phased-array-modeling, and a very large synthesis."""

import numpy as np
import phased_array
from timing import best_times, measured_run, show

from synth.fields.directions import Directions, wavenumber
from synth.study.reading.reading import read_study

LARGE = {
    "antenna.layout.elements": [100, 100],
    "antenna.excitation": {"kind": "phase"},
    "region.coverage.radius": "5 deg",
}


def pattern():
    study = read_study(
        "planar-array", {"antenna.layout.elements": [32, 32], "antenna.excitation": "uniform"}
    )
    x, y, _ = study.antenna.arrangement.sites.positions.T
    theta, phi = np.meshgrid(np.linspace(0, np.pi / 2, 181), np.linspace(0, 2 * np.pi, 181))
    frequencies, directions = np.array([1e10]), Directions.from_angles(theta, phi)

    def ours(directions=directions):
        return study.antenna.radiate({}, frequencies, study.bands.span, 0).field(directions)[0, 0]

    def theirs():
        return phased_array.array_factor_vectorized(
            theta, phi, x, y, np.ones(1024), float(wavenumber(1e10))
        )

    found, expected = ours(), theirs().ravel()
    assert np.abs(found / found[0] - expected / expected[0]).max() < 1e-6
    again, first, slow = best_times(
        ours, lambda: ours(Directions(directions.vectors)), theirs, repeats=3
    )
    show(
        "32×32 array in 181×181 directions against phased-array-modeling",
        f"{slow / again:.0f}× as fast ({1e3 * again:.1f} ms); {slow / first:.0f}× with a new plan",
        "100×",
    )


def main():
    pattern()
    seconds, gigabytes, summary = measured_run("phase-only-array", LARGE)
    show(
        "10,000-element phase-only synthesis (a 5° coverage and a −35 dB spot), all processes",
        f"{seconds:.0f} s, {gigabytes:.2f} GB; {summary['goals'][0]['achieved']:.2f} dBi",
        "120 s, 2 GB",
    )
