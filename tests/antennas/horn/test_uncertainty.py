"""A stated uncertainty covers the error. The truth is the moment method's, inside the horn too."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import synth
from synth.study.reading.reading import read_study

FLANGE = 0.25
"""Metres. Its edge moves S11 by less than EDGE."""
EDGE = 4e-4


def true_reflection(study, frequency):
    z, sizes = study.antenna.outline(study.bands.span)
    z, radius = z - z[-1], sizes[:, 0]
    port, outer = z[0] - 0.02, radius.max() + 0.002
    rows = [(port, radius[0]), (port, 0), (port, radius[0]), *zip(z, radius, strict=True)]
    rows += [
        (0, FLANGE),
        (-0.002, FLANGE),
        (-0.002, outer),
        (port - 0.002, outer),
        (port - 0.002, 0),
    ]
    table = pd.DataFrame(rows, columns=["z_m", "radius_m"])
    table["material"] = table["part"] = ["port"] + ["metal"] * (len(rows) - 1)
    antenna = {"kind": "body-of-revolution", "file": table}
    body = read_study({"band": {"frequencies": [f"{frequency} Hz"]}, "antenna": antenna})
    return abs(body.antenna.radiate({}, np.array([frequency]), body.bands.span, 1).reflection[0, 0])


def assert_covered(study, frequencies):
    goal = next(g for g in synth.solve(study.problem).goals if g.name == "return_loss")
    least, most = (10 ** (-(goal.achieved + side * goal.uncertainty) / 20) for side in (1, -1))
    assert least - EDGE < max(true_reflection(study, f) for f in frequencies) < most + EDGE


@pytest.mark.parametrize("seed", range(8))
def test_random_horns(seed):
    rng = np.random.default_rng(seed)
    mouth = rng.uniform(14, 28)
    radii = rng.uniform(10, 1.1 * mouth, 5)
    profile = {"kind": "spline", "nodes": 5, "max_size": "40 mm"}
    profile["values"] = [f"{r} mm" for r in (np.sort(radii) if seed % 4 < 2 else radii)]
    horn = {"kind": "circular-horn", "aperture": "flange", "input_radius": "9.5 mm"}
    horn |= {"aperture_radius": f"{mouth} mm", "length": f"{rng.uniform(25, 70)} mm"}
    problem = {"band": {"frequencies": ["12 GHz"]}, "antenna": horn | {"profile": profile}}
    assert_covered(read_study(problem | {"goal": [{"maximize": "return_loss"}]}), [12e9])


def test_a_horn_whose_band_edges_move_in_opposite_senses():
    study = read_study(ROOT / "tests/antennas/horn/narrowing.toml")
    assert_covered(study, [study.bands.span.low, study.bands.span.high])
