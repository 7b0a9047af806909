"""What a run takes from the outside world. The Prefect flow and the tests each replace some."""

import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import partial

from tailwatch.common.clock import Clock, utc_now
from tailwatch.common.time_left import OnProgress
from tailwatch.config import Config
from tailwatch.notifications.delivery.outbox import Sender, send_with_apprise
from tailwatch.pipeline.chunks import Workers, estimate_chunk
from tailwatch.pipeline.fetching import Fetcher
from tailwatch.pipeline.outcome import Outcome
from tailwatch.queries.state import SubjectState

_LOG = logging.getLogger("tailwatch")


@dataclass(frozen=True, kw_only=True)
class Services:
    """The defaults do the real work, in this process."""

    clock: Clock = utc_now
    #: Makes what fetches closes up to a day.
    fetcher: Callable[[Config, date], Fetcher] = Fetcher
    send: Sender = send_with_apprise
    #: Starts what estimates α. It is given a function by which to report a failure of its own.
    workers: Callable[[Config, Callable[[str], None]], AbstractContextManager[Workers]] = (
        lambda *_: nullcontext(partial(map, estimate_chunk))
    )
    progress: OnProgress = lambda *_: None
    log: logging.Logger | logging.LoggerAdapter = _LOG
    #: Is shown every subject's state at the end of a daily run.
    publish: Callable[[Sequence[SubjectState], Outcome], None] = lambda *_: None
