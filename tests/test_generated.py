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

COUNT = int(os.environ.get("SYNTH_PROBLEMS", "8"))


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
