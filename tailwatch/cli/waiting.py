"""Saying what a wait is for, once a command has been silent for long enough to wonder."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Seconds of silence. The start of Python and the steps of the watch bring it to two.
PATIENCE = 1.7
COMPILING = "Compiling, which is needed only once after an install"

_STEP = 0.1
_doing: str | None = None
_silent_since = 0.0


def doing(what: str | None) -> None:
    """Name the work that begins now. With None, a silence needs no word."""
    global _doing
    _doing = what


def heard() -> None:
    """The user has just been shown something."""
    global _silent_since
    _silent_since = time.monotonic()


@contextmanager
def explaining_waits(write: Callable[[str], object]) -> Iterator[None]:
    """Each kind of work is named once at most."""
    over = threading.Event()

    def watch() -> None:
        told: set[str | None] = {None}
        while not over.wait(_STEP):
            # Looked up, since importing Numba is one of the waits.
            busy = getattr(sys.modules.get("tailwatch.compiling.compiled"), "under_way", ())
            what = COMPILING if busy else _doing
            if what not in told and time.monotonic() - _silent_since >= PATIENCE:
                told.add(what)
                write(f"{what}…")
                heard()

    heard()
    watcher = threading.Thread(target=watch, name="tailwatch-waits", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        doing(None)
        over.set()
        watcher.join()
