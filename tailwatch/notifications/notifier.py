"""The one way by which an alert is stored and its receivers are notified."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.records import AlertRecord, as_records
from tailwatch.alerts.sentences.data import no_quotes
from tailwatch.common.clock import Clock
from tailwatch.config import Config
from tailwatch.evaluation.evaluate import Evaluation
from tailwatch.evaluation.subjects import Subject
from tailwatch.notifications.change import Change
from tailwatch.notifications.delivery.notification import NO_QUOTES
from tailwatch.notifications.delivery.outbox import Delivery, Sender, deliver
from tailwatch.notifications.ledger import open_once, reconcile, retire
from tailwatch.notifications.marks import Marks
from tailwatch.notifications.provisional import provisional_changes
from tailwatch.notifications.receivers import destinations_of
from tailwatch.notifications.threads import apply_changes
from tailwatch.storage.alerts import has_alert, load_alerts, load_alerts_of
from tailwatch.storage.assets import StoredAsset, load_asset, load_assets
from tailwatch.storage.database import Database
from tailwatch.storage.lock import ledger_lock
from tailwatch.storage.outbox import unsent_alerts


class Recorded(NamedTuple):
    """What became of one subject's evaluation."""

    #: With this run's marks. The caller writes it in the same transaction.
    row: StoredAsset
    #: The alerts that receivers are to be notified of, and the past ones that were only stored.
    opened: int
    past: int


class Notifier:
    """Serves one daily run or live check. With no `send`, as in a backfill, nobody is notified."""

    def __init__(
        self, database: Database, config: Config, *, as_of: date, clock: Clock, send: Sender | None
    ) -> None:
        self._database, self._config, self._as_of = database, config, as_of
        self._clock, self._send = clock, send
        self._destinations = destinations_of(database, config.notify_urls) if send else []
        #: Every subject's row as it was at the start.
        self.rows = load_assets(database)
        self.marks = Marks(config, self.rows.values(), as_of, clock)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Hold the ledger's lock, and write all or nothing."""
        with ledger_lock(self._database), self._database.writing():
            yield

    def record_evaluations(
        self,
        evaluated: Sequence[tuple[StoredAsset, Subject, Evaluation]],
        *,
        guard: Callable[[str], AbstractContextManager[Any]],
    ) -> dict[str, Recorded]:
        """Store what the rules found, within a `transaction`.

        A subject is left out of the result if `guard(name)` swallows its failure.
        """
        ids, recorded = [row.id for row, _, _ in evaluated], {}
        stored, unsent = load_alerts_of(self._database, ids), unsent_alerts(self._database, ids)
        for row, subject, found in evaluated:
            changes = None
            with guard(row.name):
                context = self.marks.context(row, subject, found)
                context = replace(context, notifies=self._send is not None, unsent=unsent)
                changes = reconcile(stored[row.id], as_records(found.episodes), context)
            if changes is not None:
                self._apply(row, changes)
                recorded[row.name] = Recorded(
                    self.marks.advanced(row, subject, context.last_close),
                    opened=sum(change.event == "opened" for change in changes),
                    past=sum(not (change.before or change.event) for change in changes),
                )
        return recorded

    def record_no_value(self, row: StoredAsset, subject: Subject, problem: str | None) -> None:
        """Raise an alert for a portfolio without a value, whose silence must not pass for calm."""
        if self._send and "data" in subject.alerts.kinds:
            day, figures = np.datetime64(self._as_of), {"problem": problem}
            (new,) = as_records([Episode(day, "data", figures, cause="no_value")])
            with self.transaction():
                self._apply(row, open_once(load_alerts(self._database, row.id), new))

    def record_removal(self, row: StoredAsset) -> None:
        """End the alerts of a subject that was renamed or removed, within a `transaction`."""
        day = max(self._as_of, self.marks.evaluated_as_of(row))
        self._apply(row, retire(load_alerts(self._database, row.id), day))

    def record_live(self, name: str, episodes: Sequence[Episode], last_close: date) -> set[str]:
        """Store what a live price would open, and return the kinds that are new or much worse."""
        if not (seen := as_records(episodes)):
            return set()
        with self.transaction():
            row = load_asset(self._database, self.rows[name].id)
            # The day may have ended, and been evaluated, while the check was asking for prices.
            # Only a wrong clock can have evaluated one that has not ended.
            if row.judged_close and row.judged_close < self._clock().date():
                seen = [alert for alert in seen if alert.date > row.judged_close]
            stored = load_alerts(self._database, row.id)
            changes = provisional_changes(
                stored, seen, last_close=last_close, silenced_until=row.silenced_until
            )
            self._apply(row, changes)
        return {change.after.kind for change in changes if change.after and change.event}

    def record_outage(
        self, exchange: str, assets: Sequence[Subject], *, since: datetime, problem: str
    ) -> None:
        """Raise one alert, on one of its assets, for an exchange that gives no live prices."""
        rows = [self.rows[asset.name] for asset in assets if "data" in asset.alerts.kinds]
        day, message = since.date(), no_quotes(exchange, since, problem)
        audible = [row for row in rows if (row.silenced_until or date.min) < day]
        alert = AlertRecord(day, "data", None, NO_QUOTES, message, resolved_on=day, kept=True)
        with self.transaction():
            ids = [row.id for row in rows]
            if audible and not has_alert(self._database, ids, cause=NO_QUOTES, day=day):
                self._apply(audible[0], open_once([], alert))

    def deliver(self, *, live_only: bool = False) -> Delivery:
        """Send each receiver a digest. A live check leaves a daily run's messages to that run."""
        if self._send is None:
            return Delivery([], [])
        return deliver(
            self._database, self._config, self._send, self._clock, self._as_of, live_only=live_only
        )

    def _apply(self, row: StoredAsset, changes: Sequence[Change]) -> None:
        apply_changes(self._database, row.id, changes, self._destinations)
