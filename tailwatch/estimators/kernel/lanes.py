"""Integer vectors for compiled code: one lane per split, 32 splits side by side.

Numba's automatic vectoriser keeps a running total in memory, or gives up on a short loop.
These few operations emit LLVM vector instructions directly, which every processor that
Numba supports can run. Arrays must be C-contiguous with `LANES` columns; rows are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

from tailwatch.estimators.kernel.compiled import compiled

LANES = 32
_CACHE_LINE = 64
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


def _row_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, row_type = signature.args[:2]
    data = context.make_array(array_type)(context, builder, args[0]).data
    rows = builder.bitcast(data, _vector(array_type.dtype.bitwidth).as_pointer())
    return builder.gep(rows, [context.cast(builder, args[1], row_type, types.intp)])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Read `array[row, :]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _row_address(context, builder, signature, args)
        return builder.load(address, align=1, typ=_vector(array.dtype.bitwidth))

    return _Lanes(array.dtype.bitwidth)(array, row), emit


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write `array[row, :]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row_address(context, builder, signature, args), align=1)

    return types.void(array, row, _Lanes(array.dtype.bitwidth)), emit


@intrinsic
def zeros_for(_: Any, array: Any) -> Any:
    """A row of zeros of the array's element type."""
    bits = array.dtype.bitwidth
    return _Lanes(bits)(array), lambda *_: ir.Constant(_vector(bits), None)


@intrinsic
def widen_for(_: Any, array: Any, value: Any) -> Any:
    """Extend lanes to the array's element type."""
    bits = array.dtype.bitwidth
    return _Lanes(bits)(array, value), lambda _, build, __, args: build.sext(args[1], _vector(bits))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda _, builder, __, args: getattr(builder, instruction)(*args)

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        if isinstance(left, _Lanes) and left == right:
            return lambda left, right: apply(left, right)
        return None

    overload(operation)(choose)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")


@compiled
def lane_rows(rows: int, dtype: Any) -> np.ndarray:
    """Zeroed rows that start on a cache line; a straddling load costs two."""
    spare = np.zeros(rows * LANES + _CACHE_LINE, dtype)
    skip = (_CACHE_LINE - np.int64(spare.ctypes.data) % _CACHE_LINE) // spare.itemsize
    return spare[skip : skip + rows * LANES].reshape(rows, LANES)
