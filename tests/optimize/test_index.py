import numpy as np
import pytest

import synth
from synth.optimize.index import shifted_least_pth


def differences(function, x, h=1e-6):
    return np.array([(function(x + h * e) - function(x - h * e)) / (2 * h) for e in np.eye(len(x))])


def test_both_branches_match_the_definition():
    assert synth.least_pth([3, 4, -7], p=2) == pytest.approx(5)
    assert synth.least_pth([-3, -4], p=2) == pytest.approx(-12 / 5)
    assert synth.least_pth([0, -4], p=2) == 0


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("excess", [[1.0, 0.5, -3.0, 1e-30], [-1.0, -2.0, -1e30]])
def test_p_of_1000_neither_overflows_nor_strays_from_the_maximum(excess, scale):
    value, gradient = synth.least_pth(scale * np.array(excess), p=1000, gradient=True)
    assert value == pytest.approx(scale * excess[0])
    assert gradient == pytest.approx(np.eye(len(excess))[0])


@pytest.mark.parametrize("p", [2, 7.5, 100])
@pytest.mark.parametrize("shift", [0.0, -5.0])
def test_gradients(p, shift):
    excess = np.random.default_rng(1).normal(size=9) + shift
    for index in (synth.least_pth, synth.power_penalty):
        expected = differences(lambda e, index=index: index(e, p), excess)
        assert index(excess, p, gradient=True)[1] == pytest.approx(expected, rel=1e-5, abs=1e-7)
    expected = differences(lambda e: shifted_least_pth(e, p, 2.0)[0], excess)
    assert shifted_least_pth(excess, p, 2.0)[1] == pytest.approx(expected, abs=1e-6)


def test_the_sign_of_the_index_is_the_sign_of_the_worst_excess():
    rng = np.random.default_rng(2)
    for _ in range(200):
        excess = rng.normal(-1, 1, size=rng.integers(1, 8))
        assert np.sign(synth.least_pth(excess, rng.uniform(1, 1000))) == np.sign(excess.max())


def test_the_penalty_is_zero_when_all_limits_hold():
    assert synth.power_penalty([-1, 0, -3]) == 0
    assert synth.power_penalty([2, -1, 1], p=3, weights=[1, 9, 5]) == 13


def test_bad_arguments():
    with pytest.raises(synth.InputError, match="p must be 1 or more"):
        synth.least_pth([1], p=0.5)
    with pytest.raises(synth.InputError, match="at least one"):
        synth.least_pth([])
