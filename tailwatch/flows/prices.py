"""First stage: closes from exchanges and files into the database."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE

from tailwatch.config import Config
from tailwatch.errors import InputError
from tailwatch.flows.state import Watch, describe
from tailwatch.sources.files import read_file
from tailwatch.sources.merging import merge_file, overlay, require_same_market
from tailwatch.storage.assets import update_asset
from tailwatch.storage.database import Database
from tailwatch.storage.prices import replace_closes

if TYPE_CHECKING:
    from tailwatch.sources.exchange import Exchange, Fetched

_NEW_NAME = "Give the asset a new `name`, which starts a history of its own."


@dataclass(frozen=True)
class _Request:
    symbol: str
    since: date | None


@task(name="fetch-closes", cache_policy=NO_CACHE, persist_result=False)
def fetch_closes(
    exchange: "Exchange", requests: list[_Request], until: date
) -> list["Fetched | str"]:
    """One pair after another, since a client's rate limiter is not safe across threads."""
    results: list[Fetched | str] = []
    for request in requests:
        try:
            results.append(exchange.fetch_closes(request.symbol, since=request.since, until=until))
        except Exception as error:
            results.append(describe(error))
    return results


class Collector:
    """Keeps one client for each exchange, for the length of a run."""

    def __init__(self, database: Database, config: Config, as_of: date) -> None:
        self._database, self._config, self._as_of = database, config, as_of
        self._exchanges: dict[str, Exchange] = {}

    def close(self) -> None:
        for exchange in self._exchanges.values():
            exchange.close()

    def collect(self, watches: Sequence[Watch]) -> None:
        """The exchanges work side by side, while this thread reads the files."""
        queues: dict[Exchange, list[Watch]] = defaultdict(list)
        for watch in watches:
            if watch.config.exchange:
                with watch.on_its_own():
                    _require_same_pair(watch)
                    queues[self._exchange(watch.config.exchange)].append(watch)
        futures = [
            fetch_closes.submit(exchange, [self._request(watch) for watch in queue], self._as_of)
            for exchange, queue in queues.items()
        ]
        for watch in watches:
            if watch.config.file:
                with watch.on_its_own():
                    file = self._read(watch, watch.config.file, tell=watch.closes.empty)
                    self._store(watch, merge_file(watch.closes, file))
        for queue, future in zip(queues.values(), futures, strict=True):
            for watch, fetched in zip(queue, future.result(), strict=True):
                with watch.on_its_own():
                    if isinstance(fetched, str):
                        watch.fail(fetched)
                    else:
                        self._take(watch, fetched)

    def _exchange(self, name: str) -> "Exchange":
        from tailwatch.sources.exchange import Exchange  # ccxt is slow to import

        if name not in self._exchanges:
            self._exchanges[name] = Exchange(name, **self._config.exchange_options(name))
        return self._exchanges[name]

    def _request(self, watch: Watch) -> _Request:
        """Recent days are read again, since a candle can come late or be corrected."""
        since, served = None, _after(watch.closes, watch.stored.seeded_until)
        if len(served) and watch.stored.exchange == watch.config.exchange:
            last = min(served.index[-1].date(), self._as_of)
            since = last - timedelta(days=self._config.revisit_days)
        return _Request(str(watch.config.symbol), since)

    def _take(self, watch: Watch, fetched: "Fetched") -> None:
        watch.tally.notes += fetched.notes
        if watch.stored.exchange != watch.config.exchange:
            require_same_market(
                watch.closes, fetched.closes, what="The stored closes are", mend=_NEW_NAME
            )
        seeded_until = watch.stored.seeded_until
        served = overlay(_after(watch.closes, seeded_until), fetched.closes)
        closes = overlay(watch.closes, served)
        if watch.config.history_file:
            # A fault in the old closes must not keep today's out.
            with watch.on_its_own():
                history = self._read(watch, watch.config.history_file, tell=watch.closes.empty)
                mend = "Correct `history_file` or its `column`."
                require_same_market(
                    history, served, what="The history file's closes are", mend=mend
                )
                older = history[history.index < served.index[0]] if len(served) else history
                closes = overlay(closes, older)
        before = closes.index[closes.index < served.index[0]] if len(served) else closes.index
        self._store(watch, closes, seeded_until=before[-1].date() if len(before) else None)

    def _read(self, watch: Watch, path: Path, *, tell: bool) -> pd.Series:
        reading = read_file(path, watch.config.read_options)
        watch.tally.notes += reading.notes if tell else filter(None, [reading.unreadable])
        # Stored days are kept in step with the file even by a run for an earlier day.
        until = max([pd.Timestamp(self._as_of), *watch.closes.index[-1:]])
        return reading.values[reading.values.index <= until]

    def _store(self, watch: Watch, closes: pd.Series, seeded_until: date | None = None) -> None:
        config = watch.config
        with self._database.writing():
            changes = replace_closes(
                self._database, watch.stored.id, old=watch.closes, new=closes, as_of=self._as_of
            )
            watch.stored = update_asset(
                self._database,
                watch.stored,
                source=config.source,
                exchange=config.exchange,
                symbol=config.symbol or watch.stored.symbol,
                seeded_until=seeded_until,
            )
        watch.closes, watch.tally.new_closes = closes, changes.added
        if changes.revised or changes.withdrawn:
            watch.tally.notes.append(
                f"The source revised {changes.revised} and withdrew {changes.withdrawn} of the "
                "stored closes. The old values are kept in the table price_revisions."
            )


def _after(closes: pd.Series, day: date | None) -> pd.Series:
    return closes if day is None else closes[closes.index > pd.Timestamp(day)]


def _require_same_pair(watch: Watch) -> None:
    if len(watch.closes) and watch.stored.symbol not in (None, watch.config.symbol):
        raise InputError(
            f"Its closes so far are of {watch.stored.symbol}, not {watch.config.symbol}. "
            f"{_NEW_NAME}"
        )
