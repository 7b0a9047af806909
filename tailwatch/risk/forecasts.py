"""Value at risk and expected shortfall: tomorrow's scale times the tail of past residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.risk.outcomes import losses_after, traffic_light, trailing_sums
from tailwatch.risk.scale import WARM_UP, forecast_scales
from tailwatch.risk.settings import SIDES
from tailwatch.risk.tails import rolling_tails, typical_tails

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: Returns before the first forecast.
FEWEST_RETURNS = 120
#: Returns, but for those of a frozen price, before a forecast is no longer young.
MATURE_RETURNS = 500
# How many of an asset's own residuals the typical tail is worth.
_TYPICAL_WORTH = 400.0
# And how many separate outcomes over a longer horizon its one-day tail is worth.
_DAILY_WORTH = 200.0
# The long run's share in the scale of a long horizon, and the days at which it has half of that.
_REVERSION, _HALF_REVERTED = 0.7, 15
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
    scales, long_run, counted = forecast_scales(returns)
    sampled = np.cumsum(counted)
    usable = counted, sampled >= WARM_UP

    chances = 1 - np.array(levels, dtype=float)
    typical = np.empty((returns.size, 2, chances.size, len(SIDES)))
    typical[:] = typical_tails(chances)[..., None]
    daily = rolling_tails(_residuals(returns, scales, 1, *usable), chances, typical, _TYPICAL_WORTH)
    value_at_risk, shortfall = np.empty((2, len(levels), len(horizons), len(SIDES), latest.size))
    for row, horizon in enumerate(horizons):
        spans, tails = scales, daily
        if horizon > 1:
            spans = _scales_over(horizon, scales, long_run)
            residuals = _residuals(returns, spans, horizon, *usable)
            tails = rolling_tails(residuals, chances, daily, _DAILY_WORTH * horizon)
        value_at_risk[:, row], shortfall[:, row] = _as_fractions(tails, spans, latest)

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
        young=sampled[latest] < MATURE_RETURNS,
        value_at_risk=value_at_risk,
        expected_shortfall=shortfall,
        breaches=breaches,
        judged=judged,
        zone=zone,
    )


def _scales_over(horizon: int, scales: Floats, long_run: Floats) -> Floats:
    """√horizon scales, drawn towards the long run as far as volatility reverts in that time."""
    reverted = _REVERSION * (horizon - 1) / (horizon + _HALF_REVERTED)
    return math.sqrt(horizon) * (scales + reverted * (long_run - scales))


def _residuals(returns: Floats, scales: Floats, horizon: int, counted: Flags, warm: Flags) -> Floats:
    """The move over the `horizon` days up to each, over its scale as forecast before them."""
    residuals = np.full(returns.size, np.nan)
    ratios = trailing_sums(returns, horizon)[horizon:] / scales[:-horizon]
    residuals[horizon:] = np.where(counted[horizon:] & warm[:-horizon], ratios, np.nan)
    return residuals


@compiled
def _as_fractions(tails: Floats, scales: Floats, latest: NDArray[np.int64]) -> Floats:
    """[value at risk or shortfall, level, side, day], turned from log-returns into losses."""
    losses = np.empty((2, tails.shape[2], 2, latest.size))
    for measure in range(2):
        for level in range(tails.shape[2]):
            for day, row in enumerate(latest):
                fall = scales[row] * tails[row, measure, level, 0]
                rise = scales[row] * tails[row, measure, level, 1]
                losses[measure, level, 0, day] = -math.expm1(-max(fall, _SMALLEST))
                losses[measure, level, 1, day] = math.expm1(min(max(rise, _SMALLEST), _LARGEST))
    return losses
