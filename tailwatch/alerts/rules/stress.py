"""``stress``: a fall, or the forecast of losses, far beyond the asset's recent normal."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts import phrases
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.settings import AlertSettings
from tailwatch.alerts.shortfall_phrases import EXPLANATION, caveats, loss
from tailwatch.compiling.compiled import compiled
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.screening.history import Floats, History
from tailwatch.screening.splits import round_ratio
from tailwatch.text import counted

#: By sensitivity, the fall and the shortfall that open an episode, in usual shortfalls.
LIMITS = {"low": (4.0, 3.5), "normal": (3.2, 2.75), "high": (2.6, 2.2)}
#: Closes whose median shortfall is the usual one.
USUAL_DAYS = 90
# A fall is measured within a week and within a month, where the limit is √4 times as high.
# A message measures from the month's high or low.
_WEEK, _MONTH = 5, 20
# The limit on a fall holds where the usual shortfall is this, and eases as its fourth root grows:
# a volatile asset has lost much of its value before a fall is many times its usual one.
_TYPICAL_SHORTFALL = 0.05
# A pegged price has so small a shortfall that a few ticks would be many times it.
_SMALLEST_FALL, _SMALLEST_SHORTFALL = 0.01, 0.005
# After a longer silence the ticker may stand for another asset. No split is smaller than this fall.
_LONGEST_GAP, _MAY_BE_SPLIT = np.timedelta64(16, "D"), -math.log(1.4)
_CALM, _CALM_DAYS = 1.25, 5
_TOLD_FALL = re.compile(r"The price has fallen (\d+(?:\.\d+)?)%")


def find_stress(history: History, forecasts: Forecasts, settings: AlertSettings) -> list[Episode]:
    """Open on a steep fall, or on a shortfall far over the usual one.

    The shortfall is a long position's, at 97.5% and one day. An episode ends when that has been
    near the usual one for five closes, with no steep fall. All are compared as log-returns.
    """
    shortfall = forecasts.expected_shortfall[forecasts.at(HEADLINE_LEVEL)]
    usual = _running_median(shortfall, USUAL_DAYS)
    today, normal = -np.log1p(-np.minimum([shortfall, usual], 1 - 1e-12))
    path = _screened_path(history)
    first = path.size - shortfall.size

    fall_limit, shortfall_limit = LIMITS[settings.stress_sensitivity]
    steep = fall_limit * normal * np.sqrt(np.sqrt(_TYPICAL_SHORTFALL / normal))
    falls = np.maximum(_falls(path, _WEEK), math.sqrt(_WEEK / _MONTH) * _falls(path, _MONTH))
    fell = falls[first:] > np.maximum(steep, _SMALLEST_FALL)
    risky = today > np.maximum(shortfall_limit * normal, _SMALLEST_SHORTFALL)
    calm = ~fell & (today < np.maximum(_CALM * normal, _SMALLEST_SHORTFALL / 2))

    episodes: list[Episode] = []
    turns = _turns(fell | risky, calm, _CALM_DAYS).tolist()
    for row, end in zip(turns[::2], [*turns[1::2], None], strict=False):
        day = forecasts.days[row]
        movement, since = _movement(history, path, first + row, fell=bool(fell[row]))
        message = (
            f"The price {movement}, and a very bad day tomorrow would lose about "
            f"{loss(shortfall[row])}, against a usual {loss(usual[row])}."
            f"{caveats(forecasts, row)}{EXPLANATION}{phrases.split_hint(history, since + 1, day)}"
        )
        episode = Episode(day, "stress", message)
        if end is not None:
            resolution = (
                f"The stress has eased: a very bad day would now lose about "
                f"{loss(shortfall[end])}, against {loss(shortfall[row:end].max())} at the worst "
                f"and a usual {loss(usual[row])} before it.{caveats(forecasts, end)}"
            )
            episode = episode.resolved(forecasts.days[end], resolution)
        episodes.append(episode)
    return episodes


def usual_shortfall(forecasts: Forecasts) -> float:
    """What the last day's one-day 97.5% shortfall is compared with. NaN without forecasts."""
    recent = forecasts.expected_shortfall[forecasts.at(HEADLINE_LEVEL)][-USUAL_DAYS:]
    return float(_running_median(recent, USUAL_DAYS)[-1]) if recent.size else math.nan


def fall_in(message: str) -> float:
    """The fall that a stress message leads with, as a fraction, or 0. It ranks stored alerts."""
    found = _TOLD_FALL.match(message)
    return float(found[1]) / 100 if found else 0.0


def _screened_path(history: History) -> Floats:
    """The log price as the screened moves trace it, so that a split or a bad print is no fall.

    The move across a gap or a bad print is no return either. But a rise there undoes the fall
    before it, and a fall there is a loss, unless it may be a split or another asset's price.
    """
    steps = np.where(np.isnan(history.moves), 0.0, history.moves)
    days, prices = history.closes.days, history.closes.values
    ends = np.searchsorted(days, history.left_out.get("gap", days[:0]))
    starts = ends - 1
    if history.bad_prints:
        skipped = np.isin(days, history.left_out.get("skipped", days[:0]))
        for bad in history.bad_prints:
            if not skipped[bad.first : bad.after + 1].any():
                starts, ends = np.append(starts, bad.before), np.append(ends, bad.after)
    moves = np.log(prices[ends] / prices[starts])
    real = days[ends] - days[starts] <= _LONGEST_GAP
    for span in np.flatnonzero(real & (moves < _MAY_BE_SPLIT)):
        real[span] = not round_ratio(moves[span], 0.0, share=bool(history.may_shut[ends[span]]))
    steps[ends] = np.where(real, moves, np.maximum(moves, 0))
    return np.cumsum(steps)


def _movement(history: History, path: Floats, row: int, *, fell: bool) -> tuple[str, np.datetime64]:
    """How the price has moved from its latest high or low, and the day of that."""
    days = history.closes.days
    recent = path[row - _MONTH : row + 1][::-1]
    high, low = row - int(recent.argmax()), row - int(recent.argmin())
    fall, rise = path[high] - path[row], path[row] - path[low]
    # A rise is told only where no move is missing, since a missing one may have been a fall.
    if not fell and rise > 2 * fall and not np.isnan(history.moves[low + 1 : row + 1]).any():
        since, moved = days[low], f"has risen {phrases.percent(math.expm1(min(rise, 30)))}"
    elif fall > 0:
        since, moved = days[high], f"has fallen {loss(-math.expm1(-fall))}"
    else:
        return "is swinging widely", days[low]
    return f"{moved} in {counted(int((days[row] - since).astype(int)), 'day')}", since


@compiled
def _falls(path: Floats, days: int) -> Floats:
    """How far each value is under the highest of the `days` before it."""
    falls = np.zeros(path.size)
    for day in range(path.size):
        for back in range(1, min(days, day) + 1):
            falls[day] = max(falls[day], path[day - back] - path[day])
    return falls


@compiled
def _running_median(values: Floats, window: int) -> Floats:
    """The median of each value and those before it in the window."""
    medians, ordered = np.empty(values.size), np.empty(window)
    for day, value in enumerate(values):
        size = min(day + 1, window)
        place = day if day < window else np.searchsorted(ordered, values[day - window])
        while place > 0 and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place -= 1
        while place < size - 1 and ordered[place + 1] < value:
            ordered[place] = ordered[place + 1]
            place += 1
        ordered[place] = value
        medians[day] = (ordered[(size - 1) // 2] + ordered[size // 2]) / 2
    return medians


@compiled
def _turns(opens: NDArray[np.bool_], calm: NDArray[np.bool_], days: int) -> NDArray[np.int64]:
    """The rows on which episodes open and end, by turns. One ends after `days` calm in a row."""
    turns = np.empty(opens.size, dtype=np.int64)
    count = quiet = 0
    for row in range(opens.size):
        quiet = quiet + 1 if calm[row] else 0
        if quiet >= days if count % 2 else opens[row]:
            turns[count] = row
            count += 1
    return turns[:count]
