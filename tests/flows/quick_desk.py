"""The real steps of a night and of a check, without Prefect, α, an exchange or a receiver."""

from contextlib import ExitStack
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import pandas as pd

from tailwatch.common.dated import Dated
from tailwatch.config import Config
from tailwatch.evaluation.evaluate import evaluate
from tailwatch.flows import check, delivery, judging, night, telling
from tailwatch.flows.run import Run
from tailwatch.reporting.digest import compose
from tailwatch.reporting.targets import destination_id, targets_of
from tailwatch.screening.live_price import Quote
from tailwatch.sources.exchanges.quotes import Quotes
from tailwatch.sources.merging.updates import Feed, Update
from tailwatch.storage.alerts import load_alerts
from tailwatch.storage.assets import find_asset, update_asset
from tailwatch.storage.database import open_database
from tests.desk import LAST_DAY, calm_closes

DAY = timedelta(days=1)
_targets_of = cache(targets_of)


class Heard(NamedTuple):
    reader: str
    alert: int
    asset: str
    kind: str
    cause: str
    event: str
    date: date
    text: str
    provisional: bool


class QuickDesk(ExitStack):
    """Three coins and a book of two. Change its attributes, then call `night` or `check`."""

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
        #: By name, what the rules found on the latest night that judged it.
        self.found = {}
        self.database = self.enter_context(open_database(url))
        self._heard, self._live, self._ahead = [], {}, timedelta(0)
        for module, name, stand_in in [
            (night, "Fetcher", self._fetcher),
            (judging, "evaluate", self._assess),
            (telling, "last_finished_day", lambda: self.day + self._ahead),
            (check, "_now", lambda: datetime.combine(self.day + DAY, time(12), UTC)),
            (check, "quotes_as_they_come", self._quotes),
            (delivery, "targets_of", _targets_of),
            (delivery, "compose", self._compose),
            (delivery, "post", self._post),
        ]:
            self.enter_context(patch.object(module, name, stand_in))

    @property
    def config(self):
        held = {"holdings": self.holdings} if self.holdings else {"weights": self.weights}
        return Config(
            assets=[{"name": name, "symbol": f"{coin}/USD"} for name, coin in self.names.items()],
            portfolios=[{"name": "book"} | held],
            exchanges={"bitstamp": {"api_url": "http://127.0.0.1:9/api"}},
            alerts=self.alerts,
            notify={"urls": list(self.urls.values()), "full_text": True},
            risk={"levels": [0.975], "horizons": [1]},
        )

    def pass_days(self, count=1, **moves):
        """The coins that are named move by these factors on the first day, and otherwise little."""
        for _ in range(count):
            self.day += DAY
            for number, (coin, closes) in enumerate(self.closes.items()):
                wiggle = 1 + 0.004 * ((self.day.toordinal() * (number + 2)) % 5 - 2) + 1e-4
                closes[pd.Timestamp(self.day)] = closes.iloc[-1] * moves.pop(coin, wiggle)

    def night(self, *, as_of=None, backfill=False, killed=False, clock_ahead=0):
        """What was heard. A night that is `killed` stores all and sends nothing."""
        self._heard, self._ahead, config = [], clock_ahead * DAY, self.config
        run = Run(self.database, config, as_of or self.day + self._ahead)
        told = None if backfill else delivery.destinations(self.database, config)
        night.pass_over_assets(run, choose=lambda _, ends: ends[:0], destinations=told)
        if not (backfill or killed):
            delivery.deliver(self.database, config, run.outcome)
        self.outcome, self._ahead = run.outcome, timedelta(0)
        return self._heard

    def check(self, **moves):
        """What was heard, with these coins at so many times their latest close."""
        self._heard = []
        self._live = {c: closes.iloc[-1] * moves.get(c, 1) for c, closes in self.closes.items()}
        self.sightings, _ = check.check_prices(self.database, self.config)
        assert not [seen.problem for seen in self.sightings if seen.problem]
        return self._heard

    def silence(self, name, until):
        update_asset(self.database, find_asset(self.database, name), silenced_until=until)

    def record(self, name):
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
        quotes = {f"{c}/USD": Quote(last=p, bid=p, ask=p) for c, p in self._live.items()}
        return [{"bitstamp": Quotes(quotes)}]

    def _assess(self, history, estimates, settings, **options):
        found = evaluate(history, estimates, settings, **options)
        self.found[settings.name] = found, history
        return found

    def _compose(self, *arguments, **options):
        for part, self._carried in compose(*arguments, **options):
            yield part, self._carried

    def _post(self, target, title, body):
        (reader,) = (name for name, url in self.urls.items() if destination_id(url) == target.id)
        if reader in self.unreachable:
            return "the receiver cannot be reached"
        for n in sorted(self._carried, key=lambda notice: notice.id):
            its_alert = f"alerts.id = (SELECT alert_id FROM outbox WHERE id = {n.id})"
            ((alert, cause),) = self.sql(f"SELECT id, cause FROM alerts WHERE {its_alert}")
            self._heard.append(
                Heard(reader, alert, n.asset, n.kind, cause, n.event, n.date, n.text, n.provisional)
            )
        return None
