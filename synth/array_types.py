"""Array types shared by every layer."""

from __future__ import annotations

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Traced: TypeAlias = Any
"""A number or array that may be carrying a gradient; handle it with `autograd.numpy`."""
