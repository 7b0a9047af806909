"""The one way this project compiles a function."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[Any], Any] = np.uint64
"""For indices in inner loops: Numba tests a signed one for being negative at every use."""
signed: Callable[[Any], Any] = np.int64


#: An entry for each function that is being compiled at this moment.
under_way: list[Any] = []


class _Listener(event.Listener):
    def on_start(self, started: event.Event) -> None:
        under_way.append(started)

    def on_end(self, ended: event.Event) -> None:
        under_way.pop()


event.register("numba:compile", _Listener())


def compiled(function: Function) -> Function:
    """Compile with Numba, cached on disk until a source that it imports changes.

    The GIL is released so that plain threads can share the work: Numba's own thread pool
    aborts the process when two threads enter it, as Prefect's and Dask's do. There is no
    fast-math, so a result does not depend on how a loop was vectorised.
    """
    return _compile(function)


def compiled_in_place(function: Function) -> Function:
    """Compile a function that allocates nothing and fills the arrays that it is given.

    Numba compiles NumPy's allocators afresh for each type, which takes longer than most loops.
    It also does without reference counts, which are atomic and make threads wait for each other.
    """
    return _compile(function, _nrt=False)


def compiled_inner(function: Function) -> Function:
    """Compile a function that allocates nothing and that only compiled code calls.

    It is optimised again with each of its callers, and theirs. So keep such chains short, and
    leave to Python any loop whose steps take more than some microseconds.
    """
    return register_jitable(**_options(_nrt=False))(function)


def _options(**private: bool) -> dict[str, Any]:
    """Return Numba's options, less any private one that it has dropped. Those only add speed."""
    private["no_cfunc_wrapper"] = True
    known = {name: value for name, value in private.items() if _is_option(name)}
    return {"nogil": True, "error_model": "numpy", **known}


def _compile(function: Function, **private: bool) -> Function:
    dispatcher: Any = numba.njit(**_options(**private))(function)
    # With no folder to write in, or no source to read, each process compiles for itself.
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
