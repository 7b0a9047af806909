"""Value at risk and expected shortfall: tomorrow's scale times the tail of past residuals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place
from tailwatch.risk.outcomes import losses_after, traffic_light, trailing_sums
from tailwatch.risk.scale import WARM_UP, forecast_scales, reversion
from tailwatch.risk.settings import HEADLINE_LEVEL, SIDES
from tailwatch.risk.tails import REFRESH, WINDOW, rolling_tails, typical_tails

#: Returns before the first forecast.
FEWEST_RETURNS = 120
#: Under this many returns a history is short. Those of a frozen price do not count.
MATURE_RETURNS = 500
# The prior weight of the typical tail, as a number of the asset's own residuals.
_TYPICAL_WEIGHT = 300.0
# The prior weight of the one-day tail at a longer horizon, as a number of separate outcomes.
_DAILY_WEIGHT = 300.0
# A portfolio's positions lose together, so its typical tails are longer: [long, short].
_PORTFOLIO_TAILS = np.array([1.2, 1.1])
_WORST_GAIN = -0.997
# An autocorrelation clips residuals at this size, and shrinks to zero with this prior weight.
_RESIDUAL_CLIP, _SHRINKAGE = 3.0, 100.0
# Large losses are more autocorrelated than ordinary moves, by this factor.
_TAIL_PERSISTENCE = 1.5
# After this many closes without a return, the forecast is too old to quote as tomorrow's.
_LONGEST_STILL = 15
# Bounds on a forecast log-return, which keep every loss positive and finite.
_SMALLEST, _LARGEST = 1e-6, 30.0
# The sign of the move in which each side loses.
_DIRECTIONS = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class Forecasts:
    """An asset's forecasts, each dated by the close on which it is made."""

    levels: tuple[float, ...]
    horizons: tuple[int, ...]
    #: The closes that have a forecast, the log-return into each (or NaN), and whether there were
    #: still fewer than `MATURE_RETURNS` returns.
    days: NDArray[np.datetime64]
    moves: Floats
    short_history: NDArray[np.bool_]
    #: [level, horizon, side, day], as positive fractions of the position.
    value_at_risk: Floats
    expected_shortfall: Floats
    #: In the same shape, the traffic light as known at that close: the breaches among `judged`
    #: outcomes, and the index of its colour in `ZONES`.
    breaches: NDArray[np.int16]
    judged: NDArray[np.int16]
    zone: NDArray[np.int8]
    #: For each day, the size of the next day's moves over a full day's. It is under 1 before a
    #: weekend on which only some of a portfolio's positions trade.
    pace: Floats
    #: The row to quote: the last or, after many closes without a return, the last with one.
    latest: int

    def at(self, level: float, horizon: int = 1, side: str = "long") -> tuple[int, int, int]:
        """Return the index of one series of forecasts in the arrays."""
        return self.levels.index(level), self.horizons.index(horizon), SIDES.index(side)

    @property
    def headline_shortfall(self) -> Floats:
        """The expected shortfall that alerts use: a long position's at 97.5%, over a full day."""
        return self.expected_shortfall[self.at(HEADLINE_LEVEL)] / self.pace


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """How a portfolio differs from a single asset. Arrays have an entry for each close."""

    #: Gross exposure over capital. The return on the exposure is what is forecast, since the net
    #: value may shrink to nothing while the positions remain.
    leverage: Floats
    #: The size of a move over a full day's, where only some positions trade: for the move into the
    #: close, and for those over a horizon after it.
    pace_behind: Floats
    pace_ahead: Callable[[int], Floats]


def forecast_losses(
    days: NDArray[np.datetime64],
    moves: Floats,
    *,
    levels: Sequence[float],
    horizons: Sequence[int],
    exposure: Exposure | None = None,
) -> Forecasts:
    """Forecast at every close from the log-returns into the closes, NaN where there is none."""
    known = ~np.isnan(moves)
    seen = np.cumsum(known)
    first = int(np.searchsorted(seen, FEWEST_RETURNS))
    # A close without a return repeats the forecast of the close before it.
    returns, latest = moves[known], seen[first:] - 1
    if exposure:
        gains = np.maximum(np.expm1(returns) / np.roll(exposure.leverage, 1)[known], _WORST_GAIN)
        returns = np.log1p(gains) / exposure.pace_behind[known]
    scales = forecast_scales(returns)
    sampled = np.cumsum(scales.counted)[latest]
    # The counted returns that have a residual, and the update of their tails that each day uses.
    rows = np.flatnonzero(scales.counted)[WARM_UP - 1 :]
    updates = np.maximum(sampled - WARM_UP, 0) // REFRESH

    chances = 1 - np.array(levels, dtype=float)
    residuals = _residuals(returns, scales.next_day, 1, rows)
    typical, lagged = typical_tails(chances), np.zeros(1)
    if exposure:
        typical, lagged = typical * _PORTFOLIO_TAILS, _autocorrelation(residuals)
    daily = rolling_tails(residuals, chances, typical, _TYPICAL_WEIGHT)
    value_at_risk, shortfall = np.empty((2, len(levels), len(horizons), len(SIDES), latest.size))
    for column, horizon in enumerate(horizons):
        spans, tails = scales.over(horizon), daily
        if horizon > 1 and rows.size:
            residuals = _residuals(returns, spans, horizon, rows)
            assumed = daily * _skew(scales.leverage[rows[::REFRESH]], horizon)
            assumed *= np.sqrt(1 + 2 * lagged * (1 - 1 / horizon))[:, None, None, None]
            tails = rolling_tails(residuals, chances, assumed, _DAILY_WEIGHT * horizon)
        spans = spans[latest] * (exposure.pace_ahead(horizon)[first:] if exposure else 1)
        value_at_risk[:, column], shortfall[:, column] = _as_losses(tails, updates, spans)
    if exposure:
        value_at_risk *= exposure.leverage[first:]
        shortfall *= exposure.leverage[first:]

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
        short_history=sampled < MATURE_RETURNS,
        value_at_risk=value_at_risk,
        expected_shortfall=shortfall,
        breaches=breaches,
        judged=judged,
        zone=zone,
        pace=exposure.pace_ahead(1)[first:] if exposure else np.ones(latest.size),
        latest=_latest_row(sampled),
    )


def _latest_row(sampled: NDArray[np.int64]) -> int:
    last_return = int(np.searchsorted(sampled, sampled[-1])) if sampled.size else 0
    return last_return if sampled.size - 1 - last_return > _LONGEST_STILL else sampled.size - 1


def _residuals(returns: Floats, scales: Floats, horizon: int, rows: NDArray[np.int64]) -> Floats:
    """Divide the move up to each of `rows` but the first by the scale that was forecast for it."""
    ends, starts = rows[1:], rows[1:] - horizon
    ratios = trailing_sums(returns, horizon)[ends] / scales[np.maximum(starts, 0)]
    return np.where(starts >= rows[:1], ratios, np.nan)


def _autocorrelation(residuals: Floats) -> Floats:
    """Estimate, at each update, how much of a move carries on into the next two days.

    Where markets close at different hours, one event moves a portfolio on two days.
    """
    clipped = np.clip(residuals, -_RESIDUAL_CLIP, _RESIDUAL_CLIP)
    earlier = np.pad(clipped, (2, 0))
    terms = clipped * [earlier[:-2] + earlier[1:-1], clipped]
    sums = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    ends = np.arange(0, residuals.size + 1, REFRESH)
    products, squares = sums[:, ends] - sums[:, np.maximum(ends - WINDOW, 0)]
    return _TAIL_PERSISTENCE * np.maximum(products / (squares + _SHRINKAGE), 0)


def _skew(leverage: Floats, horizon: int) -> Floats:
    """Return factors as [update, 1, 1, side]. Where losses raise the scale, sums skew down."""
    lean = reversion(horizon) * np.clip(leverage, -0.3, 0.3)
    return np.stack([1 - lean, 1 + lean], axis=-1)[:, None, None]


def _as_losses(tails: Floats, updates: NDArray[np.int64], scales: Floats) -> Floats:
    """Return losses as fractions, indexed by [value at risk or shortfall, level, side, day]."""
    losses = np.moveaxis(tails, 0, -1).take(updates, axis=-1)
    losses *= scales
    losses.clip(_SMALLEST, _LARGEST, out=losses)
    losses *= _DIRECTIONS
    _expm1(losses.reshape(-1))
    losses *= _DIRECTIONS
    return losses


@compiled_in_place
def _expm1(values: Floats) -> None:
    """Apply expm1 in place. NumPy's last digits vary by processor, and these figures are stored."""
    for i in range(len(values)):
        values[i] = math.expm1(values[i])
