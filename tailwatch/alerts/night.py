"""What the ledger must know of one asset's night, besides the episodes."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from tailwatch.alerts.entries import Entry
from tailwatch.alerts.episode import LimitReading


@dataclass(frozen=True, kw_only=True)
class Night:
    as_of: dt.date
    last_close: dt.date
    #: New episodes from this day on are announced. On a first night none is.
    news_from: dt.date = dt.date.max
    #: The keys of episodes that are old news all the same, since only a trade brought them in.
    foregone: Collection[tuple[str, str, dt.date]] = ()
    #: The last close that was judged before, and the earliest to have come in since.
    judged_close: dt.date = dt.date.min
    first_new_close: dt.date | None = None
    silenced_until: dt.date | None = None
    #: False in a backfill, which leaves all telling to the next run.
    tells: bool = True
    #: The method has changed since, so differences up to `judged_close` are nobody's news.
    upgraded: bool = False
    #: A book's composition has changed since, and with it the whole history.
    traded: bool = False
    limits: Mapping[str, LimitReading] = field(default_factory=dict)
    #: Tomorrow's expected shortfall, if there is a forecast.
    shortfall: float | None = None
    #: The ids of alerts with a message that is still to be sent.
    unsent: Collection[int] = ()
    #: Why a provisional alert that no episode confirms is over. None if it is too early to say.
    disproof: Callable[[Entry], str | None] = lambda entry: None
    #: The first close after a day that would have opened `stress` by itself.
    plunge: Callable[[dt.date], Entry | None] = lambda after: None

    def is_new(self, entry: Entry) -> bool:
        return entry.date >= self.news_from and entry.key not in self.foregone
