"""A weighted set of assets as one series of closes, to be watched like any other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.errors import InputError
from tailwatch.portfolios.shares import shortfall_shares
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.screening.days import Calendar, Days, among
from tailwatch.screening.history import Floats, History
from tailwatch.text import counted

_FIRST_CLOSE = 100.0
_MOST_LEVERAGE = 10
# What is left after a day that lost everything, or more. An index at zero has no log-return, and
# the worst day would vanish. Not a power of ten, which would pass for a change of units.
_LEFT_BY_RUIN = 0.003
_SMALLEST_CLOSE = 1e-300
_SHORT_GAP = np.timedelta64(7, "D")
_NAMES_IN_NOTE = 3


@dataclass(frozen=True)
class Combined:
    """A portfolio's index, and what `History.of` needs to screen it."""

    closes: pd.Series
    #: Days on which a member's return is left out. The index stays level on them.
    skip_returns: tuple[date, ...] = ()
    #: The shared days show it themselves, and later ones never change what earlier ones showed.
    calendar: Calendar = "auto"
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Aligned:
    """The members on the days they share. Arrays are ``[member, step to the next day]``."""

    names: list[str]
    weights: Floats
    days: Days
    growth: Floats
    known: NDArray[np.bool_]

    @property
    def all_known(self) -> NDArray[np.bool_]:
        return np.asarray(self.known.all(axis=0))


def check_weights(weights: Mapping[str, float]) -> None:
    """Weights are fractions of the portfolio's net value. What they leave over is cash."""
    if not weights:
        raise InputError('weights is empty. Name the members, as in { "BTC/USD" = 0.6 }.')
    for name, weight in weights.items():
        if isinstance(weight, bool) or not isinstance(weight, Real) or not math.isfinite(weight):
            raise InputError(
                f"the weight of {name!r} is {weight!r}. Give a finite number: 0.6 is 60% of the "
                "portfolio's value, and -0.6 is as much short."
            )
    gross = sum(abs(weight) for weight in weights.values())
    if gross == 0:
        raise InputError("every weight is zero. Give at least one member a weight, such as 0.6.")
    if round(gross, 9) > _MOST_LEVERAGE:
        raise InputError(
            f"the weights hold {gross:g} times the portfolio's value, and {_MOST_LEVERAGE} is the "
            "most. They are fractions of that value, not percentages or amounts: write 0.6 for 60%."
        )


def combine(
    members: Mapping[str, History], weights: Mapping[str, float], *, since: date | None = None
) -> Combined:
    """The index of a portfolio that is brought back to its weights at each of its closes.

    It has a close on the days when every member has one, and each member's move is taken over the
    whole span between two of them. The notes pass over what happened up to `since`.
    """
    aligned = _align(members, weights, np.datetime64(date.max, "D"))
    days, known = aligned.days, aligned.all_known
    returns = np.zeros(known.size)
    # Not a matrix product, whose rounding may depend on how many days there are.
    for weight, growth in zip(aligned.weights, aligned.growth, strict=True):
        returns += weight * (growth - 1)
    returns[~known] = 0
    steps = np.where(returns > -1, 1 + returns, _LEFT_BY_RUIN)
    index = np.cumprod(np.append(_FIRST_CLOSE, steps))[: days.size]
    held = int(np.append(index < _SMALLEST_CLOSE, True).argmax())

    is_new = days > np.datetime64(since or date.min, "D")
    notes = [
        _start(members, aligned) if is_new[:1].any() else None,
        _left_out(aligned, is_new[1:] & ~known),
        _ruin(days[1:], returns, is_new[1:] & (returns <= -1)),
        _wait(members, aligned),
    ]
    if held < days.size:
        notes.append(f"It ends on {days[held - 1]}, with nothing left. Use smaller weights.")
    stamps = pd.DatetimeIndex(days[:held].astype("datetime64[ns]"), name="date")
    return Combined(
        pd.Series(index[:held], index=stamps, name="close"),
        skip_returns=tuple(days[1:held][~known[: max(held - 1, 0)]].tolist()),
        notes=tuple(filter(None, notes)),
    )


def member_shares(
    members: Mapping[str, History], weights: Mapping[str, float], as_of: date
) -> dict[str, float]:
    """Each member's share of tomorrow's 97.5% shortfall. Empty while too young, or without risk."""
    aligned = _align(members, weights, np.datetime64(as_of, "D"))
    moves = np.log(aligned.growth[:, aligned.all_known])
    shares = shortfall_shares(moves, aligned.weights, level=HEADLINE_LEVEL)
    if shares is None:
        return {}
    return dict.fromkeys(weights, 0.0) | dict(zip(aligned.names, shares.tolist(), strict=True))


def _align(
    members: Mapping[str, History], weights: Mapping[str, float], last: np.datetime64
) -> _Aligned:
    check_weights(weights)
    if absent := [name for name in weights if name not in members]:
        raise InputError(f"no asset is named {_listed(absent)}. Add it, or correct the weights.")
    # Sorted, so that the order of the weights cannot change a sum's rounding.
    names = sorted(name for name, weight in weights.items() if weight)
    days = members[names[0]].closes.days
    days = days[days <= last]
    for name in names:
        closes = members[name].closes
        days = days[among(days, closes.days[closes.values > 0])]
    growth = np.empty((len(names), max(days.size - 1, 0)))
    known = np.empty(growth.shape, dtype=bool)
    for place, name in enumerate(names):
        member = members[name]
        rows = np.searchsorted(member.closes.days.view(np.int64), days.view(np.int64))
        prices = member.closes.values[rows]
        growth[place] = prices[1:] / prices[:-1]
        known[place] = np.diff(np.cumsum(_doubtful(member))[rows]) == 0
    return _Aligned(names, np.array([weights[name] for name in names], float), days, growth, known)


def _doubtful(member: History) -> NDArray[np.bool_]:
    """The closes into which a member's move is not to be believed.

    A day without a trade, or a few without a close, must not hide what the other members did.
    Where the portfolio lacks those days too, its own screening finds the gap.
    """
    days, doubtful = member.closes.days, np.isnan(member.moves)
    if "thin" in member.left_out:
        doubtful &= ~among(days, member.left_out["thin"])
    ends = np.searchsorted(days, member.left_out.get("gap", days[:0]))
    doubtful[ends] = days[ends] - days[ends - 1] > _SHORT_GAP
    return doubtful


def _start(members: Mapping[str, History], aligned: _Aligned) -> str | None:
    firsts = {name: members[name].closes.days[0] for name in aligned.names}
    latest = max(firsts.values())
    if latest == min(firsts.values()):
        return None
    late = _listed([name for name, first in firsts.items() if first == latest])
    return f"It starts on {aligned.days[0]}: there is no earlier close of {late}."


def _left_out(aligned: _Aligned, steps: NDArray[np.bool_]) -> str | None:
    if not steps.any():
        return None
    latest = np.flatnonzero(steps)[-1]
    names = [aligned.names[place] for place in np.flatnonzero(~aligned.known[:, latest])]
    return (
        f"It has no return on {counted(int(steps.sum()), 'day')} when a member's is left out, "
        f"most recently on {aligned.days[latest + 1]} ({_listed(names)})."
    )


def _ruin(days: Days, returns: Floats, steps: NDArray[np.bool_]) -> str | None:
    if not steps.any():
        return None
    worst = np.where(steps, returns, 0).argmin()
    return (
        f"It was wiped out on {counted(int(steps.sum()), 'day')}, losing {-returns[worst]:.0%} of "
        f"its value on {days[worst]}. Such a day counts as a loss of {1 - _LEFT_BY_RUIN:.1%}."
    )


def _wait(members: Mapping[str, History], aligned: _Aligned) -> str | None:
    """Name the members that keep the index from going on."""
    lasts = {}
    for name in aligned.names:
        closes = members[name].closes
        lasts[name] = closes.days[closes.values > 0][-1:]
    if empty := [name for name, last in lasts.items() if not last.size]:
        return f"It has no close until there is one of {_listed(empty)}."
    if not aligned.days.size:
        first_to_end = min(lasts, key=lambda name: lasts[name][0])
        return (
            "It has no close, since there is no day on which every member has one. The first to "
            f"end is {first_to_end}, on {lasts[first_to_end][0]}."
        )
    newest = max(members[name].closes.days[-1] for name in aligned.names)
    behind = [
        name
        for name, (last,) in lasts.items()
        if last < newest
        and (last < members[name].closes.days[-1] or members[name].days_behind(None)[0] > 0)
    ]
    if not behind:
        return None
    behind.sort(key=lambda name: lasts[name][0])
    return f"It stops at {aligned.days[-1]}, waiting for a close of {_listed(behind)}."


def _listed(names: list[str]) -> str:
    others = len(names) - _NAMES_IN_NOTE
    return ", ".join(names[:_NAMES_IN_NOTE]) + (f" and {others} more" if others > 0 else "")
