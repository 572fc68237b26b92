"""Calls dealt out one at a time to whoever is free, with the results in their order."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any


class Deal:
    """Keeps `width` of the items in the executor. This process takes the others, if it has a way `here`."""

    def __init__(
        self,
        executor: Executor,
        width: int,
        there: Callable[[Any], Any],
        here: Callable[[Any], Any] | None,
        items: Sequence[Any],
    ) -> None:
        self._executor, self._there, self._here, self._items = executor, there, here, items
        self._results: list[Future[Any]] = [Future() for _ in items]
        self._left, self._lock = iter(range(len(items))), threading.Lock()
        self._own = self._next() if here else None
        for _ in range(width):
            self._send()

    def results(self, meanwhile: Callable[[], None]) -> Iterator[Any]:
        """`meanwhile` is called whenever there is nothing to do but wait."""
        try:
            for result in self._results:
                while self._here and not result.done():
                    number, self._own = self._next() if self._own is None else self._own, None
                    if number is None:
                        break
                    self._results[number].set_result(self._here(self._items[number]))
                if not result.done():
                    meanwhile()
                yield result.result()
        finally:
            self._left = iter(())

    def _next(self) -> int | None:
        with self._lock:
            return next(self._left, None)

    def _send(self) -> None:
        if (number := self._next()) is None:
            return
        try:
            sent = self._executor.submit(self._there, self._items[number])
        except Exception as error:
            self._results[number].set_exception(error)
        else:
            sent.add_done_callback(partial(self._receive, number))

    def _receive(self, number: int, sent: Future[Any]) -> None:
        try:
            found = sent.result()
        except BaseException as error:
            self._results[number].set_exception(error)
        else:
            self._send()
            self._results[number].set_result(found)
