"""Network calls that can neither hang a run nor write their URL to a log."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar
from urllib.parse import urlsplit

T = TypeVar("T")

# These libraries log URLs, paths and payloads, some of them at WARNING.
_LEAKY_LOGGERS = ("apprise", "urllib3", "requests", "oauthlib", "paho")
_THREAD_NAME = "tailwatch-outbound"


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def call_out(call: Callable[[], T], *, seconds: float) -> T:
    """Return `call()`, or raise TimeoutError after `seconds`."""
    # A socket's time-out restarts with every byte, so only a second thread can bound a whole call.
    return start_call(call).result(seconds)


def start_call(call: Callable[[], T]) -> Future[T]:
    """Start a call on a thread of its own. What network libraries log from there is dropped."""
    for name, logger in list(logging.root.manager.loggerDict.items()):
        if name.startswith(_LEAKY_LOGGERS) and isinstance(logger, logging.Logger):
            logger.addFilter(_from_another_thread)
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    # A daemon, unlike an executor's thread, does not keep the process alive once abandoned.
    threading.Thread(target=work, name=_THREAD_NAME, daemon=True).start()
    return outcome


def _from_another_thread(record: logging.LogRecord) -> bool:
    return threading.current_thread().name != _THREAD_NAME
