"""Rates, medians and shares with their 95% intervals, as the cells of a Markdown table."""

from collections.abc import Sequence

import numpy as np
from scipy import stats


def rate(counts: Sequence[int], years_each: float) -> str:
    """Give the alarms in ten years, with a Poisson interval widened for clustering by asset."""
    total, decades = sum(counts), len(counts) * years_each / 10
    clustering = 1.0
    if total and len(counts) > 1:
        clustering = max(np.var(counts, ddof=1) / np.mean(counts), 1.0)
    low = stats.gamma.ppf(0.025, total / clustering) if total else 0.0
    high = stats.gamma.ppf(0.975, total / clustering + 1)
    digits = 2 if total / decades < 1 else 1
    value, low, high = (
        f"{x / decades:.{digits}f}" for x in (total, low * clustering, high * clustering)
    )
    return f"{value} ({low}–{high})"


def median(delays: Sequence[float], horizon: int) -> str:
    """Give the median, with an interval from order statistics. A delay may be infinite."""
    ordered = np.concatenate([[0], np.sort(delays), [np.inf]])
    rank = int(stats.binom.ppf(0.025, len(delays), 0.5))
    value, low, high = (
        f"{days:.0f}" if days <= horizon else f">{horizon}"
        for days in (np.median(delays), ordered[rank], ordered[-1 - rank])
    )
    return value if low.startswith(">") else f"{value} ({low}–{high})"


def share(delays: Sequence[float], horizon: int) -> str:
    found = int(np.sum(np.less_equal(delays, horizon)))
    low, high = stats.binomtest(found, len(delays)).proportion_ci()
    return f"{found / len(delays):.0%} ({100 * low:.0f}–{100 * high:.0f})"


def table(title: str, heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join([title, "", *(f"| {' | '.join(line)} |" for line in lines), ""])
