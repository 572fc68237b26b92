"""The exceptions and the warning that synth raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A problem, plan or file is wrong. The message names the cause and what to do."""


class ModelError(RuntimeError):
    """A model gave no usable responses at any design that was tried."""


class SynthWarning(UserWarning):
    """The run goes on, but the user should know this before trusting its figures."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, and the choice."""
    names = list(known)
    if not names:
        return "none is defined"
    typed = word.lower()

    def likeness(name: str) -> float:
        """A slip of the keys or a short form. Words that merely share letters begin differently."""
        ratio = difflib.SequenceMatcher(None, typed, name).ratio()
        is_part = min(len(typed), len(name)) > 3 and (typed in name or name in typed)
        least = 0.6 if typed[:4] == name[:4] else 0.75 if typed[:1] == name[:1] else 0.85
        return ratio if ratio >= (0.5 if is_part else least) else 0.0

    nearest = max(names, key=lambda name: likeness(str(name).lower()))
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    if likeness(str(nearest).lower()):
        return f"did you mean '{nearest}'? (valid: {listed})"
    return f"use one of: {listed}"


def beside(value: float, limit: float, digits: int = 3) -> str:
    """A value for a message, with as many digits as keep it on its own side of the limit."""
    for count in range(max(digits, len(f"{abs(value):.0f}")), 17):
        shown = f"{value:.{count}g}"
        if (float(shown) - limit) * (value - limit) > 0:
            break
    return shown
