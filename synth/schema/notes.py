"""What the string under a table's key says of it.

Pydantic can read these as each class is made, but that takes longer than the rest of the start.
"""

from __future__ import annotations

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


def notes_of(table: type) -> dict[str, str]:
    """By key, with those that it inherits."""
    found: dict[str, str] = {}
    for each in reversed(table.__mro__):
        for key in inspect.get_annotations(each):
            found[key] = _in_module(each.__module__).get((each.__name__, key), "")
    return {key: note for key, note in found.items() if note}


@cache
def _in_module(name: str) -> dict[tuple[str, str], str]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[name]))
    except (KeyError, OSError, TypeError):
        return {}  # a table made in a notebook has no source
    return {
        (owner.name, ast.unparse(key.target)): inspect.cleandoc(str(note.value.value))
        for owner in ast.walk(tree)
        if isinstance(owner, ast.ClassDef)
        for key, note in pairwise(owner.body)
        if isinstance(key, ast.AnnAssign)
        and isinstance(note, ast.Expr)
        and isinstance(note.value, ast.Constant)
    }
