"""Adding a book's members up, for weights and for units.

Before a member's first close, the members that have one stand in for it: their positions are
scaled up until they are as large as the whole. So a young member cuts no history off.
"""

from dataclasses import dataclass

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.portfolios.cleaned_prices import CleanedPrices, changes
from tailwatch.portfolios.composition import MOST_LEVERAGE
from tailwatch.risk.forecasts import MATURE_RETURNS

_FIRST_CLOSE = 100.0
#: What is left after a day that lost everything, or more. Nothing has no log-return, and the
#: worst day would vanish.
LEFT_BY_RUIN = 0.003
_SMALLEST = 1e-300


@dataclass(frozen=True, kw_only=True)
class DailyValues:
    """Arrays with an entry for each of the book's days."""

    #: Money for units, and an index from 100 for weights.
    closes: Floats
    #: What a gain or a loss is a fraction of: the close, unless debts or shorts leave too little.
    capital: Floats
    #: The gain since the day before, over that day's capital. The first is NaN.
    gains: Floats
    #: All positions, long and short, in the terms of `closes`.
    gross: Floats
    #: By how much the members that have a price are scaled up to stand in for the rest.
    scaled_by: Floats
    #: The part of `gross` that is in members with a short history, or with none yet.
    young: Floats


def value_weights(prices: CleanedPrices) -> DailyValues:
    """The book is brought back to its weights at each of its closes."""
    weights = prices.composition.sizes
    whole = sum(abs(weights[name]) for name in prices.composition.held)
    gains, present, mature = np.zeros((3, prices.days.size))
    # Not a matrix product, whose rounding may depend on how many days there are.
    for name, first in prices.first_rows.items():
        gains[first + 1 :] += weights[name] * changes(prices.of(name))
        present[first:] += abs(weights[name])
        mature[_mature_from(prices, name) :] += abs(weights[name])
    scaled_by = whole / present
    gains[1:] *= scaled_by[:-1]
    closes = np.maximum(np.cumprod(np.append(_FIRST_CLOSE, growth(gains[1:]))), _SMALLEST)
    gains[0] = np.nan
    return DailyValues(
        closes=closes,
        capital=closes,
        gains=gains,
        gross=whole * closes,
        scaled_by=scaled_by,
        young=1 - mature / whole,
    )


def value_units(prices: CleanedPrices) -> DailyValues:
    """Today's units, held all along, so that the past does not change from night to night."""
    net, gross, mature, joining_net, joining_gross = np.zeros((5, prices.days.size))
    for name, first in prices.first_rows.items():
        position = prices.composition.sizes[name] * prices.of(name)
        size, grown = np.abs(position), _mature_from(prices, name)
        net[first:] += position
        gross[first:] += size
        mature[grown:] += size[grown - first :]
        joining_net[first] += position[0]
        joining_gross[first] += size[0]

    # Backwards from today, each newcomer hands its size to the others and the rest to cash.
    scaled_by, cash = np.ones(net.size), np.full(net.size, prices.composition.cash)
    for row in (np.flatnonzero(joining_gross[1:]) + 1)[::-1].tolist():
        others = gross[row] - joining_gross[row]
        scaled_by[:row] = scaled_by[row] * (gross[row] / others if others > 0 else 1)
        worth = cash[row] + scaled_by[row] * net[row]
        cash[:row] = worth - scaled_by[row - 1] * (net[row] - joining_net[row])
    closes, gross = cash + scaled_by * net, np.maximum(scaled_by * gross, _SMALLEST)
    capital = np.maximum(closes, gross / MOST_LEVERAGE)
    return DailyValues(
        closes=closes,
        capital=capital,
        gains=np.append(np.nan, np.diff(closes) / capital[:-1]),
        gross=gross,
        scaled_by=scaled_by,
        young=1 - mature / gross,
    )


def growth(gains: Floats) -> Floats:
    return np.maximum(1 + gains, LEFT_BY_RUIN)


def _mature_from(prices: CleanedPrices, name: str) -> int:
    """The row from which the member has as many returns in the book as a mature asset has."""
    days = prices.closes[name].days
    row = np.searchsorted(days, prices.starts[name]) + MATURE_RETURNS
    return int(np.searchsorted(prices.days, days[row])) if row < days.size else prices.days.size
