"""A forecast of the scale of the next moves, made in one pass with no fit that must converge."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place

#: Moves that start the averages. They give no residual.
WARM_UP = 20
# Speeds of three averages of the size of a move, and their weights in the scale.
_FAST, _MEDIUM, _SLOW = 0.17, 0.03, 0.002
_FAST_WEIGHT, _MEDIUM_WEIGHT, _SLOW_WEIGHT = 0.3, 0.54, 0.4
# Beyond this many scales a move counts at a quarter: a lone jump fades, but a broken peg shows.
_OUTLIER, _OUTLIER_WEIGHT = 4.0, 0.25
# Speeds of a short and a long trend, each in units of its own noise.
_SHORT_TREND, _LONG_TREND = 0.15, 0.02
# What the square of the short trend adds to the log scale: a run either way is risky.
_TREND_RISK = 0.03
# The slope on the short trend before anything is learnt: a loss raises the scale.
_LEVERAGE = -0.15
# The prior information of the starting slopes, and the rate at which later information fades.
_PRIOR, _FADING = 1000.0, 0.0002
_LARGEST_TILT = 1.5
_SMALLEST_SCALE = 1e-5
# The weight of the long-run scale at a long horizon, and the days at which it has half of that.
_REVERSION, _HALF_REVERTED = 0.7, 15
# A move this small is an unchanged price. More of them in a row than this is a frozen feed.
_STILL, _CHANCE_REPEATS = 1e-7, 2


class Scales(NamedTuple):
    """What is known after each return."""

    next_day: Floats
    long_run: Floats
    #: The slope of the log scale on the short trend; negative where losses raise it.
    leverage: Floats
    #: False for the returns of a frozen price.
    counted: NDArray[np.bool_]

    def over(self, horizon: int) -> Floats:
        """Return the scale over `horizon` days: √horizon times one that reverts to the long run."""
        reverted = reversion(horizon) * (self.long_run - self.next_day)
        return math.sqrt(horizon) * (self.next_day + reverted)


def reversion(horizon: int) -> float:
    """Return the weight of the long-run scale: zero at one day, and a quarter at ten."""
    return _REVERSION * (horizon - 1) / (horizon + _HALF_REVERTED)


def forecast_scales(returns: Floats) -> Scales:
    """Forecast the scale after each log-return.

    The scale is a weighted sum of a fast, a medium and a slow average of the size of moves, times
    ``exp(a·short + b·long + 0.03·short²)`` for a short and a long trend. Losses raise the risk of
    equities, and gains that of gold or the dollar. So each asset learns its own slopes a and b, by
    one Newton step a day on the likelihood of a Student t with five degrees of freedom.

    While the price is frozen nothing is updated, or the scale would sink to zero.
    """
    scales, long_run, leverage = np.empty((3, returns.size))
    found = Scales(scales, long_run, leverage, np.zeros(returns.size, dtype=bool))
    _follow(returns, *found)
    return found


@compiled_in_place
def _follow(
    returns: Floats, scales: Floats, long_run: Floats, leverage: Floats, counted: NDArray[np.bool_]
) -> None:
    scale, fast, medium, slow = _SMALLEST_SCALE, 0.0, 0.0, 0.0
    short_trend = long_trend = 0.0
    short_slope, long_slope = _LEVERAGE, 0.0
    short_known = long_known = _PRIOR
    count, repeats = 0, _CHANCE_REPEATS
    for day in range(returns.size):
        size = abs(returns[day])
        repeats = repeats + 1 if size < _STILL else 0
        if repeats <= _CHANCE_REPEATS:
            counted[day] = True
            count += 1
            capped = size
            if count > WARM_UP:
                residual = returns[day] / scale
                # The t has 0.82 of this scale, and its score an information of 1.25.
                score = 9 * residual**2 / (5 + 1.5 * residual**2) - 1
                short_known += 1.25 * short_trend**2 - _FADING * (short_known - _PRIOR)
                long_known += 1.25 * long_trend**2 - _FADING * (long_known - _PRIOR)
                short_slope += score * short_trend / short_known
                long_slope += score * long_trend / long_known
                step = min(max(residual, -_OUTLIER), _OUTLIER)
                short_trend += math.sqrt(2 * _SHORT_TREND) * step - _SHORT_TREND * short_trend
                long_trend += math.sqrt(2 * _LONG_TREND) * step - _LONG_TREND * long_trend
                capped = min(size, scale)
                size -= (1 - _OUTLIER_WEIGHT) * max(size - _OUTLIER * scale, 0.0)
            fast += max(_FAST, 1 / count) * (size**2 - fast)
            medium += max(_MEDIUM, 1 / count) * (size - medium)
            slow += max(_SLOW, 1 / count) * (capped - slow)
            average = _FAST_WEIGHT * math.sqrt(fast) + _MEDIUM_WEIGHT * medium + _SLOW_WEIGHT * slow
            tilt = short_slope * short_trend + long_slope * long_trend
            tilt += _TREND_RISK * (short_trend**2 - 1)
            tilt = min(max(tilt, -_LARGEST_TILT / 2), _LARGEST_TILT)
            scale = max(average * math.exp(tilt), _SMALLEST_SCALE)
        scales[day], long_run[day] = scale, max(1.6 * slow, _SMALLEST_SCALE)
        leverage[day] = short_slope
