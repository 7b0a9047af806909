"""The one way this project compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from tailwatch.compiling.disk_cache import keep_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[Any], Any] = np.uint64
"""For indices in inner loops: Numba tests a signed one for being negative at every use."""
signed: Callable[[Any], Any] = np.int64


def compiled(function: Function) -> Function:
    """Compile with Numba, cached on disk until a source that it imports changes.

    The GIL is released so that plain threads can share the work: Numba's own thread pool
    aborts the process when two threads enter it, as Prefect's and Dask's do. There is no
    fast-math, so a result does not depend on how a loop was vectorised.
    """
    return _compile(function)


def compiled_inner(function: Function) -> Function:
    """`compiled`, for a function that allocates nothing and is called from an inner loop.

    It does without reference counts, which are atomic and make threads wait for each other.
    """
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher = numba.njit(**options)(function)
    keep_on_disk(dispatcher, function)
    return cast(Function, dispatcher)
