"""Value at risk and expected shortfall: tomorrow's scale times the tail of past residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.compiling.compiled import compiled
from tailwatch.risk.outcomes import losses_after, traffic_light, trailing_sums
from tailwatch.risk.scale import WARM_UP, forecast_scales, reversion
from tailwatch.risk.settings import SIDES
from tailwatch.risk.tails import REFRESH, rolling_tails, typical_tails

Floats = NDArray[np.float64]

#: Returns before the first forecast.
FEWEST_RETURNS = 120
#: Returns, but for those of a frozen price, before a forecast is no longer young.
MATURE_RETURNS = 500
# How many of an asset's own residuals the typical tail is worth.
_TYPICAL_WORTH = 300.0
# And how many separate outcomes over a longer horizon its one-day tail is worth.
_DAILY_WORTH = 300.0
# Bounds on a forecast log-return, which keep every loss positive and finite.
_SMALLEST, _LARGEST = 1e-6, 30.0


@dataclass(frozen=True)
class Forecasts:
    """An asset's forecasts, each dated by the close on which it is made.

    Attributes
    ----------
    days, moves, young
        The closes that have a forecast, the log-return into each (or NaN), and whether the tail
        was still thinly sampled.
    value_at_risk, expected_shortfall
        [level, horizon, side, day], as positive fractions of the position.
    breaches, judged, zone
        In the same shape: the traffic light as known at that close. ``zone`` indexes `ZONES`.
    """

    levels: tuple[float, ...]
    horizons: tuple[int, ...]
    days: NDArray[np.datetime64]
    moves: Floats
    young: NDArray[np.bool_]
    value_at_risk: Floats
    expected_shortfall: Floats
    breaches: NDArray[np.int16]
    judged: NDArray[np.int16]
    zone: NDArray[np.int8]

    def at(self, level: float, horizon: int = 1, side: str = "long") -> tuple[int, int, int]:
        """The index of one series of forecasts in the arrays."""
        return self.levels.index(level), self.horizons.index(horizon), SIDES.index(side)


def forecast_losses(
    days: NDArray[np.datetime64], moves: Floats, *, levels: Sequence[float], horizons: Sequence[int]
) -> Forecasts:
    """Forecast at every close from the log-returns into the closes, NaN where there is none."""
    known = ~np.isnan(moves)
    seen = np.cumsum(known)
    first = int(np.searchsorted(seen, FEWEST_RETURNS))
    # A close without a return repeats the forecast of the close before it.
    returns, latest = moves[known], seen[first:] - 1
    scales = forecast_scales(returns)
    sampled = np.cumsum(scales.counted)[latest]
    # The counted returns that have a residual, and the reading of their tails that each day uses.
    rows = np.flatnonzero(scales.counted)[WARM_UP - 1 :]
    readings = np.maximum(sampled - WARM_UP, 0) // REFRESH

    chances = 1 - np.array(levels, dtype=float)
    residuals = _residuals(returns, scales.next_day, 1, rows)
    daily = rolling_tails(residuals, chances, typical_tails(chances), _TYPICAL_WORTH)
    value_at_risk, shortfall = np.empty((2, len(levels), len(horizons), len(SIDES), latest.size))
    for column, horizon in enumerate(horizons):
        spans, tails = scales.over(horizon), daily
        if horizon > 1 and rows.size:
            residuals = _residuals(returns, spans, horizon, rows)
            assumed = daily * _skew(scales.leverage[rows[::REFRESH]], horizon)
            tails = rolling_tails(residuals, chances, assumed, _DAILY_WORTH * horizon)
        value_at_risk[:, column], shortfall[:, column] = _as_losses(tails, readings, spans[latest])

    moves = moves[first:]
    breaches, judged = np.empty((2, *shortfall.shape), dtype=np.int16)
    zone = np.empty(shortfall.shape, dtype=np.int8)
    losses = [losses_after(moves, horizon) for horizon in horizons]
    for at in np.ndindex(shortfall.shape[:-1]):
        level, horizon, side = at
        breaches[at], judged[at], zone[at] = traffic_light(
            losses[horizon][side], value_at_risk[at], level=levels[level], horizon=horizons[horizon]
        )
    return Forecasts(
        levels=tuple(levels),
        horizons=tuple(horizons),
        days=days[first:],
        moves=moves,
        young=sampled < MATURE_RETURNS,
        value_at_risk=value_at_risk,
        expected_shortfall=shortfall,
        breaches=breaches,
        judged=judged,
        zone=zone,
    )


def _residuals(returns: Floats, scales: Floats, horizon: int, rows: NDArray[np.int64]) -> Floats:
    """The move up to each of `rows` but the first, over the scale that was forecast for it."""
    ends, starts = rows[1:], rows[1:] - horizon
    ratios = trailing_sums(returns, horizon)[ends] / scales[np.maximum(starts, 0)]
    return np.where(starts >= rows[:1], ratios, np.nan)


def _skew(leverage: Floats, horizon: int) -> Floats:
    """[reading, 1, 1, side]. Where falls raise the scale, several days fall further than rise."""
    lean = reversion(horizon) * np.clip(leverage, -0.3, 0.3)
    return np.stack([1 - lean, 1 + lean], axis=-1)[:, None, None]


@compiled
def _as_losses(tails: Floats, readings: NDArray[np.int64], scales: Floats) -> Floats:
    """[value at risk or shortfall, level, side, day], turned from log-returns into fractions."""
    losses = np.empty((2, tails.shape[2], 2, scales.size))
    for measure in range(2):
        for level in range(tails.shape[2]):
            for day, reading in enumerate(readings):
                fall = scales[day] * tails[reading, measure, level, 0]
                rise = scales[day] * tails[reading, measure, level, 1]
                losses[measure, level, 0, day] = -math.expm1(-min(max(fall, _SMALLEST), _LARGEST))
                losses[measure, level, 1, day] = math.expm1(min(max(rise, _SMALLEST), _LARGEST))
    return losses
