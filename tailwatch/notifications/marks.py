"""How far each subject had been evaluated before a run, and so which of its episodes are new.

The marks are the columns `watched_since`, `judged_*` and `composition` of the table `assets`.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import AlertRecord, Key, as_records
from tailwatch.alerts.registry import find_episodes
from tailwatch.alerts.rules.stress import first_steep_fall
from tailwatch.common.clock import Clock, last_finished_day
from tailwatch.config import Config
from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import ALERTS_VERSION, Evaluation
from tailwatch.evaluation.subjects import Subject
from tailwatch.notifications.context import RunContext
from tailwatch.notifications.provisional import disproof
from tailwatch.screening.history import History
from tailwatch.storage.assets import NOT_WATCHED, StoredAsset

_DAY = timedelta(days=1)


class Marks:
    """Serves one run, which must bring it a portfolio's assets before the portfolio."""

    def __init__(self, config: Config, rows: Iterable[StoredAsset], as_of: date, clock: Clock):
        self._config, self._as_of, self._clock = config, as_of, clock
        watched = {subject.name for subject in config.watched}
        #: The rows of subjects that have been renamed or removed since the last run.
        self.removed = [r for r in rows if r.name not in watched and r.problem != NOT_WATCHED]
        self._live = {asset.name for asset in config.assets if asset.exchange}
        self._first_new: dict[str, date] = {}
        self._last: dict[str, date] = {}

    def evaluated_as_of(self, row: StoredAsset) -> date:
        """The day of the latest run that evaluated a subject."""
        return self._unless_ahead(row.judged_as_of) or date.min

    def advanced(self, row: StoredAsset, subject: Subject, last_close: date) -> StoredAsset:
        """Give a row this run's marks, to be written together with its alerts."""
        return replace(
            row,
            watched_since=self._read(row, last_close)[0] or last_close + _DAY,
            judged_as_of=self._as_of,
            judged_close=last_close,
            judged_version=ALERTS_VERSION,
            composition=subject.fingerprint,
        )

    def context(self, row: StoredAsset, subject: Subject, found: Evaluation) -> RunContext:
        history, forecast = found.inputs.history, found.latest_forecast
        last_close = self._last[row.name] = history.closes.last_day
        traded = row.judged_close is not None and row.composition != subject.fingerprint
        context = RunContext(
            as_of=self._as_of,
            last_close=last_close,
            silenced_until=row.silenced_until,
            limits=found.limits,
            shortfall=forecast.expected_shortfall if forecast else None,
            steep_fall=partial(_steep_fall, found.inputs),
            disproof=partial(
                disproof,
                history=history,
                settings=subject.alerts,
                today=self._clock().date(),
                complete_until=self._complete_until(subject, last_close),
                traded=traded,
            ),
        )
        watched_since, evaluated = self._read(row, last_close)
        if watched_since is None or evaluated is None:
            return context
        # A position's late close is new to a portfolio, though that has a close for the day.
        arrivals = history.closes.after(evaluated).days[:1].tolist()
        arrivals += map(self._first_new.get, subject.needs)
        if first_new := min(filter(None, arrivals), default=None):
            self._first_new[row.name] = first_new
        is_older = row.judged_version != ALERTS_VERSION or (traded and row.composition is None)
        upgraded = row.judged_close is not None and is_older
        # Missed days count as new, and so do those in which a late candle can appear, or has.
        revisited = evaluated - timedelta(days=self._config.revisit_days)
        notify_from, foregone = max(watched_since, min(revisited, first_new or date.max)), set()
        if upgraded:
            notify_from = max(notify_from, evaluated + _DAY)
        elif traded:
            notify_from = max(notify_from, min(first_new or date.max, evaluated + _DAY))
            if notify_from <= evaluated:
                foregone = self._without_late_closes(subject, history, evaluated)
        return replace(
            context,
            notify_from=notify_from,
            foregone=foregone,
            evaluated_close=evaluated,
            first_new_close=first_new,
            upgraded=upgraded,
            traded=traded,
        )

    def _read(self, row: StoredAsset, last_close: date) -> tuple[date | None, date | None]:
        """Return the first day whose alerts may be sent, and the last close that was evaluated."""
        if row.watched_since is None or row.judged_close is None:
            # A subject that has just been renamed carries on from its former name.
            days = [old.judged_close for old in self.removed if old.source == row.source]
            until = self._unless_ahead(max(filter(None, days), default=None))
            return until and until + _DAY, until
        if evaluated := self._unless_ahead(row.judged_close):
            return row.watched_since, evaluated
        return min(row.watched_since, last_close), last_close - _DAY

    def _without_late_closes(self, subject: Subject, history: Any, evaluated: date) -> set[Key]:
        """Find what a portfolio's new holdings would have shown in the last run."""
        assets = {
            name: self._config.watched_assets[name].screen(
                asset.closes.before(self._first_new.get(name, date.max)), evaluated
            )
            for name, asset in history.prices.histories.items()
        }
        try:
            then = subject.calculate(assets, evaluated)
        except InputError:  # Every close that it can be valued with has come since.
            return set()
        return {alert.key for alert in as_records(find_episodes(RuleInputs(then, subject.alerts)))}

    def _complete_until(self, subject: Subject, last_close: date) -> date:
        """Find the last day with a close of every position that a live check prices.

        A position that has stopped is not waited for.
        """
        awaited = last_close - timedelta(days=self._config.revisit_days)
        days = (self._last.get(name, date.min) for name in subject.needs if name in self._live)
        return min((day for day in days if day >= awaited), default=date.max)

    def _unless_ahead(self, mark: date | None) -> date | None:
        """Ignore a mark in the future, which only a wrong clock can have left."""
        return mark if mark and mark <= last_finished_day(self._clock) else None


def _steep_fall(inputs: RuleInputs[History], after: date) -> AlertRecord | None:
    episode = first_steep_fall(inputs, np.datetime64(after))
    return as_records([episode])[0] if episode else None
