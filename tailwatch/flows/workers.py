"""Estimates as Prefect tasks, on this process's threads or on Dask."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.config import Config
from tailwatch.errors import InputError
from tailwatch.estimators.kernel.threads import thread_count
from tailwatch.pipeline.chunks import Chunk, Result, estimate_chunk

_CHUNKS_AHEAD = 4
_CONNECT_SECONDS = 30
# How long to wait for a cluster that has no worker, as one that is scaling up has not.
_WORKER_PATIENCE = 300

_estimate_task = task(name="estimate-windows", cache_policy=NO_CACHE, persist_result=False)(
    estimate_chunk
)


class PrefectWorkers(ExitStack):
    """Runs each chunk as a task, where `dask` says. Nothing starts until there is work.

    If Dask fails, `on_failure` is called and the rest is done here, with the same results. A
    broken cluster should cost time, and not a run's alerts.
    """

    def __init__(self, config: Config, on_failure: Callable[[str], None]) -> None:
        super().__init__()
        self._dask = config.dask.get_secret_value() if config.dask else None
        self._on_failure = on_failure
        self._runner: Any = None

    def __exit__(self, *_: object) -> None:
        self._runner = None
        with suppress(OSError):  # A scheduler that is gone cannot be closed.
            super().__exit__(None, None, None)

    def __call__(self, chunks: Sequence[Chunk]) -> Iterator[list[Result]]:
        done = 0
        try:
            for results in self._in_order(chunks):
                yield results
                done += 1
        except Exception as error:
            if self._dask is None:
                raise
            self._on_failure(
                f"Dask failed ({type(error).__name__}: {error}), so this machine did the work. "
                "Check the address in `dask`, and that its workers run this release of Tailwatch."
            )
            self.close()
            self._dask = None
            yield from self._in_order(chunks[done:])

    def _in_order(self, chunks: Sequence[Chunk]) -> Iterator[list[Result]]:
        if not any(chunk.pieces for chunk in chunks):
            yield from ([] for _ in chunks)
            return
        if self._runner is None:
            runner = (
                _dask_runner(self._dask) if self._dask else ThreadPoolTaskRunner(thread_count(None))
            )
            self._runner = self.enter_context(runner)
        ahead = _CHUNKS_AHEAD * self._threads()
        running: deque[PrefectFuture[list[Result]]] = deque()
        for chunk in chunks:
            running.append(self._runner.submit(_estimate_task, {"chunk": chunk}))
            if len(running) > ahead:
                yield self._result(running.popleft())
        while running:
            yield self._result(running.popleft())

    def _threads(self) -> int:
        if self._dask is None:
            return thread_count(None)
        self._runner.client.wait_for_workers(1, timeout=_WORKER_PATIENCE)
        return sum(self._runner.client.nthreads().values())

    def _result(self, future: PrefectFuture[list[Result]]) -> list[Result]:
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=_CONNECT_SECONDS)
            self._threads()  # Dask would wait for ever once its last worker is gone.


def check_dask(dask: str) -> None:
    if dask != "local" and ":" not in dask:
        raise InputError('`dask` must be "local" or an address such as "tcp://127.0.0.1:8786".')
    if find_spec("prefect_dask") is None:
        raise InputError("`dask` needs prefect-dask. Install Tailwatch with its `dask` extra.")


def _dask_runner(dask: str) -> Any:
    from prefect_dask import DaskTaskRunner

    if dask != "local":
        return DaskTaskRunner(address=dask, client_kwargs={"timeout": _CONNECT_SECONDS})
    cluster = {"n_workers": thread_count(None), "threads_per_worker": 1, "host": "127.0.0.1"}
    return DaskTaskRunner(cluster_kwargs=cluster | {"dashboard_address": None})
