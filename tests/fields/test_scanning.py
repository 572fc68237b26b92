"""The short cuts that keep large patterns quick, against plain sums."""

import numpy as np
import pytest

import synth
from synth.fields import sampling
from synth.fields.transforms import Transform


@pytest.mark.parametrize("seed", range(6))
def test_a_thin_scan_misses_no_lobe(monkeypatch, seed):
    """A sparse array has hundreds of narrow lobes of nearly one height, here under a sloping mask."""
    layout = {"kind": "random", "elements": 30, "size": "9 lambda", "seed": seed}
    layout["min_spacing"] = "0.6 lambda"
    problem = {
        "band": {"frequencies": ["10 GHz", "11 GHz"]},
        "antenna": {
            "kind": "array",
            "layout": layout,
            "element": "dipole",
            "excitation": "uniform",
        },
        "region": {"far": {"theta": ["20 deg", "150 deg"]}},
        "goal": [{"of": "gain", "over": "far", "max": {"kind": "envelope", "slope": "3 dB"}}],
    }
    whole = synth.analyze(problem).goals[0]
    monkeypatch.setattr(sampling, "VAST", 10_000)
    scans, scan = [], sampling.Sampling.scan
    monkeypatch.setattr(
        sampling.Sampling, "scan", lambda *given: scans.append(scan(*given)) or scans[-1]
    )
    assert synth.analyze(problem).goals[0].margin == pytest.approx(whole.margin, abs=1e-3)
    assert max(each.thinning for each in scans) == sampling.THINNING


@pytest.mark.parametrize("lobes", [(0.5, 0.0), (4, 2), (5, 5)])
def test_thin_factors_are_the_plain_sum(lobes):
    rng = np.random.default_rng(0)
    points = rng.uniform(2, 3, (700, 3)) * [1, 1, 0]
    waves = 5 + 2 * np.pi * rng.uniform(0, 1, (300, 3)) * [*lobes, 0]
    transform, matrix = Transform(points, waves, is_searched=True), np.exp(1j * points @ waves.T)
    assert len(transform._factors) == 2
    for found, wanted in (
        (transform.forward(np.eye(700)), matrix),
        (transform.transpose(np.eye(300)), matrix.T),
    ):
        assert np.sqrt(np.mean(np.abs(found - wanted) ** 2)) < 1e-5
