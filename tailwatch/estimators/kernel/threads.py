"""Sharing compiled work among threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(workers: int | None) -> int:
    """By default every core this process may use, or `NUMBA_NUM_THREADS`."""
    return workers or int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept between calls, which last milliseconds. Keyed by process: a fork has no threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="tailwatch")


def map_threads(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int | None
) -> list[Result]:
    threads = thread_count(workers)
    if threads == 1 or len(items) == 1:
        return [function(item) for item in items]
    return list(_pool(threads, os.getpid()).map(function, items))
