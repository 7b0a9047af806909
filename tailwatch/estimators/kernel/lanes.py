"""Integer vectors for compiled code: one lane per split, 32 splits side by side.

Numba's automatic vectoriser keeps a running total in memory, or gives up on a short loop.
These few operations emit LLVM vector instructions directly, which every processor that
Numba supports can run. Arrays must be C-contiguous, and no index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 32
_CACHE_LINE = 64
_FLAGS = ir.IntType(LANES)
# Untyped: callers leave out the first argument, which is Numba's.
intrinsic: Callable[..., Any] = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Lanes{bits}")


def _vector(bits: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.bits))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, place_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    element = builder.gep(data, [context.cast(builder, args[1], place_type, types.intp)])
    return builder.bitcast(element, _vector(array_type.dtype.bitwidth).as_pointer())


@intrinsic
def load_at(_: Any, array: Any, place: Any) -> Any:
    """Read `array.flat[place : place + LANES]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(address, align=1, typ=_vector(array.dtype.bitwidth))

    return _Lanes(array.dtype.bitwidth)(array, place), emit


def _row_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    first = _address(context, builder, signature, [args[0], args[1].type(0)])
    return builder.gep(first, [row])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Read `array[row, :]`, of an array with `LANES` columns."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _row_address(context, builder, signature, args)
        return builder.load(address, align=1, typ=_vector(array.dtype.bitwidth))

    return _Lanes(array.dtype.bitwidth)(array, row), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write `array[row, :]`, converting to the array's element type."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        converted = _resize(builder, args[2], array.dtype.bitwidth)
        builder.store(converted, _row_address(context, builder, signature, args), align=1)

    return types.void(array, row, value), emit


def _resize(builder: Any, value: Any, bits: int) -> Any:
    change = builder.trunc if bits < value.type.element.width else builder.sext
    return change(value, _vector(bits))


def _as_vector(builder: Any, value: Any, bits: int) -> Any:
    if isinstance(value.type, ir.VectorType):
        return _resize(builder, value, bits)
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return _resize(builder, builder.shuffle_vector(first, blank, _vector(32)(None)), bits)


@intrinsic
def lanes_like(_: Any, array: Any, value: Any) -> Any:
    """Convert lanes, or repeat one integer in every lane, in the array's element type."""
    bits = array.dtype.bitwidth
    return _Lanes(bits)(array, value), lambda _, build, __, args: _as_vector(build, args[1], bits)


@intrinsic
def at_most(_: Any, left: Any, right: Any) -> Any:
    """One where left ≤ right, read as unsigned numbers, and zero elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.icmp_unsigned("<=", *args), _vector(left.bits))

    return left(left, left), emit


@intrinsic
def any_lane(_: Any, value: Any) -> Any:
    """Whether any lane is not zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_unsigned("!=", args[0], args[0].type(None))
        return builder.icmp_unsigned("!=", builder.bitcast(flags, _FLAGS), _FLAGS(0))

    return types.boolean(value), emit


@intrinsic
def count_bits(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = ir.FunctionType(args[0].type, [args[0].type]), f"v{LANES}i{value.bits}"
        module, name = builder.module, f"llvm.ctpop.{name}"
        return builder.call(module.globals.get(name) or ir.Function(module, kind, name), args)

    return value(value), emit


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Define an operator on lanes. Its right side is converted to the type of its left."""

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Lanes) else None

    @lower_builtin(operation, _Lanes, types.Any)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        right = _as_vector(builder, args[1], signature.return_type.bits)
        return getattr(builder, instruction)(args[0], right)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


def lane_rows(rows: int, dtype: Any) -> np.ndarray:
    """Allocate zeroed rows that start on a cache line, since a load across two costs double."""
    spare = np.zeros(rows * LANES + _CACHE_LINE, dtype)
    skip = (_CACHE_LINE - spare.ctypes.data % _CACHE_LINE) // spare.itemsize
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
