"""A number in each of four SIMD lanes, as one value in a compiled kernel.

Numba vectorises long loops, but does not keep a small block of a matrix in registers. With these
values a kernel is written once for one matrix, real or complex, and runs on four of them at a time.
An array of lanes is contiguous and has the shape (rows, columns, WIDTH).
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 4
_CONTRACT = ("contract",)

intrinsic: Any = extending.intrinsic  # callers leave out the first argument, the typing context


class Lanes(types.Type):
    """Complex values keep NumPy's order, with each real part before its imaginary one."""

    def __init__(self, dtype: Any) -> None:
        self.is_complex = isinstance(dtype, types.Complex)
        self.vector = ir.VectorType(ir.DoubleType(), WIDTH * (1 + self.is_complex))
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    index = builder.add(builder.mul(args[1], builder.extract_value(array.shape, 1)), args[2])
    first = builder.bitcast(array.data, Lanes(signature.args[0].dtype).vector.as_pointer())
    return builder.gep(first, [index])


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return Lanes(array.dtype)(array, types.intp, types.intp), build


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=8)

    return types.void(array, types.intp, types.intp, value), build


@intrinsic
def filled(_: Any, array: Any, number: Any) -> Any:
    """A real number in every lane, of the same kind as the array's."""
    lanes = Lanes(array.dtype)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = builder.insert_element(lanes.vector(None), args[1], ir.IntType(32)(0))
        return _picked(builder, pair, lambda i: i % 2 * lanes.is_complex)

    return lanes(array, types.float64), build


def _picked(builder: Any, value: Any, source: Callable[[int], int], count: int = 0) -> Any:
    count = count or value.type.count
    mask = ir.VectorType(ir.IntType(32), count)([source(i) for i in range(count)])
    return builder.shuffle_vector(value, value, mask)


def _scaled(builder: Any, value: Any, real: float, imaginary: float) -> Any:
    return builder.fmul(value, value.type([real, imaginary] * (value.type.count // 2)))


def _terms(builder: Any, kinds: Sequence[Lanes], a: Any, b: Any) -> list[Any]:
    """Those whose sum is a·b. If only one is complex, it must be b."""
    if not kinds[0].is_complex:
        a = _picked(builder, a, lambda i: i // 2, 2 * WIDTH) if kinds[1].is_complex else a
        return [builder.fmul(a, b, flags=_CONTRACT)]
    turned = _scaled(builder, _picked(builder, a, lambda i: i ^ 1), -1.0, 1.0)
    return [
        builder.fmul(a, _picked(builder, b, lambda i: i & ~1), flags=_CONTRACT),
        builder.fmul(turned, _picked(builder, b, lambda i: i | 1), flags=_CONTRACT),
    ]


def _size(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    name = f"llvm.fabs.v{value.type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


@intrinsic
def less_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total − a·b, in fused steps."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = args[0]
        for term in _terms(builder, (a, b), args[1], args[2]):
            found = builder.fsub(found, term, flags=_CONTRACT)
        return found

    return total(total, a, b), build


@intrinsic
def reciprocal(_: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not value.is_complex:
            return builder.fdiv(value.vector([1.0] * WIDTH), args[0])
        squares = builder.fmul(args[0], args[0])
        power = builder.fadd(squares, _picked(builder, squares, lambda i: i ^ 1))
        return builder.fdiv(_scaled(builder, args[0], 1.0, -1.0), power)

    return value(value), build


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """Whichever is farther from zero. Real and imaginary parts are chosen apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        is_first = builder.fcmp_ordered(">", *(_size(builder, each) for each in args))
        return builder.select(is_first, *args)

    return a(a, b), build


@lower_builtin(operator.mul, Lanes, Lanes)
def _product(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first, *rest = _terms(builder, signature.args, *args)
    return builder.fadd(first, rest[0], flags=_CONTRACT) if rest else first


@type_callable(operator.mul)
def _of_lanes(context: Any) -> Any:
    return lambda a, b: b if isinstance(a, Lanes) and isinstance(b, Lanes) else None
