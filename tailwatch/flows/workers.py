"""Where estimates are computed: on this process's threads, or on Dask."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.errors import InputError
from tailwatch.estimators.kernel.threads import thread_count
from tailwatch.flows.state import describe
from tailwatch.tails.planning import Piece
from tailwatch.tails.rolling import tabulate
from tailwatch.tails.weekly import Columns

# Up to a second of work: long beside a task's overhead, and little to lose in a crash.
WINDOWS_PER_CHUNK = 320
_PIECES_PER_CHUNK = 50
_CHUNKS_AHEAD = 4
_CONNECT_SECONDS = 30
# How long to wait for a cluster that has no worker, as one that is scaling up has not.
_WORKER_PATIENCE = 300

#: A piece's columns, or the reason why there are none.
Result = Columns | str


class Chunk:
    """Pieces for one task, each with the number of the asset that owns it.

    Not a dataclass, whose every field Prefect would search for futures.
    """

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self.owners: list[int] = []
        self.windows = 0
        #: The assets that lack nothing once this chunk is done.
        self.completes: list[int] = []


def in_chunks(work: Sequence[Sequence[Piece]]) -> Iterator[Chunk]:
    """Each asset's pieces, in order. A chunk is empty only if it is the only one."""
    chunk = Chunk()
    for owner, pieces in enumerate(work):
        for piece in pieces:
            is_full = len(chunk.pieces) == _PIECES_PER_CHUNK
            if is_full or chunk.windows + len(piece.wanted) > WINDOWS_PER_CHUNK:
                yield chunk
                chunk = Chunk()
            chunk.pieces.append(piece)
            chunk.owners.append(owner)
            chunk.windows += len(piece.wanted)
        chunk.completes.append(owner)
    yield chunk


@task(name="estimate-windows", cache_policy=NO_CACHE, persist_result=False)
def estimate_chunk(chunk: Chunk) -> list[Result]:
    try:
        return [*tabulate([piece.estimate() for piece in chunk.pieces], workers=1)]
    except Exception:  # Again one by one, so that only the piece at fault fails.
        return [_alone(piece) for piece in chunk.pieces]


def _alone(piece: Piece) -> Result:
    try:
        return tabulate([piece.estimate()], workers=1)[0]
    except Exception as error:
        return describe(error)


class Workers:
    """`dask` is None, "local" or a scheduler's address. Nothing starts until there is work.

    If Dask fails, `on_failure` is told and the rest is done here, with the same results: a
    broken cluster should cost time and not a night's alerts.
    """

    def __init__(self, dask: str | None, *, on_failure: Callable[[str], None]) -> None:
        self._dask, self._on_failure = dask, on_failure
        self._stack = ExitStack()
        self._runner: Any = None

    def close(self) -> None:
        self._runner = None
        with suppress(OSError):  # A scheduler that is gone cannot be taken leave of.
            self._stack.close()

    def estimate(self, chunks: Sequence[Chunk]) -> Iterator[list[Result]]:
        """The results in the order of the chunks."""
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
            self._runner = self._stack.enter_context(runner)
        ahead = _CHUNKS_AHEAD * self._threads()
        running: deque[PrefectFuture[list[Result]]] = deque()
        for chunk in chunks:
            running.append(self._runner.submit(estimate_chunk, {"chunk": chunk}))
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
