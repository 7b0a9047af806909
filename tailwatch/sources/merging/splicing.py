"""Joining one vendor's older closes to another's, without creating a false return."""

import math

import numpy as np

from tailwatch.common.arrays import Days, Floats
from tailwatch.common.dated import Dated
from tailwatch.errors import InputError

# Two feeds of one market differ by less than this on a typical day.
_SAME_MARKET = 0.1
# A difference below this share of a typical day's move is not worth altering every price for.
_NEGLIGIBLE = 0.25
# Without a shared day, a step of more than this many typical moves is not taken for a return.
_PLAUSIBLE = 10
# Closes further apart than this have a gap between them on any calendar.
_LONGEST_CLOSURE = 14  # days
_NEAR = 60  # closes on either side of the join
_BEFORE_HOLE, _AROUND_HOLE = 3, 5  # shared days


def splice_ratio(
    older: Dated, newer: Dated, *, what: str, fix: str, rescaled_by: float = 1.0
) -> float:
    """The factor that puts `older` on the scale of `newer`. InputError if they are of two markets.

    `older` may still be on the scale that `newer` had before it was `rescaled_by` a factor.
    """
    ratios = _ratios(older, newer).values
    if not len(ratios):
        return _unshared_ratio(older, newer, what, fix, rescaled_by)
    typical = _middle(ratios)
    scale = _nearer(typical, rescaled_by)
    if abs(scale / typical - 1) > _SAME_MARKET:
        raise InputError(
            f"{what} {1 / typical:.3g} times the exchange's on the same days, so they are of "
            f"another asset or currency. {fix}"
        )
    # The first shared day keeps the return into it, unless it is a wild first day of trading.
    ratio = float(ratios[0]) if abs(ratios[0] / typical - 1) <= _SAME_MARKET else typical
    return scale if abs(math.log(ratio / scale)) <= _NEGLIGIBLE * _typical_move(newer) else ratio


def hole_ratios(old: Dated, new: Dated, days: Days) -> Floats:
    """For each of `days`, which `new` lacks, the factor that puts `old` on its scale there.

    It is the median over the shared days around the hole, so one wild close does not spread.
    """
    ratios = _ratios(old, new)
    if not ratios:
        return np.ones(len(days))
    width = min(_AROUND_HOLE, len(ratios))
    starts = (ratios.days.searchsorted(days) - _BEFORE_HOLE).clip(0, len(ratios) - width)
    return np.sort(ratios.values[starts[:, None] + np.arange(width)])[:, width // 2]


def _ratios(older: Dated, newer: Dated) -> Dated:
    here, there = older.shared(newer)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = Dated(older.days[here], newer.values[there] / older.values[here])
    return ratios[np.isfinite(ratios.values) & (ratios.values > 0)]


def _unshared_ratio(older: Dated, newer: Dated, what: str, fix: str, rescaled: float) -> float:
    older = older.before(newer.first_day) if newer else older
    if not (older and newer) or min(older.values[-1], newer.values[0]) <= 0:
        return 1.0
    step = newer.values[0] / older.values[-1]
    scale = _nearer(step, rescaled)
    plausible = max(_PLAUSIBLE * _typical_move(older[-_NEAR:]), _SAME_MARKET)
    if (newer.first_day - older.last_day).days <= _LONGEST_CLOSURE and abs(
        math.log(step / scale)
    ) > plausible:
        raise InputError(
            f"{what} {1 / step:.3g} times the exchange's where they meet, on "
            f"{newer.first_day}, and no shared day shows whether that is a real move or "
            f"another asset or currency. {fix}"
        )
    return scale


def _nearer(ratio: float, rescaled_by: float) -> float:
    return min((1.0, rescaled_by), key=lambda scale: abs(math.log(ratio / scale)))


def _typical_move(closes: Dated) -> float:
    values = closes.values[:_NEAR]
    moves = abs(np.diff(np.log(values[values > 0])))
    return _middle(moves) if len(moves) else 0.0


def _middle(values: np.ndarray) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
