"""Say what a command is doing, once it has been silent for a while."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Seconds of silence. With Python's start and the polling interval, the user waits about two.
PATIENCE = 1.7
COMPILING = "Compiling, which is needed only once after an install"

_STEP = 0.1
_doing: str | None = None
_silent_since = 0.0


def doing(what: str | None) -> None:
    """Name the work that begins now. None means that a silence needs no explanation."""
    global _doing
    _doing = what


def end_silence() -> None:
    global _silent_since
    _silent_since = time.monotonic()


@contextmanager
def explaining_waits(write: Callable[[str], object]) -> Iterator[None]:
    """Name the work under way after each long silence, but no kind of work twice."""
    over = threading.Event()

    def watch() -> None:
        named: set[str | None] = {None}
        while not over.wait(_STEP):
            # Looked up, since importing Numba is one of the waits.
            busy = getattr(sys.modules.get("tailwatch.compiling.compiled"), "under_way", ())
            what = COMPILING if busy else _doing
            if what not in named and time.monotonic() - _silent_since >= PATIENCE:
                named.add(what)
                write(f"{what}…")
                end_silence()

    end_silence()
    watcher = threading.Thread(target=watch, name="tailwatch-waits", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        doing(None)
        over.set()
        watcher.join()
