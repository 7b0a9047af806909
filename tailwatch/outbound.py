"""Network calls that can neither hang a run nor write their URL to a log."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

# These libraries log URLs, paths and payloads, some of them at WARNING.
_TALKATIVE = ("apprise", "urllib3", "requests", "oauthlib", "paho")
_withheld: ContextVar[list[logging.LogRecord] | None] = ContextVar("withheld", default=None)


def call_out(
    call: Callable[[], T], *, seconds: float, log: list[logging.LogRecord] | None = None
) -> T:
    """Return `call()`, or raise TimeoutError after `seconds`.

    A socket's time-out restarts with every byte, so only a second thread can bound the whole call.
    What the network libraries log meanwhile reaches no handler; it is appended to `log`.
    """
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.startswith(_TALKATIVE) and isinstance(logger, logging.Logger):
            logger.addFilter(_withhold)
    outcome: Future[T] = Future()

    def work() -> None:
        _withheld.set([] if log is None else log)
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, unlike an executor's thread, does not keep the process alive once abandoned.
    threading.Thread(target=work, name="tailwatch-outbound", daemon=True).start()
    return outcome.result(seconds)


def _withhold(record: logging.LogRecord) -> bool:
    log = _withheld.get()
    if log is not None:
        log.append(record)
    return log is None
