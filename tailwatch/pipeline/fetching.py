"""New closes from exchanges, files and URLs. Nothing here sees the database."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

from tailwatch.common.dated import Dated
from tailwatch.config import AssetConfig, Config
from tailwatch.errors import InputError
from tailwatch.pipeline.outcome import describe
from tailwatch.sources.files import CUT_NOTE, FileReader, Reading
from tailwatch.sources.merging.updates import Feed, Update, from_exchange, from_file

if TYPE_CHECKING:
    from tailwatch.sources.exchanges.client import Exchange
    from tailwatch.sources.web.downloads import Site

EXCHANGES_AT_ONCE = 8

_Request = Callable[[], Update]
#: Starts `fetch_closes` on some requests, and returns a future.
Submit = Callable[[list[_Request]], Any]


def fetch_closes(requests: list[_Request]) -> list[Update]:
    """Make one exchange's requests in turn, since its rate limiter is not safe across threads."""
    return [request() for request in requests]


class Fetcher:
    """Keeps one client for each exchange and host, and the latest files, for a whole run."""

    def __init__(self, config: Config, as_of: date, *, submit: Submit | None = None) -> None:
        self._config, self._as_of = config, as_of
        self._threads = ThreadPoolExecutor(EXCHANGES_AT_ONCE)
        self._submit: Submit = submit or (lambda queue: self._threads.submit(fetch_closes, queue))
        self._assets = {asset.name: asset for asset in config.assets}
        self._exchanges: dict[str, Exchange] = {}
        self._sites: dict[str, Site] = {}
        self._files = FileReader()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        for clients in (self._exchanges, self._sites):
            for client in clients.values():
                client.close()

    def start(self, feeds: Mapping[str, Feed]) -> Iterator[tuple[str, Update]]:
        """Set the exchanges and hosts to work side by side. Reading the result waits for them.

        It must be read to its end before the next start. A feed that fails comes back as it
        was, with the problem.
        """
        queues: dict[str | None, dict[str, _Request]] = defaultdict(dict)
        for name, feed in feeds.items():
            asset = self._assets[name]
            try:
                request = self._request(asset, feed)
            except Exception as error:
                request = partial(Update, feed, (), describe(error))
            queues[asset.exchange or asset.host][name] = partial(_on_its_own, request, feed)
        files = queues.pop(None, {})
        futures = [self._submit(list(queue.values())) for queue in queues.values()]

        def results() -> Iterator[tuple[str, Update]]:
            yield from ((name, request()) for name, request in files.items())
            for queue, future in zip(queues.values(), futures, strict=True):
                yield from zip(queue, future.result(), strict=True)

        return results()

    def _request(self, asset: AssetConfig, feed: Feed) -> _Request:
        if asset.file:
            read = partial(self._files.read, asset.file, asset.read_options)
            return partial(self._from_file, asset, read, feed)
        if asset.url:
            site = self._site(str(asset.host))
            read = partial(site.read, asset.url.get_secret_value(), asset.read_options)
            return partial(self._from_file, asset, read, feed)
        history, problem = None, None
        notes: tuple[str, ...] = ()
        if asset.history_file:
            try:
                reading = self._files.read(asset.history_file, asset.read_options)
                history, notes = self._taken(reading, feed)
            except Exception as error:  # A fault in the old closes must not keep today's out.
                problem = describe(error)
        exchange = self._exchange(str(asset.exchange))

        def request() -> Update:
            update = from_exchange(
                feed,
                exchange,
                str(asset.symbol),
                until=self._as_of,
                revisit_days=self._config.revisit_days,
                history=history,
            )
            return Update(update.feed, update.notes + notes, update.problem or problem)

        return request

    def _from_file(self, asset: AssetConfig, read: Callable[[], Reading], feed: Feed) -> Update:
        closes, notes = self._taken(read(), feed)
        update = from_file(feed, closes, max_dropped=asset.max_dropped)
        return replace(update, notes=notes + update.notes)

    def _taken(self, reading: Reading, feed: Feed) -> tuple[Dated, tuple[str, ...]]:
        """Take a file's closes and notes. Only the notes on unreadable rows come in every run."""
        lasting = reading.unreadable, CUT_NOTE
        notes = tuple(note for note in reading.notes if not feed.closes or note in lasting)
        # Stored days are kept in step with the file even by a run for an earlier day.
        until = max(self._as_of, feed.closes.last_day) if feed.closes else self._as_of
        closes = Dated.of(reading.values)
        return closes[: closes.count_to(until)], notes

    def _exchange(self, name: str) -> "Exchange":
        from tailwatch.sources.exchanges.client import Exchange  # ccxt is slow to import

        if name not in self._exchanges:
            self._exchanges[name] = Exchange(name, **self._config.exchange_options(name))
        return self._exchanges[name]

    def _site(self, host: str) -> "Site":
        from tailwatch.sources.web.downloads import Site

        if host not in self._sites:
            options = self._config.exchange_options(host)
            for key in options.keys() & {"api_url", "rate_limit"}:
                raise InputError(f'Take `{key}` out of [exchanges."{host}"], which is no exchange.')
            urls = [
                a.url.get_secret_value() for a in self._config.assets if a.url and a.host == host
            ]
            self._sites[host] = Site(urls, self._files, **options)
        return self._sites[host]


def _on_its_own(request: _Request, feed: Feed) -> Update:
    try:
        return request()
    except Exception as error:
        return Update(feed, (), describe(error))
