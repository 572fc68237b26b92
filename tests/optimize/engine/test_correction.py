import numpy as np

import synth
from synth.optimize.engine.correction import is_stalled
from synth.optimize.engine.verdict import Verdict

PROBLEM = synth.Problem(
    lambda design: {"cost": 0.0, "size": 0.0},
    [synth.Real("x", 0, 1)],
    [synth.Minimize("cost", resolution=0.01), synth.AtMost("size", 0.0, resolution=0.01)],
)


def checked(*figures):
    """A verdict for each cost and size."""
    return [
        Verdict(PROBLEM, np.zeros(1), None, np.array(each), np.array(each), np.zeros(2), True)
        for each in figures
    ]


def test_corrections_go_on_until_a_design_is_sound():
    assert not is_stalled(checked((1, 0.5), (1, 0.5), (1, 0.5), (1, 0.5)), promised=1)


def test_corrections_end_when_one_gains_nothing():
    assert not is_stalled(checked((1, -1), (0.9, -1)), promised=0.9)
    assert is_stalled(checked((1, -1), (0.999, -1)), promised=0.999)


def test_a_better_design_that_misses_a_limit_is_corrected_again():
    assert not is_stalled(checked((1, -1), (0.9, 0.2)), promised=0.9)


def test_a_promised_gain_buys_a_few_more_tries():
    assert not is_stalled(checked(*[(1, -1)] * 3), promised=0.5)
    assert is_stalled(checked(*[(1, -1)] * 5), promised=0.5)


def test_a_discrete_search_goes_back_to_an_earlier_design_that_the_check_allows():
    def model(more):
        return lambda design: {"cost": -design["n"], "size": design["n"] + more}

    goals = [synth.Minimize("cost"), synth.AtMost("size", 60)]
    problem = synth.Problem(model(0), [synth.Integer("n", 0, 100)], goals, checks=[model(8.5)])
    # One step in a round: it climbs from 50 to 57, further than corrections can walk back.
    result = synth.solve(problem, [synth.Tabu(rounds=7, iterations=1)], seed=1)
    assert result.met
    assert result.design["n"] == 51


def test_the_last_correction_that_a_budget_affords_leaves_room_for_its_check():
    def model(error):
        return lambda x: {"cost": -x["x"], "size": x["x"] + error * (1 - x["x"])}

    # Each offset leaves 0.3 of the miss, so the corrections close in from outside the limit.
    goals = [synth.Minimize("cost"), synth.AtMost("size", 0.5, tolerance=0.001)]
    problem = synth.Problem(model(0), [synth.Real("x", 0, 1)], goals, checks=[model(0.3)] * 2)
    needed = synth.solve(problem, [synth.Gradient()], seed=1, evaluations=1000).evaluations
    result = synth.solve(problem, [synth.Gradient()], seed=1, evaluations=needed - 15)
    assert result.met
    assert abs(result.design["x"] - 2 / 7) < 0.01
