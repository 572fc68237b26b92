import os
from pathlib import Path

import pytest

from synth.optimize.engine.workers import single_threaded


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's results."""
    folder = os.environ.get("SYNTH_REFERENCE_DATA")
    if not folder:
        pytest.skip("set SYNTH_REFERENCE_DATA to the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Test processes already fill the cores, and so would those that they start."""
    with single_threaded(), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield
