"""Small portfolios, and their values computed directly with pandas."""

from datetime import date

import numpy as np
import pandas as pd

from tailwatch.portfolios.composition import compose
from tailwatch.portfolios.history import value_portfolio
from tailwatch.screening.history import AssetHistory

TODAY = date(2024, 6, 28)  # a Friday
HALVES = {"a": 0.5, "b": 0.5}


def walk(seed, days=400, freq="D", *, size=0.01, start=100):
    moves = np.random.default_rng(seed).normal(0, size, days)
    index = pd.date_range(end=TODAY, periods=days, freq=freq, unit="ns")
    return pd.Series(start * np.exp(moves.cumsum()), index)


def portfolio_of(sizes, *, in_units=False, cash=0, as_of=TODAY, skip=None, holidays=None, **closes):
    composition = compose(
        sizes, in_units=in_units, cash=cash, quoted_in=dict.fromkeys(sizes), rates={}
    )
    histories = {
        name: AssetHistory.of(
            own, as_of, "auto", skip_returns=(skip or {}).get(name, ()), holidays=holidays
        )
        for name, own in closes.items()
    }
    return value_portfolio(composition, histories, as_of)


def carried(**closes):
    return pd.concat(closes, axis=1, sort=True).ffill()


def plain_gains(weights, **closes):
    return carried(**closes).pct_change()[1:] @ pd.Series(weights)


def assert_same(found, expected):
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
