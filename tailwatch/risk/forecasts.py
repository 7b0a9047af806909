"""Value at risk and expected shortfall: tomorrow's scale times the tail of past residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.risk.outcomes import losses_after, traffic_light
from tailwatch.risk.scale import forecast_scales
from tailwatch.risk.settings import SIDES
from tailwatch.risk.tails import rolling_tails

Floats = NDArray[np.float64]

#: Returns before the first forecast.
FEWEST_RETURNS = 120
#: Returns before a forecast is no longer young.
MATURE_RETURNS = 500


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
    returns, latest = moves[known], seen[first:] - 1
    scales = forecast_scales(returns)
    tails = rolling_tails(
        returns / np.roll(scales, 1).clip(min=1e-5) * (np.arange(returns.size) > 0),
        1 - np.array(levels),
    )
    daily = np.maximum(tails[..., latest] * scales[latest], 1e-6)
    logs = daily[:, :, None] * np.sqrt(horizons)[:, None, None]
    signs = np.array([[-1.0], [1.0]])
    value_at_risk, shortfall = signs * np.expm1(signs * logs.clip(max=30))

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
        young=seen[first:] < MATURE_RETURNS,
        value_at_risk=value_at_risk,
        expected_shortfall=shortfall,
        breaches=breaches,
        judged=judged,
        zone=zone,
    )
