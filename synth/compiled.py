"""Numba's compiler, as the kernels use it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numpy.polynomial import Chebyshev, Polynomial

from synth import progress
from synth.array_types import Array

F = TypeVar("F", bound=Callable[..., Any])


class _FirstCompilation(event.Listener):
    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("synth.")
        if is_ours and not progress.has_compiled:
            progress.has_compiled = True
            for each in progress.tell:
                each("compiling kernels for this processor; later runs will not wait for this")

    def on_end(self, ended: Any) -> None:
        """Nothing more is said."""


event.register("numba:compile", _FirstCompilation())  # type: ignore[no-untyped-call]


def compiled(function: F) -> F:
    """The machine code is kept on disk, unless there is nowhere to write it."""
    options: Any = {"fastmath": True, "error_model": "numpy", "nogil": True}
    options["no_cfunc_wrapper"] = True
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(F, njit(**options)(function))


def helper(function: F) -> F:
    """For what only other kernels call. With no way in from Python, it compiles sooner.

    It is inlined, as a call copies the shape and strides of every array that it passes.
    """
    options: Any = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(fastmath=True, error_model="numpy", **options)(function))


def _fitted(function: Callable[[Array], Array]) -> tuple[float, ...]:
    """Five coefficients in t² of an even function, for |t| ≤ ½."""
    fit = Chebyshev.interpolate(lambda y: function(np.sqrt(y)), 4, (0, 0.25))
    return tuple(fit.convert(kind=Polynomial).coef)


_COS = _fitted(lambda t: np.cos(np.pi * t))
_SIN = _fitted(lambda t: np.pi * np.sinc(t))


@njit(fastmath=True, inline="always")
def turn(phase: float) -> tuple[float, float]:
    """cos and sin to 1e-7, by polynomials in the half angle, grouped so that few steps wait."""
    turns = phase * (0.5 / math.pi)
    t = turns - np.rint(turns)
    y = t * t
    z = y * y
    s = t * (_SIN[0] + y * _SIN[1] + z * (_SIN[2] + y * _SIN[3] + z * _SIN[4]))
    c = _COS[0] + y * _COS[1] + z * (_COS[2] + y * _COS[3] + z * _COS[4])
    return 1 - 2 * s * s, 2 * s * c
