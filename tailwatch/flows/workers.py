"""Where estimates are computed: on this process's threads, or on Dask."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.errors import InputError, TailwatchError
from tailwatch.estimators.threads import thread_count
from tailwatch.flows.state import describe
from tailwatch.monitoring.planning import Piece

_CHUNKS_AHEAD = 4
_CONNECT_SECONDS = 30
#: How long to wait for a cluster that has no worker, as one that is scaling up has not.
WORKER_PATIENCE = 300

Results = list[pd.DataFrame | str]


@task(name="estimate-windows", cache_policy=NO_CACHE, persist_result=False)
def estimate_chunk(chunk: list[Piece]) -> Results:
    """Arrays in; out, a frame for each piece or the reason why there is none."""
    results: Results = []
    for piece in chunk:
        try:
            results.append(piece.estimate())
        except Exception as error:
            results.append(describe(error))
    return results


class Workers:
    """`dask` is None, "local" or a scheduler's address. Nothing starts until there is work."""

    def __init__(self, dask: str | None) -> None:
        self._dask = dask
        self._stack = ExitStack()
        self._runner: Any = None

    def close(self) -> None:
        self._stack.close()

    def estimate(self, chunks: Sequence[list[Piece]]) -> Iterator[Results]:
        """The results in the order of the chunks, with only a few waiting at any time."""
        if not chunks:
            return
        ahead = _CHUNKS_AHEAD * self._start()
        running: deque[PrefectFuture[Results]] = deque()
        for chunk in chunks:
            running.append(self._runner.submit(estimate_chunk, {"chunk": chunk}))
            if len(running) > ahead:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _start(self) -> int:
        """How many chunks can run at once."""
        if self._dask is None:
            if self._runner is None:
                self._runner = self._stack.enter_context(ThreadPoolTaskRunner(thread_count(None)))
            return thread_count(None)
        if self._runner is None:
            self._runner = self._stack.enter_context(_dask_runner(self._dask))
        return self._dask_threads()

    def _dask_threads(self) -> int:
        try:
            self._runner.client.wait_for_workers(1, timeout=WORKER_PATIENCE)
            return sum(self._runner.client.nthreads().values())
        except (OSError, ValueError) as error:
            raise TailwatchError(
                f"Dask has no scheduler or no worker to offer ({type(error).__name__}). Check the "
                "address in `dask` and that the cluster runs, or remove that key to work locally."
            ) from None

    def _result(self, future: PrefectFuture[Results]) -> Results:
        while True:
            try:
                return future.result(timeout=30 if self._dask else None)
            except TimeoutError:
                self._dask_threads()  # Dask would wait for ever if the last worker is gone.
            except Exception as error:
                raise TailwatchError(
                    f"A worker failed with {type(error).__name__}: {error}. Every worker needs the "
                    "same release of Tailwatch. What was stored is kept, and the next run resumes."
                ) from None


def _dask_runner(dask: str) -> Any:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            "`dask` needs prefect-dask. Install Tailwatch with its `dask` extra."
        ) from None
    if dask != "local":
        return DaskTaskRunner(address=dask, client_kwargs={"timeout": _CONNECT_SECONDS})
    cluster = {"n_workers": thread_count(None), "threads_per_worker": 1, "host": "127.0.0.1"}
    return DaskTaskRunner(cluster_kwargs=cluster | {"dashboard_address": None})
