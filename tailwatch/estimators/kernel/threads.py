"""Sharing compiled work among threads."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(workers: int | None) -> int:
    """Return `workers`, or `NUMBA_NUM_THREADS`, or the cores within this process's CPU quota."""
    if workers:
        return workers
    cores = int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    if "NUMBA_NUM_THREADS" in os.environ:
        return cores
    return math.ceil(min(cores, cpu_quota()))


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """Return the CPU time that Linux's control groups allow, in cores, or infinity.

    A container sees all its host's cores. Any group above this process's own may hold the limit,
    and a container may see its own group at the top, whatever it is called.
    """
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return math.inf
    quotas = [math.inf]
    for membership in memberships:
        controllers, _, name = membership.partition(":")[2].partition(":")
        if not controllers:  # version 2
            mounts, files = {""}, ["cpu.max"]
        elif "cpu" in controllers.split(","):
            mounts, files = {"cpu", controllers}, ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        group = Path(name.lstrip("/"))
        for mount, ancestor in product(mounts, [group, *group.parents]):
            folder = root / "sys/fs/cgroup" / mount / ancestor
            with suppress(OSError, ValueError):  # No limit is written as "max" or as -1.
                allowed, period = (int(x) for f in files for x in (folder / f).read_text().split())
                if allowed > 0 and period > 0:
                    quotas.append(allowed / period)
    return min(quotas)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Return a pool that is kept between calls. It is keyed by process: a fork has no threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="tailwatch")


def map_threads(
    function: Callable[[Item], Result], items: Sequence[Item], workers: int | None
) -> list[Result]:
    threads = thread_count(workers)
    if threads == 1 or len(items) == 1:
        return [function(item) for item in items]
    return list(_pool(threads, os.getpid()).map(function, items))


def map_ranges(function: Callable[[int, int], None], count: int, workers: int | None) -> None:
    """Call `function(first, last)` on ranges that cover `count` items between them."""
    threads = thread_count(workers)
    # Several ranges a thread, so that one slow core does not hold up the rest.
    ranges = min(count, 1 if threads == 1 else 3 * threads)
    map_threads(
        lambda number: function(number * count // ranges, (number + 1) * count // ranges),
        range(ranges),
        threads,
    )
