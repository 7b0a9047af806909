"""A live check: fetch live prices, run the rules on them, and notify of what is new.

It is no Prefect flow and takes no run lock, so it needs no server and waits for no daily run. It
writes provisional alerts and a row for each exchange, and never a price.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from tailwatch.alerts.episode import Episode
from tailwatch.common.clock import Clock, utc_now
from tailwatch.common.dated import Dated
from tailwatch.config import AssetConfig, Config
from tailwatch.errors import InputError, StorageError
from tailwatch.evaluation.live import closing_at, portfolio_closing_now, would_open
from tailwatch.evaluation.subjects import Subject
from tailwatch.network.secrets import scrub
from tailwatch.notifications.delivery.outbox import Delivery, Sender, send_with_apprise
from tailwatch.notifications.notifier import Notifier
from tailwatch.pipeline.outcome import describe
from tailwatch.pipeline.quoting import quotes_as_they_come
from tailwatch.screening.history import AssetHistory, History
from tailwatch.sources.exchanges.quotes import Quotes
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.live_checks import LastCheck, load_checks, save_check
from tailwatch.storage.prices import load_closes

#: Yields the quotes of some exchanges at a time, given the symbols to ask each for.
Quoter = Callable[[Config, Mapping[str, Collection[str]]], Iterable[Mapping[str, Quotes]]]

#: An exchange that has given no quote for so long raises an alert, once.
OUTAGE = timedelta(hours=1)
_NOT_WATCHED_YET = "`tailwatch run` has yet to store its closes"


@dataclass
class LiveReading:
    """What a live check saw of one asset or portfolio."""

    name: str
    time: datetime | None = None
    price: float | None = None
    last_close: date | None = None
    close: float | None = None
    #: Why there is no price, where nothing has failed.
    doubt: str | None = None
    problem: str | None = None
    would_open: list[Episode] = field(default_factory=list)
    #: The kinds among those that are new, or much worse than at the last notification.
    new_kinds: set[str] = field(default_factory=set)


def live_check(
    database: Database,
    config: Config,
    *,
    clock: Clock = utc_now,
    quoter: Quoter = quotes_as_they_come,
    send: Sender = send_with_apprise,
) -> tuple[list[LiveReading], Delivery]:
    """Check every pair, and every portfolio that depends on one."""
    notifier = Notifier(database, config, as_of=clock().date(), clock=clock, send=send)
    check, delivery = _LiveCheck(database, config, notifier, clock), Delivery([], [])
    symbols = {name: [str(a.symbol) for a in pairs] for name, pairs in check.awaited.items()}
    for arrived in quoter(config, symbols):
        for exchange, quotes in arrived.items():
            check.evaluate_pairs(exchange, quotes)
        check.evaluate_portfolios()
        notes, problems = notifier.deliver(live_only=True)
        delivery = Delivery(delivery.notes + notes, delivery.problems + problems)
    return list(check.readings.values()), delivery


class _LiveCheck:
    def __init__(self, database: Database, config: Config, notifier: Notifier, clock: Clock):
        self._database, self._config, self._notifier = database, config, notifier
        self._assets, self._rows = config.watched_assets, notifier.rows
        self._now = lambda: clock().replace(microsecond=0)
        self._today = clock().date()

        pairs = {asset.name: asset for asset in config.assets if asset.exchange}
        self._portfolios = [
            each for each in config.watched_portfolios if each.problem or pairs.keys() & each.needs
        ]
        self._needed = {name for portfolio in self._portfolios for name in portfolio.needs}
        self._histories: dict[str, AssetHistory] = {}
        names = [*pairs, *(portfolio.name for portfolio in self._portfolios)]
        self.readings = {name: LiveReading(name) for name in names}
        #: By exchange, the pairs that are yet to be evaluated.
        self.awaited: dict[str, list[AssetConfig]] = defaultdict(list)
        for name, asset in pairs.items():
            row = self._evaluated_row(name)
            # The closes of another vendor or pair may be on another scale.
            if row and (row.exchange, row.symbol) == (asset.exchange, asset.symbol):
                self.awaited[str(asset.exchange)].append(asset)
            else:
                self.readings[name].doubt = _NOT_WATCHED_YET
        if pairs and not self.awaited:
            raise InputError("No pair has closes to compare with yet. Run `tailwatch run` first.")

    def evaluate_pairs(self, exchange: str, quotes: Quotes) -> None:
        assets, now = self.awaited.pop(exchange), self._now()
        for asset in assets:
            with self._on_its_own(asset.name, now) as seen:
                if (quote := quotes.found.get(str(asset.symbol))) is None:
                    seen.problem = quotes.problems[str(asset.symbol)]
                    continue
                closes, subject = self._closes(asset.name), self._assets[asset.name]
                price = quote.cleaned_price(closes.values[-1]) if closes else None
                if price is None:
                    seen.doubt = quote.doubt or _NOT_WATCHED_YET
                    continue
                history = closing_at(price, closes, subject, self._today)
                if asset.name in self._needed:
                    self._histories[asset.name] = history
                self._evaluate(history, subject, now, currency=asset.quoted_in)
        self._record(exchange, [self.readings[asset.name] for asset in assets], quotes, now)

    def evaluate_portfolios(self) -> None:
        """Evaluate those whose exchanges have all answered or failed.

        One leg of a hedge, priced alone, would look like a loss.
        """
        late = {asset.name for assets in self.awaited.values() for asset in assets}
        ready = [each for each in self._portfolios if late.isdisjoint(each.needs)]
        self._portfolios = [each for each in self._portfolios if not late.isdisjoint(each.needs)]
        now = self._now()
        for portfolio in ready:
            with self._on_its_own(portfolio.name, now) as seen:
                if portfolio.problem:
                    seen.problem = portfolio.problem
                elif self._evaluated_row(portfolio.name) is None:
                    seen.doubt = _NOT_WATCHED_YET
                elif not any(self._is_live(name) for name in portfolio.needs):
                    seen.doubt = "none of its positions has one"
                else:
                    needed = {n: self._history(n) for n in portfolio.needs if n in self._rows}
                    history = portfolio_closing_now(portfolio, needed, self._assets, self._today)
                    self._evaluate(history, portfolio, now)

    def _evaluate(
        self, history: History, subject: Subject, now: datetime, *, currency: str | None = None
    ) -> None:
        seen = self.readings[subject.name]
        if len(history.closes) < 2:
            seen.doubt = _NOT_WATCHED_YET
            return
        last_close = seen.last_close = history.closes.days[-2].item()
        seen.close, seen.price = history.closes.values[-2:].tolist()
        seen.would_open = would_open(history, subject, now, currency=currency)
        seen.new_kinds = self._notifier.record_live(subject.name, seen.would_open, last_close)

    def _evaluated_row(self, name: str) -> StoredAsset | None:
        row = self._rows.get(name)
        return row if row and row.judged_close else None

    def _is_live(self, name: str) -> bool:
        return name in self.readings and self.readings[name].price is not None

    def _history(self, name: str) -> AssetHistory:
        """An asset's history with its live price, or else up to its last close."""
        if name not in self._histories:
            self._histories[name] = self._assets[name].screen(self._closes(name), self._today)
        return self._histories[name]

    def _closes(self, name: str) -> Dated:
        """Load the closes before today. A run with a wrong clock may have stored later ones."""
        return load_closes(self._database, self._rows[name].id).before(self._today)

    @contextmanager
    def _on_its_own(self, name: str, now: datetime) -> Iterator[LiveReading]:
        """Keep one subject's failure from stopping the others, unless the database is lost."""
        seen = self.readings[name]
        seen.time = now
        try:
            yield seen
        except StorageError:
            raise
        except Exception as error:
            seen.problem = scrub(describe(error), self._config.secrets)

    def _record(
        self, exchange: str, seen: list[LiveReading], quotes: Quotes, now: datetime
    ) -> None:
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
        if since and problem and now - since >= OUTAGE:
            assets = [self._assets[each.name] for each in seen]
            self._notifier.record_outage(exchange, assets, since=since, problem=problem)
