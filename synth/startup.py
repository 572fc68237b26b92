"""For the processes that synth itself starts, which spend their first second importing."""

from __future__ import annotations

import atexit
import gc
import threading

IMPORTING = 1.5
"""Seconds."""


def spare_the_collector() -> None:
    """Modules hold no garbage, yet sweeping them takes a fifth of the start and most of the exit."""

    def resume() -> None:
        gc.freeze()
        gc.enable()

    gc.disable()
    timer = threading.Timer(IMPORTING, resume)
    timer.daemon = True
    timer.start()
    atexit.register(gc.freeze)
