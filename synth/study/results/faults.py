"""The parts of a result that may fail without taking the design and its verdict with them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from synth.formats.text import one_line

T = TypeVar("T")


class Faults:
    def __init__(self) -> None:
        self.messages: list[str] = []

    def attempt(self, what: str, make: Callable[[], T]) -> T | None:
        """None if it fails. A full disk is no such fault: the run must be given again."""
        try:
            return make()
        except OSError:
            raise
        except Exception as error:
            reason = one_line(f"{type(error).__name__}: {error}")[:200]
            self.messages.append(
                f"{what} could not be made ({reason}); the design and its verdict stand"
            )
            return None
