"""The time. Whatever depends on it takes a `Clock`, so that a test can set it."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta

Clock = Callable[[], datetime]


def utc_now() -> datetime:
    return datetime.now(UTC)


def last_finished_day(clock: Clock = utc_now) -> date:
    return clock().date() - timedelta(days=1)
