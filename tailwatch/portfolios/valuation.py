"""A portfolio's value on each day, from weights or from units.

Before an asset's first close, the other positions are scaled up to the same gross exposure, as its
proxy. So an asset with a short history does not shorten the portfolio's.
"""

from dataclasses import dataclass

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.portfolios.cleaned_prices import CleanedPrices, simple_returns
from tailwatch.portfolios.composition import MOST_LEVERAGE
from tailwatch.risk.forecasts import MATURE_RETURNS

_FIRST_CLOSE = 100.0
# What is taken to be left after a loss of 100% or more. Zero has no logarithm, so the worst day
# would otherwise have no return.
_LEFT_BY_RUIN = 0.003
_SMALLEST = 1e-300


@dataclass(frozen=True, kw_only=True)
class DailyValues:
    """Arrays with an entry for each of the portfolio's days."""

    #: Money for units, and an index from 100 for weights.
    closes: Floats
    #: The base of all percentages: the close, but at least `gross` over `MOST_LEVERAGE`.
    capital: Floats
    #: The gain since the day before, over that day's capital. The first is NaN.
    gains: Floats
    #: The gross exposure, long plus short, in the units of `closes`.
    gross: Floats
    #: The factor by which the positions with a price are scaled up, as a proxy for the rest.
    scaled_by: Floats
    #: The fraction of `gross` that is in assets with a short history, or with none yet.
    short_history: Floats


def value_weights(prices: CleanedPrices) -> DailyValues:
    """Value a portfolio that is rebalanced to its weights at every close."""
    weights = prices.composition.sizes
    gross = sum(abs(weights[name]) for name in prices.composition.held)
    gains, present, mature = np.zeros((3, prices.days.size))
    # Not a matrix product, whose rounding may depend on how many days there are.
    for name, first in prices.first_rows.items():
        gains[first + 1 :] += weights[name] * simple_returns(prices.of(name))
        present[first:] += abs(weights[name])
        mature[_mature_from(prices, name) :] += abs(weights[name])
    scaled_by = gross / present
    gains[1:] *= scaled_by[:-1]
    closes = np.maximum(np.cumprod(np.append(_FIRST_CLOSE, growth(gains[1:]))), _SMALLEST)
    gains[0] = np.nan
    return DailyValues(
        closes=closes,
        capital=closes,
        gains=gains,
        gross=gross * closes,
        scaled_by=scaled_by,
        short_history=1 - mature / gross,
    )


def value_units(prices: CleanedPrices) -> DailyValues:
    """Value today's units as if always held, so that the past is the same in every daily run."""
    net, gross, mature, joining_net, joining_gross = np.zeros((5, prices.days.size))
    for name, first in prices.first_rows.items():
        position = prices.composition.sizes[name] * prices.of(name)
        size, mature_from = np.abs(position), _mature_from(prices, name)
        net[first:] += position
        gross[first:] += size
        mature[mature_from:] += size[mature_from - first :]
        joining_net[first] += position[0]
        joining_gross[first] += size[0]

    # Before an asset's first close, its gross exposure goes to the others. Cash fills the rest.
    scaled_by, cash = np.ones(net.size), np.full(net.size, prices.composition.cash)
    for row in (np.flatnonzero(joining_gross[1:]) + 1)[::-1].tolist():
        others = gross[row] - joining_gross[row]
        scaled_by[:row] = scaled_by[row] * (gross[row] / others if others > 0 else 1)
        value = cash[row] + scaled_by[row] * net[row]
        cash[:row] = value - scaled_by[row - 1] * (net[row] - joining_net[row])
    closes, gross = cash + scaled_by * net, np.maximum(scaled_by * gross, _SMALLEST)
    capital = np.maximum(closes, gross / MOST_LEVERAGE)
    return DailyValues(
        closes=closes,
        capital=capital,
        gains=np.append(np.nan, np.diff(closes) / capital[:-1]),
        gross=gross,
        scaled_by=scaled_by,
        short_history=1 - mature / gross,
    )


def growth(gains: Floats) -> Floats:
    return np.maximum(1 + gains, _LEFT_BY_RUIN)


def _mature_from(prices: CleanedPrices, name: str) -> int:
    """Return the row from which a position has `MATURE_RETURNS` returns in the portfolio."""
    days = prices.closes[name].days
    row = np.searchsorted(days, prices.starts[name]) + MATURE_RETURNS
    return int(np.searchsorted(prices.days, days[row])) if row < days.size else prices.days.size
