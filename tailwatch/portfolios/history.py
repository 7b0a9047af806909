"""A portfolio's history, built from those of its assets. They are screened, so it need not be."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.dated import Dated
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import listed
from tailwatch.errors import InputError
from tailwatch.portfolios.cleaned_prices import CleanedPrices, cleaned_closes
from tailwatch.portfolios.composition import Composition
from tailwatch.portfolios.valuation import DailyValues, growth, value_units, value_weights
from tailwatch.portfolios.weekends import Weekends
from tailwatch.risk.forecasts import Exposure, Forecasts, forecast_losses
from tailwatch.screening.calendars import Schedule
from tailwatch.screening.history import AssetHistory, History
from tailwatch.screening.splits import Split, find_splits
from tailwatch.screening.volatility import scales

#: Raise this whenever a portfolio's closes or forecasts would change.
VALUATION_VERSION = 1
# The forecast is marked as short history if such assets are over this fraction of the exposure.
_SHORT_HISTORY_LIMIT = 0.2
# An asset's suspected split is reported for the portfolio if it moves the portfolio by this much.
_SPLIT_MATTERS = 0.005


@dataclass(frozen=True)
class PositionSplit(Split):
    """A suspected split in a position or a rate, dated by the portfolio's close that has it."""

    asset: str
    #: The day of the asset's own close, which `skip_returns` would name.
    asset_day: np.datetime64
    #: The portfolio's return on the day, without this move.
    rest: float


@dataclass(frozen=True, kw_only=True)
class PortfolioHistory(History):
    """A portfolio's closes, which may be zero or below, with a return into all but the first."""

    kind = SubjectKind.PORTFOLIO

    prices: CleanedPrices
    daily_values: DailyValues
    weekends: Weekends

    @property
    def composition(self) -> Composition:
        return self.prices.composition

    @property
    def unpriced(self) -> list[str]:
        """The positions that have no close yet, or no exchange rate."""
        return [name for name in self.composition.held if name not in self.prices.first_rows]

    @property
    def has_short_history(self) -> NDArray[np.bool_]:
        return self.daily_values.short_history > _SHORT_HISTORY_LIMIT

    def weight(self, name: str, row: int = -1) -> float:
        """Return a position's value over the capital: negative if short, zero without a price."""
        row %= self.closes.days.size
        first = self.prices.first_rows.get(name)
        if first is None or row < first:
            return 0.0
        size = self.composition.sizes[name] * self.daily_values.scaled_by[row]
        price = self.prices.of(name)[row - first]
        if not self.composition.in_units:
            return float(size) if price else 0.0
        return float(size * price / self.daily_values.capital[row])

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each position's weight at the last close."""
        return {name: self.weight(name) for name in self.prices.first_rows}

    @cached_property
    def dependants(self) -> dict[str, list[str]]:
        """For each asset that is held or used as a rate, the positions that depend on it."""
        found = defaultdict(list)
        for name in self.prices.first_rows:
            for asset in dict.fromkeys([name, *self.composition.rates_of(name)]):
                found[asset].append(name)
        return dict(found)

    def part(self, asset: str, day: np.datetime64) -> float:
        """Return the fraction of a day's gross exposure that depends on an asset or a rate."""
        if (row := self.closes.count_to(day) - 1) < 0:
            return 0.0
        size = sum(abs(self.weight(name, row)) for name in self.dependants[asset])
        return float(size * self.daily_values.capital[row] / self.daily_values.gross[row])


def forecast_of(history: History, *, levels: Sequence[float], horizons: Sequence[int]) -> Forecasts:
    """Forecast the losses of an asset or a portfolio at each close."""
    forecast = partial(
        forecast_losses, history.closes.days, history.moves, levels=levels, horizons=horizons
    )
    if not isinstance(history, PortfolioHistory):
        return forecast()
    composition, daily, count = history.composition, history.daily_values, history.moves.size
    exposure = Exposure(
        leverage=daily.gross / daily.capital if composition.in_units else np.ones(count),
        pace_behind=history.weekends.behind,
        pace_ahead=history.weekends.ahead,
    )
    # A long position in one asset, and nothing else, gets that asset's forecasts.
    is_one_asset = len(composition.needs) == 1 and not (
        composition.in_units and (composition.cash or min(composition.sizes.values()) < 0)
    )
    found = forecast(exposure=None if is_one_asset else exposure)
    short_history = history.has_short_history[count - found.days.size :]
    return replace(found, short_history=found.short_history | short_history)


def value_portfolio(
    composition: Composition, histories: Mapping[str, AssetHistory], as_of: date
) -> PortfolioHistory:
    """Build a portfolio's history from its assets'. Raises InputError if it cannot be valued."""
    if composition.problem:
        raise InputError(composition.problem)
    needed = {name: histories[name] for name in composition.needs if name in histories}
    prices = CleanedPrices(composition, needed)
    _require_prices(prices)
    daily = (value_units if composition.in_units else value_weights)(prices)
    days, moves = prices.days, np.log(growth(daily.gains))
    last = max(np.datetime64(as_of, "D"), days[-1])
    weekends = Weekends.of(prices, moves)
    pace = weekends.behind[1:]
    scale = scales(moves[1:] / pace) * pace
    scaled = ~np.isnan(scale)
    portfolio = PortfolioHistory(
        as_of=last,
        closes=Dated(days, daily.closes),
        schedule=_inherited_schedule(prices, last),
        moves=moves,
        returns=Dated(days[1:], moves[1:]),
        filtered=Dated(days[1:][scaled], (moves[1:] / scale)[scaled]),
        scale=Dated(days[1:][scaled], scale[scaled]),
        stretch=pace[scaled],
        prices=prices,
        daily_values=daily,
        weekends=weekends,
    )
    return replace(portfolio, splits=_position_splits(portfolio))


def _require_prices(prices: CleanedPrices) -> None:
    """Raise if no position has a price or, for weights, if at least half the exposure has none."""
    composition = prices.composition
    absent = [name for name in composition.held if name not in prices.first_rows]
    if composition.in_units:
        is_fatal = not prices.first_rows
    else:
        sizes = {name: abs(size) for name, size in composition.sizes.items()}
        is_fatal = 2 * sum(sizes[name] for name in absent) >= sum(sizes.values())
    if not is_fatal:
        return
    if empty := [n for n in absent if n not in prices.closes or not prices.closes[n].days.size]:
        raise InputError(f"There are no closes for {listed(empty)}. Fix that asset first.")
    rates = list(dict.fromkeys(rate for name in absent for rate in composition.rates_of(name)))
    raise InputError(
        f"{listed(absent)} cannot be converted, as there are no closes for {listed(rates)}. Fix "
        "that asset first."
    )


def _inherited_schedule(prices: CleanedPrices, as_of: np.datetime64) -> Schedule:
    """Count a day after a close as missed only if every asset with that close has missed it."""
    schedule = Schedule.of(prices.days, as_of, "auto", None)
    rows = np.flatnonzero(schedule.missed)
    silent, missed, allowed = prices.days[rows], schedule.missed.copy(), schedule.allowed.copy()
    for name in prices.first_rows if rows.size else ():
        history = prices.histories[name]
        theirs = np.searchsorted(history.closes.days, silent)
        traded = history.closes.days.take(theirs, mode="clip") == silent
        ours, theirs = rows[traded], theirs[traded]
        patience = history.stale_after(prices.composition.stale_days.get(name))[theirs]
        missed[ours] = np.minimum(missed[ours], history.schedule.missed[theirs])
        allowed[ours] = np.maximum(allowed[ours], patience - 1)
    return replace(schedule, missed=missed, allowed=allowed)


def _position_splits(portfolio: PortfolioHistory) -> list[PositionSplit]:
    days, found = portfolio.closes.days, []
    for asset, names in portfolio.dependants.items():
        for split in _suspected_splits(portfolio.prices.histories[asset]):
            row = int(np.searchsorted(days, split.day))
            if not 0 < row < days.size:
                continue
            effect = 0.0
            for name in names:
                conversion = portfolio.composition.conversions.get(name)
                power = (name == asset) + (dict(conversion.legs).get(asset, 0) if conversion else 0)
                effect += portfolio.weight(name, row - 1) * math.expm1(power * split.move)
            if abs(effect) >= _SPLIT_MATTERS:
                rest = float(portfolio.daily_values.gains[row] - effect)
                found.append(
                    PositionSplit(days[row], split.move, split.ratio, asset, split.day, rest)
                )
    return sorted(found, key=lambda split: (split.day, split.asset))


def _suspected_splits(history: History) -> Sequence[Split]:
    """Find an asset's splits, also across gaps: the portfolio counts those moves too."""
    if not {"gap", "bad_print", "nonpositive"} & history.left_out.keys():
        return history.splits
    closes = cleaned_closes(history, may_be_worthless=False)
    shuts = history.may_shut[np.searchsorted(history.closes.days, closes.days)]
    return find_splits(closes.days, np.diff(np.log(closes.values), prepend=np.nan), shuts)
