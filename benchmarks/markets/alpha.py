"""What filtered α says about the following year, and about ten-day moves."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.markets.crises import OUTSIZE
from benchmarks.markets.panel import Market

_YEAR = 365
_BANDS = (0, 1.4, 1.55, 1.7, 1.85, np.inf)


def what_followed(markets: list[Market]) -> pd.DataFrame:
    """Make a row for every fourth weekly α that has two years of moves after it."""
    rows = []
    for market in markets:
        curve, history = market.estimates.curve(), market.history
        outsize = np.abs(history.filtered.values) > OUTSIZE
        for day, alpha in zip(curve.days[::4], curve.alpha[::4], strict=True):
            end = day + np.timedelta64(2 * _YEAR, "D")
            row, later = history.filtered.count_to(day), history.returns.between(day + 1, end)
            if end > history.as_of or row + _YEAR > outsize.size:
                continue
            ten_days = np.convolve(later, np.ones(10), "valid")
            before, after = outsize[row - _YEAR : row].mean(), outsize[row : row + _YEAR].mean()
            multiples = [_range(ten_days, share) / _range(later, share) for share in (0.5, 0.95)]
            rows.append((min(alpha, 2), before, after, *multiples))
    return pd.DataFrame(rows, columns=["alpha", "outsize_before", "outsize", "middle", "wide"])


def bands(followed: pd.DataFrame) -> Iterator[list[str]]:
    for low, high in pairwise(_BANDS):
        band = followed[followed["alpha"].between(low, high, inclusive="left")]
        if len(band):
            multiples = (10 ** (1 / band["alpha"]), band["middle"], band["wide"])
            yield [
                f"{low:g} to {min(high, 2):g}",
                f"{len(band):,}",
                f"{band['outsize'].mean():.1%}",
                *(f"{multiple.median():.2f}" for multiple in multiples),
            ]


def conclusion(followed: pd.DataFrame) -> str:
    links = followed.corr()["outsize"]
    seen = np.log(followed["wide"])
    errors = [(seen - np.log(10) / power).abs().mean() for power in (followed["alpha"], 2)]
    return (
        f"The next year's share of outsize moves correlates {links['alpha']:.2f} with α, and "
        f"{links['outsize_before']:.2f} with the last year's. On the 95% range of ten-day moves, "
        f"the mean absolute log error is {errors[0]:.2f} for 10^(1/α) and {errors[1]:.2f} for √10."
    )


def _range(moves: np.ndarray, share: float) -> float:
    low, high = np.quantile(moves, [(1 - share) / 2, (1 + share) / 2])
    return (high - low) or np.nan
