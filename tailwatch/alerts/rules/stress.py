"""``stress``: a drawdown, or the expected shortfall, is far beyond its recent normal."""

import math

import numpy as np
from scipy.ndimage import rank_filter

from tailwatch.alerts.episode import Episode, in_a_row, spells
from tailwatch.alerts.figures import Figures, of_forecast, of_latest_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Headline, Rule, Wording, choice
from tailwatch.alerts.sentences import losses
from tailwatch.common.arrays import Floats
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.drawdowns import running_max
from tailwatch.screening.history import History
from tailwatch.screening.splits import round_ratio
from tailwatch.screening.volatility import median_size

#: By sensitivity, the drawdown and the shortfall that open an episode, in usual shortfalls.
THRESHOLDS = {"low": (4.0, 3.5), "normal": (3.2, 2.75), "high": (2.6, 2.2)}
#: Closes whose median shortfall is the usual one.
USUAL_DAYS = 90
# A drawdown is measured within a week, and within a month with a threshold √4 times as high.
# A message measures from the month's high or low.
_WEEK, _MONTH = 5, 20
# The threshold for a drawdown holds at this usual shortfall, and eases with its fourth root. A
# volatile asset would lose much of its value before a drawdown was many times its usual shortfall.
_TYPICAL_SHORTFALL = 0.05
# A pegged price has so small a shortfall that a few ticks would be many times it.
_SMALLEST_FALL, _SMALLEST_SHORTFALL = 0.01, 0.005
# After a longer silence the ticker may stand for another asset. No split is smaller than this fall.
_LONGEST_GAP, _MAY_BE_SPLIT = np.timedelta64(16, "D"), -math.log(1.4)
_CALM, _CALM_DAYS = 1.25, 5


def find_stress(inputs: RuleInputs[History]) -> list[Episode]:
    """Open on a steep drawdown, or on an expected shortfall far over the usual one.

    The shortfall is a long position's, at 97.5% and one day. An episode ends when that has been
    near the usual one for five closes, with no steep drawdown. All are compared as log-returns.
    """
    history, forecasts = inputs.history, inputs.forecasts
    shortfall = forecasts.headline_shortfall
    usual = running_median(shortfall, USUAL_DAYS)
    today, normal = -np.log1p(-np.minimum([shortfall, usual], 1 - 1e-12))
    path = _screened_path(history)
    first = path.size - shortfall.size

    steepness, multiple = THRESHOLDS[inputs.settings.stress_sensitivity]
    week, month = (running_max(path, closes + 1) - path for closes in (_WEEK, _MONTH))
    drawdowns = np.maximum(week, math.sqrt(_WEEK / _MONTH) * month)
    fell = drawdowns[first:] > _steep(normal, steepness)
    risky = today > np.maximum(multiple * normal, _SMALLEST_SHORTFALL)
    calm = ~fell & (today < np.maximum(_CALM * normal, _SMALLEST_SHORTFALL / 2))

    episodes = []
    for row, end in spells(fell | risky, in_a_row(calm, _CALM_DAYS)):
        if first + row < inputs.first_row:
            continue
        before = plain(usual_shortfall=usual[row])
        movement = _movement(history, path, first + row, fell=bool(fell[row]))
        figures = {**movement, **of_forecast(forecasts, row), **before}
        episode = Episode(forecasts.days[row], "stress", figures)
        if end is not None:
            worst = plain(worst_shortfall=shortfall[row:end].max())
            ending = of_forecast(forecasts, end) | before | worst
            episode = episode.resolved(forecasts.days[end], ending)
        episodes.append(episode)
    return episodes


def first_steep_fall(inputs: RuleInputs[History], after: np.datetime64) -> Episode | None:
    """Find the first later close whose one-day fall would open an episode, were none open."""
    history, forecasts = inputs.history, inputs.forecasts
    usual = running_median(forecasts.headline_shortfall, USUAL_DAYS)
    path = _screened_path(history)
    first = path.size - usual.size
    steepness, _ = THRESHOLDS[inputs.settings.stress_sensitivity]
    steep = _steep(-np.log1p(-np.minimum(usual, 1 - 1e-12)), steepness)
    fell = -np.diff(path, prepend=0.0)[first:] > steep
    for row in np.flatnonzero(fell & (forecasts.days > after)).tolist():
        movement = _movement(history, path, first + row, fell=True)
        figures = {**movement, **of_forecast(forecasts, row), **plain(usual_shortfall=usual[row])}
        return Episode(forecasts.days[row], "stress", figures)
    return None


def _steep(normal: Floats, steepness: float) -> Floats:
    """The drawdown that opens an episode, for each of these usual shortfalls."""
    steep = steepness * normal * np.sqrt(np.sqrt(_TYPICAL_SHORTFALL / normal))
    return np.maximum(steep, _SMALLEST_FALL)


def usual_shortfall(forecasts: Forecasts) -> float:
    """The median of the latest one-day 97.5% expected shortfalls. NaN without forecasts."""
    recent = forecasts.headline_shortfall[-USUAL_DAYS:]
    return median_size(recent)


def _screened_path(history: History) -> Floats:
    """The log price as the screened moves trace it, so a split or a bad print is no loss.

    The move across a gap or a bad print is no return either. But a rise there undoes the fall
    before it, and a fall there is a loss, unless it may be a split or another asset's price.
    """
    steps = np.where(np.isnan(history.moves), 0.0, history.moves)
    if "gap" not in history.left_out and not history.bad_prints:
        return np.cumsum(steps)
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


def _movement(history: History, path: Floats, row: int, *, fell: bool) -> Figures:
    """How the price has moved from its latest high or low."""
    days = history.closes.days
    recent = path[row - _MONTH : row + 1][::-1]
    high, low = row - int(recent.argmax()), row - int(recent.argmin())
    fall, rise = path[high] - path[row], path[row] - path[low]
    # A rise is reported only where no move is missing, since a missing one may have been a fall.
    rose = not fell and rise > 2 * fall and not np.isnan(history.moves[low + 1 : row + 1]).any()
    fall = 0.0 if rose else fall
    since = days[high if fall else low]
    return of_latest_split(history, since + 1, days[row]) | plain(
        fall=-math.expm1(-fall) if fall else 0.0,
        rise=math.expm1(min(rise, 30)) if rose else None,
        price=history.closes.values[row],
        since=since,
        days=(days[row] - since).astype(int),
    )


def running_median(values: Floats, window: int) -> Floats:
    """The median of each value and those before it in a window of even length."""
    # Infinities of either sign by turns fill the first windows and leave their middles in place.
    padded = np.append(np.resize([np.inf, -np.inf], window - 1), values)
    middle = window // 2
    low, high = (
        rank_filter(padded, rank, size=window)[middle : middle + values.size]
        for rank in (middle - 1, middle)
    )
    high[:window:2] = low[:window:2]  # an odd number of values has one middle, the lower
    return (low + high) / 2


RULE = Rule(
    kind="stress",
    find=find_stress,
    subjects=PRICED,
    wording=Wording(losses.stress, losses.stress_ended),
    urgency=10,
    options=[choice("stress_sensitivity", "normal", [*THRESHOLDS])],
    headline=Headline("stress", "{names} {are} in stress"),
    live=True,
)
