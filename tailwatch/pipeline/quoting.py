"""Live quotes from all exchanges at once. Nothing here sees the database."""

from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait

from tailwatch.config import Config
from tailwatch.network.secrets import scrub
from tailwatch.pipeline.outcome import describe
from tailwatch.sources.exchanges.client import Exchange
from tailwatch.sources.exchanges.quotes import Quotes, fetch_quotes

#: Seconds that the exchanges which have answered wait for the rest, so as to share one digest.
PATIENCE = 5.0
# The next check is the better retry.
_RETRIES = 1


def quotes_as_they_come(
    config: Config, symbols: Mapping[str, Collection[str]]
) -> Iterator[dict[str, Quotes]]:
    """Yield quotes by exchange. Usually all come together, but a slow one comes later, alone."""
    with ThreadPoolExecutor(max(len(symbols), 1)) as pool:
        waiting = {pool.submit(_ask, config, name, pairs): name for name, pairs in symbols.items()}
        while waiting:
            if done := wait(waiting, PATIENCE).done:
                yield {waiting.pop(future): future.result() for future in done}


def _ask(config: Config, name: str, symbols: Collection[str]) -> Quotes:
    options = config.exchange_options(name)
    options["retries"] = min(options.get("retries", _RETRIES), _RETRIES)
    try:
        with Exchange(name, **options) as exchange:
            return fetch_quotes(exchange, symbols)
    except Exception as error:
        return Quotes(problems=dict.fromkeys(symbols, scrub(describe(error), config.secrets)))
