"""A live check: ask the exchanges, ask the rules, and tell what is new.

It is no Prefect flow and takes no run lock, so it needs no server and waits for no night. It
writes provisional alerts and a row for each exchange, and never a price.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any

from tailwatch.alerts.episode import Episode
from tailwatch.common.dated import Dated
from tailwatch.config import AssetConfig, Config
from tailwatch.errors import InputError, StorageError
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.evaluation.live import closing_at, portfolio_closing_now, would_open
from tailwatch.flows.delivery import deliver, destinations
from tailwatch.flows.quoting import quotes_as_they_come
from tailwatch.flows.state import Outcome, describe
from tailwatch.network.secrets import scrub
from tailwatch.screening.history import AssetHistory, History
from tailwatch.sources.exchanges.quotes import Quotes
from tailwatch.storage.alerts import record_outage, record_provisional
from tailwatch.storage.assets import StoredAsset, load_assets
from tailwatch.storage.database import Database
from tailwatch.storage.live_checks import LastCheck, load_checks, save_check
from tailwatch.storage.prices import load_closes

#: An exchange that has given no quote for so long is told of, once.
OUTAGE = timedelta(hours=1)
_NOT_WATCHED_YET = "`tailwatch run` has yet to store its closes"


@dataclass
class Sighting:
    """What a check saw of one asset or book."""

    name: str
    time: datetime | None = None
    price: float | None = None
    last_close: date | None = None
    close: float | None = None
    #: Why there is no price, where nothing has failed.
    doubt: str | None = None
    problem: str | None = None
    would_open: list[Episode] = field(default_factory=list)
    #: The kinds among those that are new, or much worse than when they were told.
    news: set[str] = field(default_factory=set)


def check_prices(database: Database, config: Config) -> tuple[list[Sighting], Outcome]:
    """Of every pair, and of every book that rests on one. The outcome is that of the sending."""
    check = _Check(database, config)
    symbols = {name: [str(a.symbol) for a in pairs] for name, pairs in check.awaited.items()}
    for arrived in quotes_as_they_come(config, symbols):
        for exchange, quotes in arrived.items():
            check.judge_pairs(exchange, quotes)
        check.judge_books()
        deliver(database, config, check.outcome, live_only=True)
    return list(check.sightings.values()), check.outcome


class _Check:
    def __init__(self, database: Database, config: Config) -> None:
        self._database, self._config = database, config
        self._settings = {each.name: each for each in config.watched}
        self._rows = load_assets(database)
        self._destinations = destinations(database, config)
        self._today = _now().date()
        self.outcome = Outcome(self._today)

        pairs = {asset.name: asset for asset in config.assets if asset.exchange}
        self._books = [
            each
            for each in self._settings.values()
            if each.book and (each.book.problem or pairs.keys() & set(each.needs))
        ]
        self._needed = {name for book in self._books for name in book.needs}
        self._histories: dict[str, Any] = {}
        self.sightings = {name: Sighting(name) for name in [*pairs, *(b.name for b in self._books)]}
        #: By exchange, the pairs that are yet to be judged.
        self.awaited: dict[str, list[AssetConfig]] = defaultdict(list)
        for name, asset in pairs.items():
            row = self._judged_row(name)
            # The closes of another vendor or pair may be on another scale.
            if row and (row.exchange, row.symbol) == (asset.exchange, asset.symbol):
                self.awaited[str(asset.exchange)].append(asset)
            else:
                self.sightings[name].doubt = _NOT_WATCHED_YET
        if pairs and not self.awaited:
            raise InputError("No pair has closes to compare with yet. Run `tailwatch run` first.")

    def judge_pairs(self, exchange: str, quotes: Quotes) -> None:
        assets, now = self.awaited.pop(exchange), _now()
        for asset in assets:
            with self._on_its_own(asset.name, now) as seen:
                if (quote := quotes.found.get(str(asset.symbol))) is None:
                    seen.problem = quotes.problems[str(asset.symbol)]
                    continue
                closes, settings = self._closes(asset.name), self._settings[asset.name]
                price = quote.cleaned_price(closes.values[-1]) if closes.days.size else None
                if price is None:
                    seen.doubt = quote.doubt or _NOT_WATCHED_YET
                    continue
                history = closing_at(price, closes, settings, self._today)
                if asset.name in self._needed:
                    self._histories[asset.name] = history
                self._judge(seen, history, settings, now, currency=asset.quoted_in)
        self._record(exchange, [self.sightings[asset.name] for asset in assets], quotes, now)

    def judge_books(self) -> None:
        """Those whose exchanges have all answered or failed: one leg of a hedge is no loss."""
        late = {asset.name for assets in self.awaited.values() for asset in assets}
        ready = [book for book in self._books if late.isdisjoint(book.needs)]
        self._books, now = [book for book in self._books if not late.isdisjoint(book.needs)], _now()
        for book in ready:
            with self._on_its_own(book.name, now) as seen:
                if book.book and book.book.problem:
                    seen.problem = book.book.problem
                elif self._judged_row(book.name) is None:
                    seen.doubt = _NOT_WATCHED_YET
                elif not any(self._is_live(name) for name in book.needs):
                    seen.doubt = "none of its members has one"
                else:
                    needed = {n: self._history(n) for n in book.needs if n in self._rows}
                    history = portfolio_closing_now(book, needed, self._settings, self._today)
                    self._judge(seen, history, book, now)

    def _judge(
        self,
        seen: Sighting,
        history: History,
        settings: AssetSettings,
        now: datetime,
        *,
        currency: str | None = None,
    ) -> None:
        if history.closes.days.size < 2:
            seen.doubt = _NOT_WATCHED_YET
            return
        last_close = seen.last_close = history.closes.days[-2].item()
        seen.close, seen.price = history.closes.values[-2:].tolist()
        seen.would_open = would_open(history, settings, now, currency=currency)
        changes = record_provisional(
            self._database,
            self._rows[seen.name],
            seen.would_open,
            last_close=last_close,
            destinations=self._destinations,
        )
        seen.news = {c.after.kind for c in changes if c.after and c.news}

    def _judged_row(self, name: str) -> StoredAsset | None:
        row = self._rows.get(name)
        return row if row and row.judged_close else None

    def _is_live(self, name: str) -> bool:
        return name in self.sightings and self.sightings[name].price is not None

    def _history(self, name: str) -> AssetHistory:
        """With its live price, or else up to its last close."""
        if name not in self._histories:
            self._histories[name] = self._settings[name].screen(self._closes(name), self._today)
        return self._histories[name]

    def _closes(self, name: str) -> Dated:
        """A run with a wrong clock may have stored one for today, or later."""
        return load_closes(self._database, self._rows[name].id).before(self._today)

    @contextmanager
    def _on_its_own(self, name: str, now: datetime) -> Iterator[Sighting]:
        """Whatever goes wrong here must not stop the others, short of losing the database."""
        seen = self.sightings[name]
        seen.time = now
        try:
            yield seen
        except StorageError:
            raise
        except Exception as error:
            seen.problem = scrub(describe(error), self._config.secrets)

    def _record(self, exchange: str, seen: list[Sighting], quotes: Quotes, now: datetime) -> None:
        before = load_checks(self._database, [exchange]).get(exchange)
        problem = next((each.problem for each in seen if each.problem), None)
        answers = any(not quote.suspended for quote in quotes.found.values())
        since = None if answers or not problem else (before and before.down_since) or now
        last = LastCheck(
            exchange=exchange,
            checked_at=now,
            asked=len(seen),
            priced=sum(each.price is not None for each in seen),
            problem=problem,
            down_since=since,
        )
        save_check(self._database, last)
        if since and now - since >= OUTAGE:
            names = [each.name for each in seen if "data" in self._settings[each.name].alerts.kinds]
            record_outage(
                self._database,
                [self._rows[name] for name in names],
                f"Live checks have had no price from {exchange} since {since:%Y-%m-%d %H:%M} UTC: "
                f"{problem} This is told once; `tailwatch status` shows the latest check.",
                since=since.date(),
                destinations=self._destinations,
            )


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
