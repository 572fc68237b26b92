"""Threads for what runs in the main process while the workers are idle: checks, and a lone task."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

MOST_THREADS = 4
"""Each holds one frequency's matrices, which can take a gigabyte."""

_cores: ContextVar[int] = ContextVar("cores", default=1)


@contextmanager
def idle_cores(cores: int) -> Iterator[None]:
    """Lets `side_by_side` use this many cores."""
    token = _cores.set(min(cores, MOST_THREADS))
    try:
        yield
    finally:
        _cores.reset(token)


def side_by_side(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`map`, in threads within `idle_cores`. The function must not trace gradients or share a plan."""
    items = list(items)
    if _cores.get() == 1 or len(items) < 2:
        return list(map(function, items))
    pool = ThreadPoolExecutor(_cores.get())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
