"""Live checks and daily runs on a coin's hourly closes, with Tailwatch's rules and ledger.

The files have no bid or ask, so no price is cleaned. That is the worst case for a thinly traded
market, whose stray trades a real check would compare with the order book.
"""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import AlertRecord, as_records
from tailwatch.alerts.registry import LIVE_RULES, find_episodes
from tailwatch.common.dated import Dated
from tailwatch.evaluation.live import closing_at, would_open
from tailwatch.evaluation.subjects import AssetSubject
from tailwatch.notifications.change import Change
from tailwatch.notifications.context import RunContext
from tailwatch.notifications.ledger import reconcile
from tailwatch.notifications.provisional import disproof, provisional_changes

SUBJECT = AssetSubject(name="benchmark")
_HOUR, _RUN_TIME = pd.Timedelta(hours=1), pd.Timedelta(days=1, minutes=15)


@dataclass(frozen=True)
class Notification:
    time: datetime
    price: float
    event: str
    entry: AlertRecord


@dataclass
class Record:
    """The table of alerts, and every notification."""

    entries: dict[tuple[str, str, date], AlertRecord] = field(default_factory=dict)
    notifications: list[Notification] = field(default_factory=list)

    @property
    def recorded(self) -> list[AlertRecord]:
        return list(self.entries.values())

    @property
    def is_unsettled(self) -> bool:
        return any(entry.is_open or entry.awaits_close for entry in self.entries.values())

    def apply(self, changes: list[Change], time: datetime, price: float) -> None:
        for change in changes:
            if change.before:
                del self.entries[change.before.key]
            if change.after:
                self.entries[change.after.key] = change.after
                if change.event not in (None, "reworded"):
                    self.notifications.append(
                        Notification(time, price, str(change.event), change.after)
                    )


@dataclass(frozen=True)
class Simulation:
    name: str
    #: By the moment when each was known, an hour after its bar opened.
    prices: pd.Series
    closes: pd.Series
    runs_alone: Record
    with_checks: Record


def simulate(path: Path, *, every_hour: bool = False) -> Simulation:
    """Go through a file of hourly bars, with and without live checks.

    Unless `every_hour`, a day's checks are skipped if its highest and lowest price open nothing.
    """
    bars = pd.read_csv(path, index_col="time", parse_dates=True)["close"]
    days = bars.index.tz_localize(None).normalize()
    closes = bars.groupby(days).last()
    prices = bars.set_axis(bars.index + _HOUR)
    done = Simulation(path.name.partition(".")[0], prices, closes, Record(), Record())
    for day, hours in prices.groupby(days):
        before = Dated.of(closes).before(day.date())
        if not before.days.size:
            continue

        def ask(price: float, time: datetime, before=before) -> list[AlertRecord]:
            history = closing_at(price, before, SUBJECT, time.date())
            return as_records(would_open(history, SUBJECT, time))

        start, last_close = day.tz_localize("UTC"), before.days[-1].item()
        is_eventful = every_hour or ask(hours.min(), start) or ask(hours.max(), start)
        # The last check is at midnight, before the daily run has stored the close.
        for time, price in hours.items() if is_eventful else ():
            changes = provisional_changes(
                done.with_checks.recorded, ask(price, time), last_close=last_close
            )
            done.with_checks.apply(changes, time, price)
        if is_eventful or done.with_checks.is_unsettled or done.runs_alone.is_unsettled:
            _daily_run(done, day.date(), last_close, start + _RUN_TIME)
    return done


def _daily_run(done: Simulation, day: date, evaluated: date, time: datetime) -> None:
    history = SUBJECT.screen(done.closes, day)
    found = as_records(find_episodes(RuleInputs(history, SUBJECT.alerts), LIVE_RULES))
    context = RunContext(
        as_of=day,
        last_close=day,
        notify_from=day - timedelta(days=7),
        evaluated_close=evaluated,
        first_new_close=day,
        disproof=partial(disproof, history=history, settings=SUBJECT.alerts, today=time.date()),
    )
    for record in (done.runs_alone, done.with_checks):
        record.apply(reconcile(record.recorded, found, context), time, history.closes.values[-1])
