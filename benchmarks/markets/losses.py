"""The forecasts: their score against the peer's, their breaches, and their speed."""

import time
import timeit
from collections.abc import Iterator

import numpy as np

import tailwatch
from benchmarks.markets.panel import Market
from benchmarks.markets.peer import FIRST, peer_forecasts
from tailwatch.risk.backtests import fz0_loss, track_record
from tailwatch.risk.forecasts import forecast_losses
from tailwatch.risk.settings import HEADLINE_LEVEL, SIDES

Row = tuple[str, str]
_LEVELS, _HORIZONS = (0.975, 0.99, 0.999), (1, 10)


def fz0_minus_peer(market: Market) -> float:
    """Return our mean FZ0 minus the peer's, for a long position at 97.5%."""
    returns, ours = market.history.returns, market.evaluation.inputs.forecasts
    if returns.days.size <= FIRST:
        return np.nan
    losses = -np.expm1(returns.values[FIRST:])
    made, at = np.searchsorted(ours.days, returns.days[FIRST:]) - 1, ours.at(HEADLINE_LEVEL)
    mine = ours.value_at_risk[at][made], ours.expected_shortfall[at][made]
    theirs = (part[FIRST:] for part in peer_forecasts(returns.days, returns.values, HEADLINE_LEVEL))
    with np.errstate(divide="ignore", invalid="ignore"):  # the peer forecasts no loss on a peg
        scores = [fz0_loss(losses, *forecasts, HEADLINE_LEVEL) for forecasts in (mine, theirs)]
    return float(np.mean(scores[0] - scores[1]))


def scores(markets: list[Market]) -> Iterator[Row]:
    found = np.array([fz0_minus_peer(market) for market in markets])
    found = found[np.isfinite(found)]
    if found.size:
        yield (
            "Tailwatch's FZ0 minus the GARCH model's: mean; median",
            f"{found.mean():.3f}; {np.median(found):.3f}",
        )
        yield "Series on which Tailwatch has the better FZ0", f"{np.mean(found < 0):.0%}"


def breaches(markets: list[Market]) -> Iterator[Row]:
    """Count breaches over all forecasts, including those with a short history."""
    forecasts = [
        forecast_losses(history.closes.days, history.moves, levels=_LEVELS, horizons=_HORIZONS)
        for history in (market.history for market in markets)
    ]
    for horizon in _HORIZONS:
        for level in _LEVELS:
            ratios, beyond = [], []
            for side in SIDES:
                records = [
                    track_record(each, level=level, horizon=horizon, side=side)
                    for each in forecasts
                ]
                counts = np.array([record.breaches for record in records])
                ratios.append(counts.sum() / sum(record.expected for record in records))
                total = np.nansum(counts * [record.shortfall_ratio for record in records])
                beyond.append(total / max(counts.sum(), 1))
            label = f"{horizon}-day {100 * level:g}%: long; short"
            yield f"Breaches over expected, {label}", "{:.2f}; {:.2f}".format(*ratios)
            if level == HEADLINE_LEVEL:
                yield f"Loss on them over the ES, {label}", "{:.2f}; {:.2f}".format(*beyond)
    zones = np.concatenate([each.zone[each.at(0.99)] for each in forecasts])
    shares = np.bincount(zones, minlength=4)[2:] / max(np.count_nonzero(zones), 1)
    yield "Days yellow; red, 1-day 99%, long", "{:.1%}; {:.2%}".format(*shares)


def speed(markets: list[Market], *, count: int = 9) -> str:
    """Time the latest ten years of some of the series, with nothing cached or to compile."""
    timed = [_times(market) for market in markets[:: max(len(markets) // count, 1)][:count]]
    times = np.array([row for row in timed if row])
    if not times.size:
        return "No series is long enough to time the peer."
    lines = [f"The peer takes {1000 * np.median(times[:, 0]):.0f} ms on {len(times)} series."]
    tasks = ("From the same returns", "From prices, screening included", "All eight of a daily run")
    for task, ours in zip(tasks, times.T[1:], strict=True):
        ratios = times[:, 0] / ours
        lines.append(
            f"{task}: {1000 * np.median(ours):.1f} ms, or {np.median(ratios):.0f} times as fast "
            f"({ratios.min():.0f} to {ratios.max():.0f})."
        )
    return "\n".join(lines)


def _times(market: Market) -> list[float]:
    start = market.history.as_of - np.timedelta64(3652, "D")
    closes, returns = market.history.closes.as_series()[start:], market.history.returns
    days, moves = returns.days[returns.days > start], returns.values[returns.days > start]
    if days.size <= FIRST:
        return []
    calls = (
        (1, lambda: peer_forecasts(days, moves, HEADLINE_LEVEL, cache=False)),
        (20, lambda: forecast_losses(days, moves, levels=[HEADLINE_LEVEL], horizons=[1])),
        (20, lambda: tailwatch.forecast(closes)),
        (20, lambda: forecast_losses(days, moves, levels=_LEVELS[:2], horizons=_HORIZONS)),
    )
    return [timeit.timeit(call, timer=time.process_time, number=n) / n for n, call in calls]
