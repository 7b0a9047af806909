"""Each position's cleaned price on each of a portfolio's days, in the portfolio's currency.

On a day without a usable close, the last one is carried forward. These prices are never stored.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from tailwatch.common.arrays import Days, Floats, among
from tailwatch.common.dated import Dated
from tailwatch.portfolios.composition import Composition
from tailwatch.portfolios.currencies import Conversion
from tailwatch.screening.history import AssetHistory, History


def cleaned_closes(history: History, *, may_be_worthless: bool = True) -> Dated:
    """Remove unusable closes, and rescale those before a skipped return so that it is no move.

    Bad prints are removed, and so is a close at or below zero once a positive one follows it.
    """
    days, prices = history.closes.days, history.closes.values
    usable = prices > 0
    skipped = history.left_out.get("skipped")
    if usable.all() and not history.bad_prints and skipped is None:
        return history.closes
    named = np.zeros(days.size, bool) if skipped is None else among(days, skipped)
    if usable.any() and may_be_worthless:
        after = np.flatnonzero(usable)[-1] + 1
        usable[after:] = not named[after:].any()
    for bad in history.bad_prints:
        usable[bad.first : bad.after] = False
    days, prices = days[usable], prices[usable]
    # If the close of a skipped return was removed, the move to skip comes with the next close.
    for row in np.unique(np.searchsorted(days, history.closes.days[named])).tolist():
        if 0 < row < days.size and prices[row] > 0:
            prices[:row] = prices[:row] / prices[row - 1] * prices[row]
    return Dated(days, prices)


class CleanedPrices:
    """Prices computed one position at a time, so that a large portfolio needs no large table."""

    def __init__(self, composition: Composition, histories: Mapping[str, AssetHistory]) -> None:
        self.composition, self.histories = composition, histories
        held = [name for name in composition.held if name in histories]
        rates = {rate for name in held for rate in composition.rates_of(name)} & histories.keys()
        self.closes = {name: cleaned_closes(histories[name]) for name in held}
        self._rates = {r: cleaned_closes(histories[r], may_be_worthless=False) for r in rates}
        self._factors: dict[Conversion, Floats] = {}
        #: The first day on which each position has both a close and its rates.
        self.starts: dict[str, np.datetime64] = {}
        for name in held:
            parts = [self.closes[name], *map(self._rates.get, composition.rates_of(name))]
            if all(part is not None and part.days.size for part in parts):
                self.starts[name] = max(part.days[0] for part in parts if part is not None)

    @cached_property
    def days(self) -> Days:
        """The days on which any position has a close."""
        first = min(self.starts.values())
        span = max(self.histories[name].closes.days[-1] for name in self.starts) - first
        traded = np.zeros(max(span.astype(int) + 1, 0), dtype=bool)
        for name, start in self.starts.items():
            days = self.histories[name].closes.days
            traded[(days[np.searchsorted(days, start) :] - first).view(np.int64)] = True
        return first + np.flatnonzero(traded)

    @cached_property
    def first_rows(self) -> dict[str, int]:
        """For each position that can be valued, the first row of `days` on which it can."""
        if not self.starts:
            return {}
        rows = np.searchsorted(self.days, list(self.starts.values())).tolist()
        pairs = zip(self.starts, rows, strict=True)
        return {name: row for name, row in pairs if row < self.days.size}

    def of(self, name: str) -> Floats:
        """Return a position's prices in the portfolio's currency, from its first row on."""
        first = self.first_rows[name]
        prices = self._carried(self.closes[name])[first:]
        if (conversion := self.composition.conversions.get(name)) is None:
            return prices
        if conversion not in self._factors:
            factors = np.full(self.days.size, conversion.factor)
            for rate, power in conversion.legs:
                carried = self._carried(self._rates[rate])
                factors = factors * carried if power > 0 else factors / carried
            self._factors[conversion] = factors
        return prices * self._factors[conversion][first:]

    @cached_property
    def _rows(self) -> np.ndarray:
        """The row of each calendar day. Searching `days` instead would dominate a valuation."""
        return np.searchsorted(self.days, np.arange(self.days[0], self.days[-1] + 2))

    def _carried(self, closes: Dated) -> Floats:
        """Return the latest close on each day. Days before the first get it too, but are unused."""
        rows = self._rows.take((closes.days - self.days[0]).view(np.int64), mode="clip")
        latest = np.bincount(rows, minlength=self.days.size + 1).cumsum()
        return closes.values.take(latest[:-1] - 1, mode="clip")


def simple_returns(prices: Floats, *, over: int = 1) -> Floats:
    """Compute returns. A change from a price ≤ 0 is divided by the last positive price."""
    before, after = prices[:-over], prices[over:]
    if prices[-1] > 0:
        return after / before - 1
    positive = prices[prices > 0]
    base = np.where(before > 0, before, positive[-1] if positive.size else np.inf)
    return (after - before) / base
