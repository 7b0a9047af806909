"""A book as a history like an asset's. Its members are screened already, so it is not."""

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

#: Raise this whenever a book's closes or forecasts would change.
VALUATION_VERSION = 1
# The forecast is young while more of the book than this is.
_MUCH = 0.2
# A suspected split is the book's concern if it moves the book by this much.
_SPLIT_MATTERS = 0.005


@dataclass(frozen=True)
class PositionSplit(Split):
    """A member's suspected split, dated by the book's close that holds it."""

    asset: str
    #: The member's own close, which `skip_returns` would name.
    asset_day: np.datetime64
    #: The book's gain on the day, without this move.
    rest: float


@dataclass(frozen=True, kw_only=True)
class PortfolioHistory(History):
    """Its closes may be zero or below, and it has a move into every one but the first."""

    kind = SubjectKind.PORTFOLIO

    prices: CleanedPrices
    daily_values: DailyValues
    weekends: Weekends

    @property
    def composition(self) -> Composition:
        return self.prices.composition

    @property
    def unpriced(self) -> list[str]:
        """Members that have no close yet, or no rate."""
        return [name for name in self.composition.held if name not in self.prices.first_rows]

    @property
    def is_young(self) -> NDArray[np.bool_]:
        return self.daily_values.young > _MUCH

    def position(self, name: str, row: int = -1) -> float:
        """A member over the book's capital at a close: negative if short, zero without a price."""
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
    def positions(self) -> dict[str, float]:
        """At the last close."""
        return {name: self.position(name) for name in self.prices.first_rows}

    @cached_property
    def dependants(self) -> dict[str, list[str]]:
        """For each member or rate, the members whose value rests on it."""
        found = defaultdict(list)
        for name in self.prices.first_rows:
            for asset in dict.fromkeys([name, *self.composition.rates_of(name)]):
                found[asset].append(name)
        return dict(found)

    def part(self, asset: str, day: np.datetime64) -> float:
        """How much of the book's positions rests on a member or a rate, on a day."""
        if (row := self.closes.count_to(day) - 1) < 0:
            return 0.0
        size = sum(abs(self.position(name, row)) for name in self.dependants[asset])
        return float(size * self.daily_values.capital[row] / self.daily_values.gross[row])


def forecast_of(history: History, *, levels: Sequence[float], horizons: Sequence[int]) -> Forecasts:
    """The forecasts of an asset, or of a book."""
    forecast = partial(
        forecast_losses, history.closes.days, history.moves, levels=levels, horizons=horizons
    )
    if not isinstance(history, PortfolioHistory):
        return forecast()
    composition, valuation, count = history.composition, history.daily_values, history.moves.size
    exposure = Exposure(
        leverage=valuation.gross / valuation.capital if composition.in_units else np.ones(count),
        pace_behind=history.weekends.behind,
        pace_ahead=history.weekends.ahead,
    )
    # All in one asset, it has that asset's forecasts.
    is_plain = len(composition.needs) == 1 and not (
        composition.in_units and (composition.cash or min(composition.sizes.values()) < 0)
    )
    found = forecast(exposure=None if is_plain else exposure)
    young = history.is_young[count - found.days.size :]
    return replace(found, short_history=found.short_history | young)


def value_portfolio(
    composition: Composition, histories: Mapping[str, AssetHistory], as_of: date
) -> PortfolioHistory:
    """From the histories of the assets that it needs. Raises InputError if it cannot be valued."""
    if composition.problem:
        raise InputError(composition.problem)
    needed = {name: histories[name] for name in composition.needs if name in histories}
    prices = CleanedPrices(composition, needed)
    _require_members(prices)
    valuation = (value_units if composition.in_units else value_weights)(prices)
    days, moves = prices.days, np.log(growth(valuation.gains))
    last = max(np.datetime64(as_of, "D"), days[-1])
    weekends = Weekends.of(prices, moves)
    pace = weekends.behind[1:]
    scale = scales(moves[1:] / pace) * pace
    scaled = ~np.isnan(scale)
    book = PortfolioHistory(
        as_of=last,
        closes=Dated(days, valuation.closes),
        schedule=_inherited_schedule(prices, last),
        moves=moves,
        returns=Dated(days[1:], moves[1:]),
        filtered=Dated(days[1:][scaled], (moves[1:] / scale)[scaled]),
        scale=Dated(days[1:][scaled], scale[scaled]),
        stretch=pace[scaled],
        prices=prices,
        daily_values=valuation,
        weekends=weekends,
    )
    return replace(book, splits=_member_splits(book))


def _require_members(prices: CleanedPrices) -> None:
    """A lesser member without prices must not blind the book to the others."""
    composition = prices.composition
    absent = [name for name in composition.held if name not in prices.first_rows]
    if composition.in_units:
        is_most = not prices.first_rows
    else:
        sizes = {name: abs(size) for name, size in composition.sizes.items()}
        is_most = 2 * sum(sizes[name] for name in absent) >= sum(sizes.values())
    if not is_most:
        return
    if empty := [n for n in absent if n not in prices.closes or not prices.closes[n].days.size]:
        has = "member {} has" if len(empty) == 1 else "members {} have"
        raise InputError(f"Its {has.format(listed(empty))} no closes. Mend that asset first.")
    rates = list(dict.fromkeys(rate for name in absent for rate in composition.rates_of(name)))
    raise InputError(
        f"{listed(absent)} cannot be converted, for want of closes of {listed(rates)}. Mend that "
        "asset first."
    )


def _inherited_schedule(prices: CleanedPrices, as_of: np.datetime64) -> Schedule:
    """After a close, the book has missed only the days that all who traded on it have missed."""
    schedule = Schedule.of(prices.days, as_of, "auto", None)
    rows = np.flatnonzero(schedule.missed)
    silent, missed, allowed = prices.days[rows], schedule.missed.copy(), schedule.allowed.copy()
    for name in prices.first_rows if rows.size else ():
        member = prices.histories[name]
        theirs = np.searchsorted(member.closes.days, silent)
        traded = member.closes.days.take(theirs, mode="clip") == silent
        ours, theirs = rows[traded], theirs[traded]
        patience = member.stale_after(prices.composition.stale_days.get(name))[theirs]
        missed[ours] = np.minimum(missed[ours], member.schedule.missed[theirs])
        allowed[ours] = np.maximum(allowed[ours], patience - 1)
    return replace(schedule, missed=missed, allowed=allowed)


def _member_splits(book: PortfolioHistory) -> list[PositionSplit]:
    days, found = book.closes.days, []
    for asset, members in book.dependants.items():
        for split in _suspects(book.prices.histories[asset]):
            row = int(np.searchsorted(days, split.day))
            if not 0 < row < days.size:
                continue
            effect = 0.0
            for name in members:
                way = book.composition.conversions.get(name)
                power = (name == asset) + (dict(way.legs).get(asset, 0) if way else 0)
                effect += book.position(name, row - 1) * math.expm1(power * split.move)
            if abs(effect) >= _SPLIT_MATTERS:
                rest = float(book.daily_values.gains[row] - effect)
                found.append(
                    PositionSplit(days[row], split.move, split.ratio, asset, split.day, rest)
                )
    return sorted(found, key=lambda split: (split.day, split.asset))


def _suspects(member: History) -> Sequence[Split]:
    """A move across a gap is no return of the member's, but counts in the book all the same."""
    if not {"gap", "bad_print", "nonpositive"} & member.left_out.keys():
        return member.splits
    closes = cleaned_closes(member, may_be_worthless=False)
    shuts = member.may_shut[np.searchsorted(member.closes.days, closes.days)]
    return find_splits(closes.days, np.diff(np.log(closes.values), prepend=np.nan), shuts)
