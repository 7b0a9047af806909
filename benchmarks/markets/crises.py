"""The alerts: whether they detect a crisis in time, how often they open, and what follows."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.markets.losses import Row
from benchmarks.markets.panel import Market
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rules.stress import find_stress
from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.dated import Dated
from tailwatch.screening.drawdowns import measure_drawdowns
from tailwatch.screening.history import History

#: Closes that a case needs before its crisis, and moves whose mean size is the usual one.
_YEAR = 250
_DEEP, _DAY = 0.8, pd.Timedelta(days=1)
_WITHIN, _APART = 20, 40
#: A filtered move beyond this many scales is an outsize move.
OUTSIZE = 4
_KINDS = ("stress", "shock", "early_warning", "shift heavier", "shift lighter")


def read_crises(path: Path) -> pd.DataFrame:
    """Read the tab-separated columns crisis, markets (classes, with spaces), start and end."""
    return pd.read_csv(path, sep="\t", parse_dates=["start", "end"])


def cases(market: Market, crises: pd.DataFrame, stress: list[Episode]) -> Iterator[dict]:
    """Yield each drawdown of 20% or more, from the last close before a crisis to its trough.

    It is detected if, from the crisis's start to that trough, a ``stress`` episode was open, or a
    ``shock``, ``early_warning`` or heavier ``shift`` opened.
    """
    days, prices = market.history.closes.days, market.history.closes.values
    others = [
        episode.date
        for episode in market.evaluation.episodes
        if _kind(episode) in ("shock", "early_warning", "shift heavier")
    ]
    for crisis in crises.itertuples():
        first, end = days.searchsorted(np.array([crisis.start, crisis.end + _DAY], "M8[D]"))
        if market.kind not in crisis.markets.split() or first < _YEAR or first == end:
            continue
        trough = first + prices[first:end].argmin()
        if prices[trough] > _DEEP * prices[first - 1]:
            continue
        falling = days[first : trough + 1]
        stressed = open_on(falling, stress)
        detected = stressed | np.isin(falling, np.array(others, "M8[D]"))
        left = prices[first + detected.argmax()] - prices[trough]
        yield {
            "crisis": crisis.crisis,
            "detected": detected.any(),
            "by_stress": stressed.any(),
            "to_come": min(left / (prices[first - 1] - prices[trough]), 1) if detected.any() else 0,
        }


def worst_drawdowns(history: History, episodes: list[Episode]) -> Iterator[bool]:
    """Yield, for each of the worst drawdowns, whether an episode was open during it.

    It needs no list of crises: they are the deepest within 20 closes, one for every two years
    after the first 250 closes, at least 40 closes apart.
    """
    drawdowns = measure_drawdowns(history, _WITHIN + 1)
    days, left = history.closes.days[drawdowns.rows], drawdowns.drawdown.copy()
    left[:_YEAR] = 0
    years = np.ptp(days[_YEAR:]).astype(int) / 365.25 if days.size > _YEAR else 0
    for _ in range(int(years / 2)):
        if left[trough := int(left.argmax())] > 0:
            left[max(trough - _APART + 1, 0) : trough + _APART] = 0
            yield bool(open_on(days[drawdowns.high(trough) : trough + 1], episodes).any())


def stress_rows(
    markets: list[Market], crises: pd.DataFrame | None, sensitivity: str = "normal"
) -> Iterator[Row]:
    settings = AlertSettings(stress_sensitivity=sensitivity)
    found, worst, counts, years, open_days, following = [], [], [], [], [], []
    for market in markets:
        forecasts = market.evaluation.inputs.forecasts
        stress = find_stress(RuleInputs(market.history, settings, known_forecasts=forecasts))
        found += [] if crises is None else cases(market, crises, stress)
        worst += worst_drawdowns(market.history, stress)
        counts.append(len(stress))
        years.append((np.ptp(forecasts.days).astype(int) + 1) / 365.25)
        open_days.append(open_on(forecasts.days, stress))
        following += [_over_usual(market.history.returns, episode.date, 10) for episode in stress]
    if found:
        table = pd.DataFrame(found)
        yield "Crisis cases", f"{len(table)}"
        yield "Cases detected", f"{table['detected'].mean():.1%}"
        yield "Detected by `stress` alone", f"{table['by_stress'].mean():.1%}"
        yield (
            "Part of the drawdown still to come when detected (median)",
            f"{table['to_come'].median():.0%}",
        )
        for crisis, detected in table.groupby("crisis", sort=False)["detected"]:
            yield f"Detected: {crisis}", f"{detected.sum()} of {detected.size}"
    if worst:
        yield "Worst drawdowns detected", f"{np.mean(worst):.0%} of {len(worst):,}"
    rates = sum(counts) / sum(years), np.mean(np.divide(counts, years))
    yield "`stress` alerts per asset-year: pooled; mean of series", "{:.2f}; {:.2f}".format(*rates)
    yield "Days on which `stress` was open", f"{np.concatenate(open_days).mean():.1%}"
    yield "Next ten days' moves over usual (median)", _median(following)


def aftermath(markets: list[Market]) -> Iterator[list[str]]:
    """Measure the moves that follow each kind of alert, and those that follow any day."""
    for kind in ("any day", *_KINDS):
        sizes, seen, expected = [], 0.0, 0.0
        for market in markets:
            days = [
                episode.date for episode in market.evaluation.episodes if _kind(episode) == kind
            ]
            filtered, returns = market.history.filtered, market.history.returns
            outsize = np.abs(filtered.values) > OUTSIZE
            for day in returns.days[_YEAR::100] if kind == "any day" else days:
                sizes.append([_over_usual(returns, day, count) for count in (10, 60, _YEAR)])
                later = outsize[filtered.count_to(day) :][:_YEAR]
                seen += later.sum()
                expected += later.size * outsize.sum() / max(outsize.size, 1)
        if sizes:
            medians = [_median(column) for column in np.transpose(sizes)]
            yield [kind, f"{len(sizes):,}", *medians, f"{seen / expected:.2f}" if expected else ""]


def _kind(episode: Episode) -> str:
    return f"shift {episode.direction}" if episode.kind == "shift" else episode.kind


def open_on(days: np.ndarray, episodes: list[Episode]) -> np.ndarray:
    return np.any([np.zeros(days.size, bool), *(e.is_open_on(days) for e in episodes)], axis=0)


def _over_usual(returns: Dated, day: np.datetime64, count: int) -> float:
    """Divide the mean size of the next `count` moves by that of the 250 up to `day`."""
    sizes, row = np.abs(returns.values), returns.count_to(day)
    before, after = sizes[max(row - _YEAR, 0) : row], sizes[row : row + count]
    return after.mean() / before.mean() if after.size == count and before.any() else np.nan


def _median(values: list[float]) -> str:
    known = np.array(values)[~np.isnan(values)]
    return f"{np.median(known):.2f}" if known.size else ""
