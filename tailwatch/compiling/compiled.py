"""The one way this project compiles a function."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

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


def _compile(function: Function, **private: bool) -> Function:
    """Numba's private names bring only speed, so a release that moves one stops nothing."""
    private["no_cfunc_wrapper"] = True
    known = {name: value for name, value in private.items() if _is_option(name)}
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **known)(function)  # type: ignore[call-overload]
    # With no folder to write in, or no source to read, each process compiles for itself too.
    with suppress(Exception):
        from tailwatch.compiling.disk_cache import Cache

        dispatcher._cache = Cache(function)
    return cast(Function, dispatcher)


def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)
