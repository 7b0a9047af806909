"""Real daily runs and live checks, with no α, and with stand-ins for the exchange and receivers."""

from contextlib import ExitStack, suppress
from datetime import UTC, date, datetime, time, timedelta
from types import SimpleNamespace
from typing import NamedTuple

import pandas as pd

from tailwatch.common.dated import Dated
from tailwatch.config import Config
from tailwatch.evaluation.evaluate import evaluate, rule_inputs
from tailwatch.notifications.delivery.targets import destination_id
from tailwatch.pipeline import daily as pipeline
from tailwatch.pipeline.live_check import live_check
from tailwatch.pipeline.services import Services
from tailwatch.screening.live_price import Quote
from tailwatch.sources.exchanges.quotes import Quotes
from tailwatch.sources.merging.updates import Feed, Update
from tailwatch.storage.alerts import load_alerts
from tailwatch.storage.assets import find_asset, load_assets, update_asset
from tailwatch.storage.database import open_database
from tailwatch.storage.prices import load_closes
from tests.desk import LAST_DAY, calm_closes, skip_migrations

DAY = timedelta(days=1)


class Killed(BaseException):
    pass


class Received(NamedTuple):
    """A notification that has reached a receiver."""

    receiver: str
    alert: int
    asset: str
    kind: str
    cause: str
    event: str
    date: date
    text: str
    provisional: bool


class QuickDesk(ExitStack):
    """Three coins and a portfolio of two. Set its attributes, then call `run` or `live_check`."""

    def __init__(self, url):
        super().__init__()
        #: The last day that has ended.
        self.day = LAST_DAY
        self.closes = {name: calm_closes(135, seed=n) for n, name in enumerate("abc")}
        #: By name, the coin that is watched under it.
        self.names = {name: name for name in "abc"}
        #: How many of its latest closes a coin's exchange is yet to publish.
        self.lag = dict.fromkeys("abc", 0)
        self.weights = {"a": 0.9, "b": 0.1}
        #: Units, which take the place of the weights.
        self.holdings = None
        self.alerts = {"kinds": ["stress", "shock", "loss_limit", "fall_limit", "data"]}
        self.urls = {"ann": "json://127.0.0.1:9/1"}
        self.unreachable = set()
        self._url = url
        skip_migrations(url)
        self.database = self.enter_context(open_database(url))
        self._received, self._live = [], {}

    @property
    def config(self):
        held = {"holdings": self.holdings} if self.holdings else {"weights": self.weights}
        return Config(
            database=self._url,
            window=20_000,  # so that no α is estimated
            report="",
            assets=[{"name": name, "symbol": f"{coin}/USD"} for name, coin in self.names.items()],
            portfolios=[{"name": "portfolio"} | held],
            exchanges={"bitstamp": {"api_url": "http://127.0.0.1:9/api"}},
            alerts=self.alerts,
            notify={"urls": list(self.urls.values()), "full_text": True},
            risk={"levels": [0.975], "horizons": [1]},
        )

    def pass_days(self, count=1, **moves):
        """Add `count` closes. The named coins move by these factors on the first day."""
        for _ in range(count):
            self.day += DAY
            for number, (coin, closes) in enumerate(self.closes.items()):
                wiggle = 1 + 0.004 * ((self.day.toordinal() * (number + 2)) % 5 - 2) + 1e-4
                closes[pd.Timestamp(self.day)] = closes.iloc[-1] * moves.pop(coin, wiggle)

    def run(self, *, as_of=None, backfill=False, killed=False, clock_ahead=0):
        """Make a run and return what was received. A `killed` run stores all, and sends nothing."""
        self._received, self.outcome = [], None
        services = Services(
            clock=lambda: self.now() + clock_ahead * DAY,
            fetcher=self._fetcher,
            send=_kill if killed else self.send,
        )
        with suppress(Killed):
            run = pipeline.backfill if backfill else pipeline.daily_run
            self.outcome = run(self.config, services, as_of=as_of)
        return self._received

    def evaluations(self):
        """Return, by name, what the rules find in the stored closes."""
        config, rows, histories = self.config, load_assets(self.database), {}
        for name, asset in config.watched_assets.items():
            histories[name] = asset.screen(load_closes(self.database, rows[name].id), self.day)
        for portfolio in config.watched_portfolios:
            histories[portfolio.name] = portfolio.calculate(histories, self.day)
        return {
            each.name: evaluate(rule_inputs(each, histories[each.name])) for each in config.watched
        }

    def live_check(self, *, meanwhile=lambda: None, **moves):
        """Make a live check and return what was received.

        `moves` gives coins' live prices as multiples of their latest closes. `meanwhile` is called
        while the check waits for the prices.
        """
        self._received, self._meanwhile = [], meanwhile
        self._live = {c: closes.iloc[-1] * moves.get(c, 1) for c, closes in self.closes.items()}
        self.readings, _ = live_check(
            self.database, self.config, clock=self.now, quoter=self._quotes, send=self.send
        )
        assert not [seen.problem for seen in self.readings if seen.problem]
        return self._received

    def silence(self, name, until):
        update_asset(self.database, find_asset(self.database, name), silenced_until=until)

    def stored_alerts(self, name):
        return load_alerts(self.database, find_asset(self.database, name).id)

    def sql(self, statement):
        with self.database.writing() as connection:
            result = connection.exec_driver_sql(statement)
            return [tuple(row) for row in result] if result.returns_rows else None

    def _fetcher(self, config, as_of):
        def update(name, feed):
            coin = self.names[name]
            until = min(as_of, self.day - self.lag[coin] * DAY)
            known = max(until, feed.closes.last_day) if feed.closes else until
            closes = Dated.of(self.closes[coin][: str(known)].copy())
            return Update(Feed(closes, "bitstamp", f"{coin}/USD", None, True), (), None)

        def start(feeds):
            return [(name, update(name, feeds[name])) for name in feeds if name in self.names]

        return SimpleNamespace(start=start, close=lambda: None)

    def _quotes(self, config, symbols):
        self._meanwhile()
        quotes = {f"{c}/USD": Quote(last=p, bid=p, ask=p) for c, p in self._live.items()}
        return [{"bitstamp": Quotes(quotes)}]

    def now(self):
        return datetime.combine(self.day + DAY, time(12), UTC)

    def send(self, target, message):
        (receiver,) = (name for name, url in self.urls.items() if destination_id(url) == target.id)
        if receiver in self.unreachable:
            return "the receiver cannot be reached"
        for n in sorted(message.notifications, key=lambda each: each.id):
            its_alert = f"alerts.id = (SELECT alert_id FROM outbox WHERE id = {n.id})"
            ((alert, cause),) = self.sql(f"SELECT id, cause FROM alerts WHERE {its_alert}")
            self._received.append(
                Received(
                    receiver, alert, n.asset, n.kind, cause, n.event, n.date, n.text, n.provisional
                )
            )
        return None


def _kill(target, message):
    raise Killed
