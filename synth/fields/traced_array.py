"""An array that carries a gradient through NumPy's own functions, for users' code."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from synth.array_types import Traced
from synth.fields.adjoint import anp, is_traced, plain

_METHODS = (
    "sum mean max min std var prod ravel squeeze conj conjugate cumsum clip dot argmax argmin"
)


class TracedArray(NDArrayOperatorsMixin):
    """Whatever would lose the gradient, such as a conversion to plain numbers, raises TypeError."""

    def __init__(self, value: Traced) -> None:
        self.value = value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(not isinstance(each, TracedArray) for each in options.pop("out", ())):
            self.__array__()
        if method != "__call__":
            raise TypeError(f"{ufunc.__name__}.{method} has no gradient")
        return _call(ufunc, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        return _call(function, *args, **options)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("it turns the field into plain numbers")

    __float__ = __complex__ = __array__

    def __bool__(self) -> bool:
        return bool(plain(self.value))

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        return wrapped(self.value[index])

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size", "dtype"):
            return getattr(plain(self.value), name)
        if name in ("real", "imag", "T"):
            return _call(np.transpose if name == "T" else getattr(np, name), self)
        if name in _METHODS.split():
            return partial(_call, getattr(np, name), self)
        raise AttributeError(f"an array's '{name}' has no gradient")

    def reshape(self, *shape: Any) -> Any:
        return wrapped(anp.reshape(self.value, shape[0] if len(shape) == 1 else shape))


def wrapped(value: Traced) -> Any:
    return TracedArray(value) if is_traced(value) else value


def unwrapped(value: Any) -> Traced:
    if isinstance(value, list | tuple):
        return type(value)(map(unwrapped, value))
    return value.value if isinstance(value, TracedArray) else value


def _call(function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    name = function.__name__
    home = getattr(function, "__module__", "numpy").split(".")
    twins = getattr(anp, home[1]) if home[1:2] in (["linalg"], ["fft"]) else anp
    if home[0] != "numpy" or not hasattr(twins, name):
        raise TypeError(f"{name} has no gradient")
    return wrapped(getattr(twins, name)(*unwrapped(args), **options))
