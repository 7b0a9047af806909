"""`portfolio`: the daily run's valuation of a portfolio, with no database."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd

from tailwatch.api.given_prices import as_closes
from tailwatch.common.text import suggest
from tailwatch.errors import InputError
from tailwatch.portfolios.breakdown import Breakdown, break_down, latest_valuation
from tailwatch.portfolios.composition import compose
from tailwatch.portfolios.currencies import as_pair, check_currency
from tailwatch.portfolios.history import PortfolioHistory, forecast_of, value_portfolio
from tailwatch.portfolios.scenarios import Scenario
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.screening.calendars import Calendar
from tailwatch.screening.history import AssetHistory, History


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A valued portfolio, which `forecast`, `backtest` and `monitor` take in place of prices.

    Attributes
    ----------
    closes
        By day: the value in money for holdings, and an index from 100 for weights.
    capital
        The amount that losses are fractions of: `closes`, but at least a tenth of the positions.
    members
        The positions at the last close: ``units``, ``value``, ``weight``, and the risk contribution
        to tomorrow's 97.5% expected shortfall, as a fraction (``share``) and in money (``amount``).
    replays
        The historical scenarios, which are the worst past days and ten-day periods for today's
        positions: ``horizon``, ``start``, ``end``, ``loss``, ``amount``, and the fraction of the
        portfolio that had no price then (``stood_in``).
    notes
        Caveats to the figures, such as which positions are valued at an earlier close.
    """

    name: str
    currency: str | None
    notes: tuple[str, ...]
    closes: pd.Series = field(repr=False)
    capital: pd.Series = field(repr=False)
    _history: PortfolioHistory = field(repr=False)

    @property
    def members(self) -> pd.DataFrame:
        frame = pd.DataFrame(map(asdict, self._breakdown.positions)).set_index("name").astype(float)
        ours = forecast_of(self._history, levels=[HEADLINE_LEVEL], horizons=[1])
        shortfall = ours.expected_shortfall[ours.at(HEADLINE_LEVEL)][-1] if ours.days.size else None
        amount = self._breakdown.valuation.amount(shortfall)
        return frame.assign(amount=frame["share"] * (math.nan if amount is None else amount))

    @property
    def replays(self) -> pd.DataFrame:
        columns = [column.name for column in fields(Scenario)]
        frame = pd.DataFrame(map(asdict, self._breakdown.scenarios), columns=columns)
        return frame.astype({"start": "datetime64[ns]", "end": "datetime64[ns]", "amount": float})

    @cached_property
    def _breakdown(self) -> Breakdown:
        return break_down(self._history)


def portfolio(
    prices: pd.DataFrame | Mapping[str, pd.Series],
    *,
    weights: Mapping[str, float] | None = None,
    holdings: Mapping[str, float] | None = None,
    cash: float = 0.0,
    currency: str | None = None,
    currencies: Mapping[str, str] | None = None,
    holidays: Mapping[str, str] | None = None,
    skip_returns: Mapping[str, Sequence[Any]] | None = None,
    name: str = "portfolio",
) -> Portfolio:
    """Value a portfolio from its assets' closes, as the daily run does.

    Parameters
    ----------
    prices
        Closes by day, with a column or an entry for each asset. NaN is a missing day. One that is
        named like ``"EUR/USD"`` also serves as an exchange rate. Any that is not needed is ignored.
    weights, holdings
        Give one of the two, by name. Weights are fractions of the value, rebalanced at each close,
        and holdings are units. A negative one is a short position.
    cash
        Cash beside the holdings, in the portfolio's currency. A debt is negative.
    currency
        The portfolio's currency, to which the positions are converted.
    currencies
        Each asset's currency, by name ("GBp" is pence). The default is a pair's quote currency, or
        else the portfolio's.
    holidays, skip_returns
        By name, as for a watched asset.
    name
        Fills the ``asset`` column of `monitor`.
    """
    if (weights is None) == (holdings is None):
        raise InputError("Give either weights or holdings, as in weights={'A': 0.6, 'B': 0.4}.")
    if not isinstance(prices, pd.DataFrame | Mapping):
        raise InputError(
            f"prices must be a DataFrame or a mapping of Series, not {type(prices).__name__}."
        )
    series = _by_name("prices", prices, None)
    key, given = ("weights", weights) if holdings is None else ("holdings", holdings)
    sizes = _by_name(key, given, series)
    exchanges = _by_name("holidays", holidays, series)
    skipped = _by_name("skip_returns", skip_returns, series)
    pairs = {asset: pair for asset in series if (pair := as_pair(asset))}
    quotes = {asset: quote for asset, (_, quote) in pairs.items()} | {
        asset: check_currency(code, f"the currency of {asset}")
        for asset, code in _by_name("currencies", currencies, series).items()
    }
    composition = compose(
        sizes,
        in_units=holdings is not None,
        cash=cash,
        currency=None if currency is None else check_currency(currency),
        quoted_in={asset: quotes.get(asset) for asset in sizes},
        rates={asset: (base, quotes[asset]) for asset, (base, _) in pairs.items()},
    )
    closes = {asset: _closes(asset, series[asset]) for asset in composition.needs}
    as_of = max(closes[asset].index[-1] for asset in composition.held).date()
    histories = {
        asset: AssetHistory.of(
            own, as_of, "auto", skip_returns=skipped.get(asset, ()), holidays=exchanges.get(asset)
        )
        for asset, own in closes.items()
    }
    history = value_portfolio(composition, histories, as_of)
    like = closes[composition.held[0]].index
    days = pd.DatetimeIndex(history.closes.days, name="date").as_unit(like.unit)
    return Portfolio(
        name=name,
        currency=composition.currency,
        notes=tuple(latest_valuation(history).notes),
        closes=pd.Series(history.closes.values, days, name=name, copy=True),
        capital=pd.Series(history.daily_values.capital, days, name=name, copy=True),
        _history=history,
    )


def history_of(
    prices: pd.Series | Portfolio,
    calendar: Calendar,
    skip_returns: Sequence[Any],
    holidays: str | None,
) -> History:
    """Screen a Series of closes, or take a portfolio's history."""
    if not isinstance(prices, Portfolio):
        closes = as_closes(prices)
        as_of = closes.index[-1].date()
        return AssetHistory.of(
            closes, as_of, calendar, skip_returns=skip_returns, holidays=holidays
        )
    if calendar != "auto" or holidays is not None or len(skip_returns):
        raise InputError(
            "A portfolio has its assets' calendars and skipped returns. Give holidays and "
            "skip_returns to tailwatch.portfolio, by asset."
        )
    return prices._history


def _by_name(key: str, given: Any, known: Mapping[str, Any] | None) -> dict[str, Any]:
    if not (given is None or isinstance(given, Mapping | pd.Series | pd.DataFrame)):
        raise InputError(f"{key} must be a mapping by name, not {type(given).__name__}.")
    found: dict[str, Any] = {}
    for label, value in () if given is None else given.items():
        if (name := str(label)) in found:
            raise InputError(f"{key} has {name!r} twice. Keep one.")
        if known is not None and name not in known:
            raise InputError(f"{key} names {name!r}, which is not in prices.{suggest(name, known)}")
        found[name] = value
    return found


def _closes(name: str, prices: Any) -> pd.Series:
    try:
        return as_closes(prices)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
