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
    lowered = {str(name).lower(): name for name in names}
    nearest = [
        lowered[n] for n in difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.5)
    ]
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return f"did you mean '{nearest[0]}'? (valid: {listed})" if nearest else f"use one of: {listed}"
