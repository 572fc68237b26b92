"""Any problem ends with a whole folder, or is refused before any work. `make fuzz` runs many more."""

import os
import tempfile
from pathlib import Path
from random import Random

import pytest
import tomli_w
from generated import ends_well, problem_of
from hypothesis import HealthCheck, Phase, assume, given, note, seed, settings
from hypothesis import strategies as st

from synth.antennas import ANTENNAS

COUNT = int(os.environ.get("SYNTH_PROBLEMS", "6"))
ARRAY = {"kind": "array", "element": "patch"}
ARRAY["layout"] = {"kind": "rectangular", "elements": [1, 3], "spacing": "9 mm"}
LINE = {"kind": "linear", "elements": 3, "spacing": "16 mm"}
VARYING = {"kind": "chebyshev", "sidelobes": {"min": "25 dB", "max": "30 dB"}}


@pytest.mark.parametrize(
    ("antenna", "goal", "is_run"),
    [
        (
            {
                "kind": "reflector",
                "diameter": "210 mm",
                "focal_length": "60 mm",
                "surface": "sphere",
            }
            | {"feed": {"kind": "cosine", "power": 1}},
            {"maximize": "gain"},
            True,
        ),
        (
            ARRAY | {"excitation": {"kind": "phase", "phase_bits": 3, "start": "binomial"}},
            {"minimize": "ripple", "over": "all"},
            True,
        ),
        (
            ARRAY | {"excitation": {"kind": "complex", "start": VARYING}},
            {"maximize": "gain"},
            False,
        ),
        (
            {"kind": "reflector", "diameter": "210 mm", "focal_length": "120 mm"}
            | {"feed": ARRAY | {"kind": "cluster", "excitation": VARYING, "layout": LINE}},
            {"maximize": "gain"},
            True,
        ),
    ],
)
def test_problems_that_once_failed(tmp_path, antenna, goal, is_run):
    problem = {"band": {"frequencies": ["10 GHz"]}, "antenna": antenna, "goal": [goal]}
    problem |= {"region": {"all": {"theta": ["0 deg", "180 deg"]}}, "evaluations": 12}
    assert ends_well(tmp_path, problem) == is_run


def test_every_key_can_be_drawn():
    kinds = {problem_of(Random(number))["antenna"]["kind"] for number in range(1500)}
    assert kinds == set(ANTENNAS.built_in)


@pytest.mark.parametrize("half", [0, 1])
def test_generated_problems(half):
    @seed(half)
    @settings(
        max_examples=COUNT // 2,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(0, 2**32).map(lambda drawn: problem_of(Random(2 * drawn + half))))
    def holds(problem):
        note(tomli_w.dumps(problem))
        with tempfile.TemporaryDirectory() as folder:
            assume(ends_well(Path(folder), problem))  # refusals are checked, and not counted

    holds()
