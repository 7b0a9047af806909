"""A run's dealings with the ledger: what it must know of each asset, and the marks left behind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from tailwatch.alerts.all_rules import find_episodes
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.ledger import Change, Entry, Night, as_entries, reconcile, retire
from tailwatch.alerts.provisional import disproof
from tailwatch.alerts.rules.stress import first_plunge
from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import ALERTS_VERSION, Evaluation
from tailwatch.evaluation.regime import Regime
from tailwatch.flows.run import Run
from tailwatch.flows.state import last_finished_day
from tailwatch.flows.steps import Read, Screened
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.storage.alerts import apply_changes, load_alerts_of
from tailwatch.storage.assets import StoredAsset, update_assets
from tailwatch.storage.lock import ledger_lock

_DAY = timedelta(days=1)
_NOT_WATCHED = "The configuration no longer has this name."


def is_due(asset: Screened, as_of: date) -> bool:
    """A run for an earlier day must not take back what later days have shown."""
    if not (asset.before.is_followed and asset.history.closes.days.size):
        return False
    if (last_close := _last_close(asset)) > last_finished_day():
        raise InputError(
            f"It cannot be judged: closes up to {last_close} are stored, and by this machine's "
            "clock that day has not ended. Correct the clock. If it is right now and ran ahead "
            "before, wait for that day or give the asset a new `name`."
        )
    judged = _unless_ahead(asset.row.judged_as_of) or date.min
    return as_of >= max(asset.history.as_of.astype(date), judged)


class Teller:
    """For one run, which must bring it a book's members before the book.

    With `destinations` of None, as in a backfill, nobody is told anything.
    """

    def __init__(
        self, run: Run, known: Mapping[str, StoredAsset], destinations: Sequence[str] | None
    ) -> None:
        self._run, self._tells = run, destinations is not None
        self.destinations = destinations or ()
        watched = {settings.name for settings in run.config.watched}
        self._gone = [
            row for row in known.values() if row.name not in watched and row.problem != _NOT_WATCHED
        ]
        self._live = {asset.name for asset in run.config.assets if asset.exchange}
        self._first_new: dict[str, date] = {}
        self._last: dict[str, date] = {}

    def square(
        self, asset: Screened, found: Evaluation, recorded: Sequence[Entry], unsent: set[int]
    ) -> list[Change]:
        def plunge(after: date) -> Entry | None:
            facts = Facts(asset.history, asset.settings.alerts, known_forecasts=found.forecasts)
            episode = first_plunge(facts, np.datetime64(after))
            return as_entries([episode])[0] if episode else None

        night = replace(
            self._night(asset),
            plunge=plunge,
            limits=found.limits,
            shortfall=found.outlook.forecast.expected_shortfall if found.outlook else None,
            unsent=unsent,
        )
        changes = reconcile(recorded, as_entries(found.episodes), night)
        past = sum(c.before is None and c.after is not None and not c.news for c in changes)
        if asset.row.watched_since is None and past:
            note = f"Its past holds {counted(past, 'alert')}, stored but not sent."
            asset.outcome.notes.append(note)
        return changes

    def judged(self, row: StoredAsset, asset: Screened) -> StoredAsset:
        """The row with tonight's marks, to be written together with the alerts."""
        last_close = _last_close(asset)
        return replace(
            row,
            watched_since=self._marks(asset)[0] or last_close + _DAY,
            judged_as_of=self._run.as_of,
            judged_close=last_close,
            judged_version=ALERTS_VERSION,
            composition=asset.before.settings.composition,
        )

    def tell_unvalued(self, book: Read) -> None:
        """No rule can run on a book without a value, yet its silence must not pass for calm."""
        if not (self._tells and "data" in book.settings.alerts.kinds):
            return
        database, number = self._run.database, book.row.id
        figures = {"problem": book.outcome.problem}
        (new,) = as_entries(
            [Episode(np.datetime64(self._run.as_of), "data", figures, cause="no_value")]
        )
        with ledger_lock(database), database.writing():
            earlier = [
                e for e in load_alerts_of(database, [number])[number] if e.cause == new.cause
            ]
            if not any(entry.is_open for entry in earlier):
                old = next((entry for entry in earlier if entry.key == new.key), None)
                new = replace(new, notice="announced", id=old.id if old else None)
                change = Change(old, new, "restored" if old else "opened")
                apply_changes(database, number, [change], self.destinations)

    def retire_the_unwatched(self) -> None:
        """Nothing will judge an asset that was renamed or removed, so it must not stay alarmed."""
        database = self._run.database
        if not (self._tells and self._gone):
            return
        with ledger_lock(database), database.writing():
            for row in self._gone:
                day = max(self._run.as_of, _unless_ahead(row.judged_as_of) or date.min)
                changes = retire(load_alerts_of(database, [row.id])[row.id], day)
                apply_changes(database, row.id, changes, self.destinations)
                after = row.with_state(Regime("no estimate", _NOT_WATCHED, None), None)
                update_assets(database, [(row, replace(after, problem=_NOT_WATCHED))])

    def _marks(self, asset: Screened) -> tuple[date | None, date | None]:
        """The first day that counts as news, and the last close that has been judged."""
        row = asset.row
        if row.watched_since is None or row.judged_close is None:
            # What happens on the night of a renaming is news all the same.
            days = [old.judged_close for old in self._gone if old.source == row.source]
            until = _unless_ahead(max(filter(None, days), default=None))
            return until and until + _DAY, until
        if judged := _unless_ahead(row.judged_close):
            return row.watched_since, judged
        return min(row.watched_since, _last_close(asset)), _last_close(asset) - _DAY

    def _night(self, asset: Screened) -> Night:
        run, row, settings = self._run, asset.row, asset.before.settings
        last_close = self._last[row.name] = _last_close(asset)
        traded = row.judged_close is not None and row.composition != settings.composition
        night = Night(
            as_of=run.as_of,
            last_close=last_close,
            silenced_until=row.silenced_until,
            tells=self._tells,
            disproof=partial(
                disproof,
                history=asset.history,
                settings=settings.alerts,
                today=last_finished_day() + _DAY,
                complete_until=self._complete_until(settings.needs, last_close),
                traded=traded,
            ),
        )
        watched_since, judged = self._marks(asset)
        if watched_since is None or judged is None:
            return night
        # A member's late close is new to the book, though the book has a close for that day.
        later = asset.history.closes.days[asset.history.closes.count_to(np.datetime64(judged)) :]
        arrivals = [*later[:1].tolist(), *map(self._first_new.get, settings.needs)]
        if first_new := min(filter(None, arrivals), default=None):
            self._first_new[row.name] = first_new
        is_older = row.judged_version != ALERTS_VERSION or (traded and row.composition is None)
        upgraded = row.judged_close is not None and is_older
        # Missed days are news, as are those in which a late candle can appear, or has.
        revisited = judged - timedelta(days=run.config.revisit_days)
        news_from, foregone = max(watched_since, min(revisited, first_new or date.max)), set()
        if upgraded:
            news_from = max(news_from, judged + _DAY)
        elif traded:
            news_from = max(news_from, min(first_new or date.max, judged + _DAY))
            if news_from <= judged:
                foregone = self._without_late_closes(asset, judged)
        return replace(
            night,
            news_from=news_from,
            foregone=foregone,
            judged_close=judged,
            first_new_close=first_new,
            upgraded=upgraded,
            traded=traded,
        )

    def _without_late_closes(self, asset: Screened, judged: date) -> set[tuple[str, str, date]]:
        """The keys of what the new holdings would have shown on the night last judged."""
        assert isinstance(asset.history, PortfolioHistory)
        members = dict(asset.history.prices.histories)
        for settings in self._run.config.watched:
            if (name := settings.name) in members:
                closes = members[name].closes.before(self._first_new.get(name, date.max))
                members[name] = settings.screen(closes, judged)
        try:
            book = asset.settings.value(members, judged)
        except InputError:  # All that it can be valued by has come since.
            return set()
        return {e.key for e in as_entries(find_episodes(Facts(book, asset.settings.alerts)))}

    def _complete_until(self, needs: Sequence[str], last_close: date) -> date:
        """The last day with a close of every member that a check prices, unless one has stopped."""
        awaited = last_close - timedelta(days=self._run.config.revisit_days)
        days = (self._last.get(name, date.min) for name in needs if name in self._live)
        return min((day for day in days if day >= awaited), default=date.max)


def _last_close(asset: Screened) -> date:
    return asset.history.closes.days[-1].item()


def _unless_ahead(mark: date | None) -> date | None:
    """A mark in the future was left by a wrong clock, and binds nobody."""
    return mark if mark and mark <= last_finished_day() else None
