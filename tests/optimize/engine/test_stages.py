import synth
from synth.study.reading.reading import read_study


def test_a_discrete_search_that_cannot_mend_the_rounding_gets_a_start_with_room():
    antenna = {
        "kind": "array",
        "layout": {"kind": "linear", "elements": 32, "spacing": "0.5 lambda"},
        "element": {"kind": "isotropic"},
        "excitation": {"kind": "phase", "phase_bits": 5},
        "scan": [{"theta": "20 deg"}],
    }
    goals = [{"maximize": "gain"}, {"of": "sidelobe_level", "max": "-16 dB"}]
    study = read_study({"band": {"frequencies": ["10 GHz"]}, "antenna": antenna, "goal": goals})
    plan = [synth.Gradient(starts=2), synth.Tabu(rounds=1, iterations=1)]
    result = synth.solve(study.problem, plan, seed=1)
    assert not result.comparisons["that, rounded"][1].met
    assert result.met
