"""What happens inside a worker, on this machine or on a Dask cluster."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import threading
import time
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from synth.errors import InputError
from synth.optimize.problem import Problem
from synth.startup import spare_the_collector

_unpacked: dict[str, Problem] = {}
_one_at_a_time = threading.Lock()


def single_threaded() -> Any:
    """Holds BLAS to one thread: its sums depend on the count, and workers share the cores."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be limited)

    return ThreadpoolController()


def in_worker(function: Any, key: str, payload: bytes, item: Any) -> Any:
    # Models keep caches and are not safe to share among a Dask worker's threads.
    with _one_at_a_time, single_threaded():
        # Unpacking once keeps those caches warm from one task to the next.
        if key not in _unpacked:
            _unpacked.clear()
            _unpacked[key] = pickle.loads(payload)
        return function(_unpacked[key], item)


def start_workers(count: int) -> Any:
    """An executor whose processes end with this one. They and their children share the cores."""
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    threads = str(max(cpu_count() // (count + 1), 1))
    names = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")]
    limits = {name: os.environ.get(name, threads) for name in names}
    return ProcessPoolExecutor(count, initializer=start_worker, initargs=(os.getpid(),), env=limits)


def start_worker(pid: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker and its children when the parent ends."""
    spare_the_collector()
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        kill_descendants(os.getpid())
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def kill_descendants(pid: int) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def connect(address: str) -> Any:
    """A client of the Dask scheduler at `address`, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask; install synth with its [cluster] extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    try:
        client.wait_for_workers(1, timeout=600)
    except TimeoutError:
        client.close()
        raise InputError(f"the scheduler at {address} has had no worker for 10 minutes") from None
    return client
