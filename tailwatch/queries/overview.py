"""The state of each watched subject, for `status`, `risk` and the report.

All three show the same snapshot: the last run's if that is still current, and otherwise a new one,
taken in the same way. α and the alerts are always those of the last run.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Days
from tailwatch.common.dated import Dated
from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import rule_inputs
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.snapshot import Snapshot, settings_hash, take_snapshot
from tailwatch.evaluation.subjects import AssetSubject, Subject
from tailwatch.queries.state import (
    NOT_EVALUATED,
    RECENT_ALERT_DAYS,
    SHOWN_COLUMNS,
    SubjectDetail,
    SubjectState,
)
from tailwatch.screening.history import AssetHistory, History
from tailwatch.storage.alerts import load_alerts, load_alerts_of
from tailwatch.storage.assets import NOT_WATCHED, StoredAsset, load_assets, load_settings
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import latest_estimates, load_estimates, load_weekly, stored_days
from tailwatch.storage.prices import load_closes
from tailwatch.storage.snapshots import load_snapshots
from tailwatch.tails.rolling import ESTIMATORS
from tailwatch.tails.settings import SERIES
from tailwatch.tails.weekly import WeeklyEstimates

_CHART_POINTS = 200
_CHANGED = "No run has seen these holdings yet. `tailwatch run` estimates α and evaluates alerts."
# Subjects in one query. An old SQLite binds at most 999 values.
_AT_ONCE = 500
_BY_ESTIMATOR = tuple(f"{of}_{name}" for name in ESTIMATORS for of in ("alpha", "standard_error"))


class Overview:
    """Reads subjects by name. One that no run has seen yet reads as empty.

    `calculated` holds the histories of any portfolios that the caller has just valued.
    """

    def __init__(
        self,
        database: Database,
        subjects: Sequence[Subject],
        *,
        as_of: date,
        calculated: Mapping[str, History] | None = None,
    ) -> None:
        self._database, self._as_of = database, as_of
        self._subjects = {subject.name: subject for subject in subjects}
        self._rows, self._settings = load_assets(database), load_settings(database)
        self._calculated = dict(calculated or {})
        self._needed: dict[str, Any] = {}
        #: Why a subject that has been read cannot be calculated. Its history is then empty.
        self._problems: dict[str, str] = {}
        #: For each subject that has been read, whether its stored snapshot is current.
        self._is_current: dict[str, bool] = {}

    def states(
        self, *, guard: Callable[[str], AbstractContextManager[Any]] = nullcontext
    ) -> Iterator[SubjectState]:
        """Yield every subject's state, leaving out one whose failure `guard(name)` swallows."""
        database, recent = self._database, self._as_of - timedelta(days=RECENT_ALERT_DAYS - 1)
        for rows in self._in_batches(list(self._subjects)):
            ids = [row.id for row in rows]
            with database.reading():
                stored = self._stored_snapshots(rows, with_backtests=False)
                latest = latest_estimates(database, ids, SHOWN_COLUMNS)
                alerts = load_alerts_of(database, ids, current_from=recent)
            for row in rows:
                with guard(row.name):
                    subject = self._subjects[row.name]
                    snapshot = stored.get(row.name) or self._take(subject, with_backtests=False)
                    tails = self._tails(row, snapshot, latest[row.id])
                    yield self._state(subject, snapshot, alerts=alerts[row.id], **tails)

    def risks(self, names: Sequence[str], **asked: Any) -> Iterator[SubjectState]:
        """Yield states with backtests but no α, at any `levels` and `horizons` asked for."""
        for rows in self._in_batches(names):
            stored = self._stored_snapshots(rows, with_backtests=True)
            for row in rows:
                subject, snapshot = self._subjects[row.name], stored.get(row.name)
                wanted = replace(subject, risk=replace(subject.risk, **asked)) if asked else subject
                if snapshot is None or not subject.risk.covers(wanted.risk):
                    snapshot = self._take(wanted, with_backtests=True)
                elif asked:
                    snapshot = snapshot.only(wanted.risk)
                breakdown = (
                    subject.breakdown(self._history(row.name)) if snapshot.valuation else None
                )
                yield self._state(wanted, snapshot, breakdown=breakdown)

    def detail(self, name: str) -> SubjectDetail:
        database, row, subject = self._database, self._row(name), self._subjects[name]
        used, alerts = self._settings.get(row.settings_id, {}), load_alerts(database, row.id)
        if self._has_other_holdings(row):
            row = replace(row, id=0)  # so that none of its estimates is read
        with database.reading():
            history, (risk,) = self._history(name), self.risks([name])
            days = _chart_days(stored_days(database, row, "raw").current)
            return SubjectDetail(
                history=history,
                forecasts=subject.forecast(history),
                backtests=risk.backtests,
                estimates=load_estimates(database, row, columns=SHOWN_COLUMNS, days=days),
                estimators=self._estimators(row),
                window=used.get("window_length", subject.rolling.window),
                alerts=[alert for alert in alerts if not alert.withdrawn],
                breakdown=risk.breakdown,
            )

    def _stored_snapshots(
        self, rows: Sequence[StoredAsset], *, with_backtests: bool
    ) -> dict[str, Snapshot]:
        """Load those that the present settings and the stored closes would give again."""
        needed = {name for row in rows for name in self._subjects[row.name].needs}
        unread = needed - self._is_current.keys() - {row.name for row in rows}
        for others in self._in_batches(sorted(unread)):
            self._stored_snapshots(others, with_backtests=False)
        stored, current = load_snapshots(self._database, rows, with_backtests=with_backtests), {}
        for row in sorted(rows, key=lambda row: row.name not in needed):
            subject, (basis, snapshot) = self._subjects[row.name], stored.get(row.id, ("", None))
            self._is_current[row.name] = is_current = (
                snapshot is not None
                and (snapshot.last_close or date.max) <= self._as_of
                and basis == settings_hash(subject)
                and row.problem != NOT_WATCHED  # Such a row has lost its latest forecast.
                and all(self._is_unchanged(name, row.judged_as_of) for name in subject.needs)
            )
            if is_current and snapshot:
                current[row.name] = snapshot
        return current

    def _is_unchanged(self, name: str, since: date | None) -> bool:
        """Whether an asset is as it was in the run for a day."""
        evaluated = self._row(name).judged_as_of
        return self._is_current[name] and (evaluated or date.max) <= (since or date.min)

    def _take(self, subject: Subject, *, with_backtests: bool) -> Snapshot:
        database, row, series = self._database, self._row(subject.name), subject.alerts.series
        with database.reading():
            days = stored_days(database, row, series).current
            estimates = WeeklyEstimates.of(series, load_weekly(database, row, series, days))
            history = self._history(subject.name)
        inputs = rule_inputs(subject, history, estimates)
        return take_snapshot(subject, inputs, with_backtests=with_backtests)

    def _history(self, name: str) -> History:
        """Screen an asset's stored closes, or value a portfolio from them with today's holdings."""
        subject = self._subjects[name]
        if isinstance(subject, AssetSubject):
            return subject.screen(load_closes(self._database, self._row(name).id), self._as_of)
        if name not in self._calculated:
            with self._database.reading():
                self._needed |= {
                    n: self._history(n) for n in subject.needs if n not in self._needed
                }
            try:
                self._calculated[name] = subject.calculate(self._needed, self._as_of)
            except InputError as error:
                # Before the first run, there is nothing wrong with having no closes.
                if self._rows or subject.problem:
                    self._problems[name] = str(error)
                self._calculated[name] = AssetHistory.of(Dated.empty(), self._as_of, "auto")
        return self._calculated[name]

    def _state(self, subject: Subject, snapshot: Snapshot, **more: Any) -> SubjectState:
        row = self._row(subject.name)
        more["problem"] = self._problems.get(row.name) or row.problem
        more["silenced_until"] = row.silenced_until
        return SubjectState.of(subject, snapshot, self._as_of, **more)

    def _tails(self, row: StoredAsset, snapshot: Snapshot, latest: Any) -> dict[str, Any]:
        """The fields about α, which unlike a forecast has to wait for a run."""
        if self._has_other_holdings(row):
            why = _CHANGED if snapshot.valuation else "It has no value."
            return {"regime": Regime("no estimate", why), "trend": Dated.empty()}
        if row.regime is None or row.regime_detail is None:
            return {"regime": NOT_EVALUATED, "latest": latest}
        return {"regime": Regime(row.regime, row.regime_detail, row.ready_on), "latest": latest}

    def _has_other_holdings(self, row: StoredAsset) -> bool:
        """Whether a portfolio's stored estimates are of holdings other than its present ones."""
        held = self._subjects[row.name].fingerprint
        return held is not None and not (
            held == row.composition and held in (row.forecast_settings or "")
        )

    def _row(self, name: str) -> StoredAsset:
        return self._rows.get(name) or StoredAsset(0, name, "", 0)

    def _in_batches(self, names: Sequence[str]) -> Iterator[list[StoredAsset]]:
        for first in range(0, len(names), _AT_ONCE):
            yield [self._row(name) for name in names[first : first + _AT_ONCE]]

    def _estimators(self, asset: StoredAsset) -> pd.DataFrame:
        latest = latest_estimates(self._database, [asset.id], _BY_ESTIMATOR)[asset.id]
        rows = [
            (series, name, alpha, row[f"standard_error_{name}"] or np.nan)
            for series in SERIES
            if (row := latest.get(series))
            for name in ESTIMATORS
            if (alpha := row[f"alpha_{name}"])
        ]
        return pd.DataFrame(rows, columns=["series", "estimator", "alpha", "standard_error"])


def _chart_days(days: Days) -> Days:
    """Pick days that are evenly spaced in time, with the first and the last."""
    if len(days) <= _CHART_POINTS:
        return days
    numbers = days.astype(np.int64)
    marks = np.linspace(numbers[0], numbers[-1], _CHART_POINTS)
    return days[np.unique(np.searchsorted(numbers, marks))]
