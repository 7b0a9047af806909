"""What the ledger must know of one subject's daily run, besides what the rules found."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from tailwatch.alerts.records import AlertRecord, Key
from tailwatch.alerts.registry import LimitReading


@dataclass(frozen=True, kw_only=True)
class RunContext:
    as_of: dt.date
    last_close: dt.date
    #: Receivers are notified of episodes that open from this day on. In a first run none does.
    notify_from: dt.date = dt.date.max
    #: Episodes that are not new although they open so late, since only a trade brought them in.
    foregone: Collection[Key] = ()
    #: The last close that was evaluated before, and the earliest to have come in since.
    evaluated_close: dt.date = dt.date.min
    first_new_close: dt.date | None = None
    silenced_until: dt.date | None = None
    #: False in a backfill, which leaves all notifications to the next daily run.
    notifies: bool = True
    #: The method has changed, so nobody is notified of differences up to `evaluated_close`.
    upgraded: bool = False
    #: A portfolio's composition has changed, and with it the whole history.
    traded: bool = False
    limits: Mapping[str, LimitReading] = field(default_factory=dict)
    #: Tomorrow's expected shortfall, if there is a forecast.
    shortfall: float | None = None
    #: The ids of alerts with a message that is still to be sent.
    unsent: Collection[int] = ()
    #: Says why a provisional alert that no episode confirms is over, or None if it is too early.
    disproof: Callable[[AlertRecord], str | None] = lambda alert: None
    #: Finds the first close after a day that would have opened `stress` by itself.
    steep_fall: Callable[[dt.date], AlertRecord | None] = lambda after: None

    def is_new(self, alert: AlertRecord) -> bool:
        return alert.date >= self.notify_from and alert.key not in self.foregone
