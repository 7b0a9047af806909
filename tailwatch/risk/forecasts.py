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
#: Returns, but for those of a frozen price, before a forecast is no longer young.
MATURE_RETURNS = 500
# How many of an asset's own residuals the typical tail is worth.
_TYPICAL_WORTH = 300.0
# And how many separate outcomes over a longer horizon its one-day tail is worth.
_DAILY_WORTH = 300.0
# A book's members fall together, so its typical tails are longer: [long, short].
_BOOK_TAILS = np.array([1.2, 1.1])
_WORST_GAIN = -0.997
# Residuals count up to this size in an autocorrelation, and its absence is worth so many.
_ECHO_CLIP, _NO_ECHO_WORTH = 3.0, 100.0
# Falls carry on further than ordinary moves do.
_ECHO_IN_TAILS = 1.5
# Closes without a return after which a forecast is no longer tomorrow's.
_LONGEST_STILL = 15
# Bounds on a forecast log-return, which keep every loss positive and finite.
_SMALLEST, _LARGEST = 1e-6, 30.0
# The way that each side loses.
_DIRECTIONS = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class Forecasts:
    """An asset's forecasts, each dated by the close on which it is made.

    Attributes
    ----------
    days, moves, short_history
        The closes that have a forecast, the log-return into each (or NaN), and whether the tail
        was still thinly sampled.
    value_at_risk, expected_shortfall
        [level, horizon, side, day], as positive fractions of the position.
    breaches, judged, zone
        In the same shape: the traffic light as known at that close. ``zone`` indexes `ZONES`.
    pace
        For each day, the next day's moves beside a full day's: under 1 before a weekend on which
        only a part of a book trades.
    latest
        The row to quote: the last or, if the forecast has long stood still, the last that a
        return fed.
    """

    levels: tuple[float, ...]
    horizons: tuple[int, ...]
    days: NDArray[np.datetime64]
    moves: Floats
    short_history: NDArray[np.bool_]
    value_at_risk: Floats
    expected_shortfall: Floats
    breaches: NDArray[np.int16]
    judged: NDArray[np.int16]
    zone: NDArray[np.int8]
    pace: Floats
    latest: int

    def at(self, level: float, horizon: int = 1, side: str = "long") -> tuple[int, int, int]:
        """The index of one series of forecasts in the arrays."""
        return self.levels.index(level), self.horizons.index(horizon), SIDES.index(side)

    @property
    def headline_shortfall(self) -> Floats:
        """The shortfall that alerts read: a long position's at 97.5%, over one full day."""
        return self.expected_shortfall[self.at(HEADLINE_LEVEL)] / self.pace


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """How a book of several assets differs from one asset. Arrays have an entry for each close."""

    #: Its positions over its value. It is their return that is forecast, since the value may
    #: shrink to nothing while they stay.
    leverage: Floats
    #: The size of a move beside a full day's, where only some members trade: of the one into the
    #: close, and of those over a horizon after it.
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
    # The counted returns that have a residual, and the reading of their tails that each day uses.
    rows = np.flatnonzero(scales.counted)[WARM_UP - 1 :]
    readings = np.maximum(sampled - WARM_UP, 0) // REFRESH

    chances = 1 - np.array(levels, dtype=float)
    residuals = _residuals(returns, scales.next_day, 1, rows)
    typical, echo = typical_tails(chances), np.zeros(1)
    if exposure:
        typical, echo = typical * _BOOK_TAILS, _echo(residuals)
    daily = rolling_tails(residuals, chances, typical, _TYPICAL_WORTH)
    value_at_risk, shortfall = np.empty((2, len(levels), len(horizons), len(SIDES), latest.size))
    for column, horizon in enumerate(horizons):
        spans, tails = scales.over(horizon), daily
        if horizon > 1 and rows.size:
            residuals = _residuals(returns, spans, horizon, rows)
            assumed = daily * _skew(scales.leverage[rows[::REFRESH]], horizon)
            assumed *= np.sqrt(1 + 2 * echo * (1 - 1 / horizon))[:, None, None, None]
            tails = rolling_tails(residuals, chances, assumed, _DAILY_WORTH * horizon)
        spans = spans[latest] * (exposure.pace_ahead(horizon)[first:] if exposure else 1)
        value_at_risk[:, column], shortfall[:, column] = _as_losses(tails, readings, spans)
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
    fed = int(np.searchsorted(sampled, sampled[-1])) if sampled.size else 0
    return fed if sampled.size - 1 - fed > _LONGEST_STILL else sampled.size - 1


def _residuals(returns: Floats, scales: Floats, horizon: int, rows: NDArray[np.int64]) -> Floats:
    """The move up to each of `rows` but the first, over the scale that was forecast for it."""
    ends, starts = rows[1:], rows[1:] - horizon
    ratios = trailing_sums(returns, horizon)[ends] / scales[np.maximum(starts, 0)]
    return np.where(starts >= rows[:1], ratios, np.nan)


def _echo(residuals: Floats) -> Floats:
    """[reading]: how much of a move carries on into the next two days, in the latest residuals.

    Where members close at different hours, one day's news moves the book on two.
    """
    clipped = np.clip(residuals, -_ECHO_CLIP, _ECHO_CLIP)
    earlier = np.pad(clipped, (2, 0))
    terms = clipped * [earlier[:-2] + earlier[1:-1], clipped]
    sums = np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
    ends = np.arange(0, residuals.size + 1, REFRESH)
    products, squares = sums[:, ends] - sums[:, np.maximum(ends - WINDOW, 0)]
    return _ECHO_IN_TAILS * np.maximum(products / (squares + _NO_ECHO_WORTH), 0)


def _skew(leverage: Floats, horizon: int) -> Floats:
    """[reading, 1, 1, side]. Where falls raise the scale, several days fall further than rise."""
    lean = reversion(horizon) * np.clip(leverage, -0.3, 0.3)
    return np.stack([1 - lean, 1 + lean], axis=-1)[:, None, None]


def _as_losses(tails: Floats, readings: NDArray[np.int64], scales: Floats) -> Floats:
    """[value at risk or shortfall, level, side, day], turned from log-returns into fractions."""
    losses = np.moveaxis(tails, 0, -1).take(readings, axis=-1)
    losses *= scales
    losses.clip(_SMALLEST, _LARGEST, out=losses)
    losses *= _DIRECTIONS
    _expm1(losses.reshape(-1))
    losses *= _DIRECTIONS
    return losses


@compiled_in_place
def _expm1(values: Floats) -> None:
    """NumPy's own gives other last digits on some processors, and these figures are stored."""
    for i in range(len(values)):
        values[i] = math.expm1(values[i])
