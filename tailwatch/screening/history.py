"""The history of an asset as plain arrays, and the screening that turns its closes into returns.

No close is altered and no gap is filled. A return is the log of a close over the stored close
before it, or it is left out for a reason.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.common.arrays import Days, Floats, Integers
from tailwatch.common.dated import Dated
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.errors import InputError
from tailwatch.screening.bad_prints import BadPrint, find_bad_prints
from tailwatch.screening.calendars import Calendar, Schedule
from tailwatch.screening.splits import Split, find_splits
from tailwatch.screening.thin_trading import in_thin_spell
from tailwatch.screening.volatility import scales

# Trading days without a close that make a feed stale by default: at least, and in thin trading.
_STALE_DAYS, _STALE_DAYS_THIN = 3, 10
_LONGEST_UNFETCHED = np.timedelta64(16, "D")


@dataclass(frozen=True, kw_only=True)
class ReturnSeries:
    """The log-returns that α is estimated from, both raw and divided by their volatility."""

    kind: ClassVar[SubjectKind]

    returns: Dated
    filtered: Dated
    #: What each return was divided by.
    scale: Dated
    #: For each filtered return, the root of the days it spans in thin trading. It is in the scale.
    stretch: Floats

    def series(self, name: str) -> Dated:
        return self.returns if name == "raw" else self.filtered


@dataclass(frozen=True, kw_only=True)
class History(ReturnSeries):
    """The closes of an asset or a portfolio up to ``as_of``, with their returns."""

    as_of: np.datetime64
    closes: Dated
    schedule: Schedule
    #: The screened log-return into each close; NaN where there is none.
    moves: Floats
    #: The days of the closes (but the first) that have no return, under the first reason that
    #: applies: "skipped", "bad_print", "nonpositive", "gap" or "thin".
    left_out: Mapping[str, Days] = field(default_factory=dict)
    bad_prints: Sequence[BadPrint] = ()
    #: Moves that may be a split or a change of units.
    splits: Sequence[Split] = ()

    @property
    def may_shut(self) -> NDArray[np.bool_]:
        """For each close, whether the market may be one that shuts at weekends."""
        return self.schedule.may_shut

    def stale_after(self, stale_days: int | None) -> Integers:
        """For each close, the trading days without another that make the feed stale."""
        if stale_days:
            return np.full(self.moves.size, stale_days)
        return np.maximum(self.schedule.allowed + 1, self._fewest_stale_days())

    @property
    def notes(self) -> list[str]:
        """What the user should know of the settings that it was screened with."""
        return self.schedule.notes

    def _fewest_stale_days(self) -> Integers | int:
        return _STALE_DAYS

    def days_behind(self, stale_days: int | None) -> tuple[int, bool]:
        """Trading days without a close up to ``as_of``, and whether that makes the feed stale."""
        if self.closes.days.size == 0:
            return 0, False
        missed = int(self.schedule.missed[-1])
        return missed, bool(missed >= self.stale_after(stale_days)[-1])


@dataclass(frozen=True, kw_only=True)
class AssetHistory(History):
    """The history of an asset, whose closes come from a feed and have to be screened."""

    kind = SubjectKind.ASSET

    #: For each close, whether trading is thin.
    thin: NDArray[np.bool_]
    #: Days of ``skip_returns``, within the history, on which there is no close.
    skipped_in_vain: Days

    @classmethod
    def of(
        cls,
        closes: pd.Series | Dated,
        as_of: date,
        calendar: Calendar,
        *,
        skip_returns: Sequence[date] = (),
        holidays: str | None = None,
        live: bool = False,
    ) -> "AssetHistory":
        """Screen closes that are indexed by day, ascending, one to a day.

        Later closes change no return, except those of a bad print, which shows when it ends.
        With ``live``, the last is a live price. A few closes missing before it are no gap, since
        the daily run has yet to fetch them, and its return is the whole move since the last one.
        """
        last = np.datetime64(as_of, "D")
        dated = closes if isinstance(closes, Dated) else Dated.of(closes)
        days, prices = dated.days, dated.values
        known = (days <= last) & ~np.isnan(prices)
        days, prices = days[known], prices[known]
        schedule = Schedule.of(days, last, calendar, holidays)
        log_prices = np.log(np.where(prices > 0, prices, np.nan))
        moves = np.diff(log_prices, prepend=np.nan)

        bad_prints = find_bad_prints(days, log_prices)
        misprinted = np.zeros(days.size, dtype=bool)
        for bad in bad_prints:
            misprinted[bad.first : bad.after + 1] = True
        skipped, in_vain = _skipped(days, skip_returns)
        thin = in_thin_spell(prices, np.roll(schedule.missed * ~schedule.may_shut, 1))
        idle = thin & (moves == 0)
        gap = schedule.after_gap.copy()
        if live and days.size > 1:
            gap[-1] &= days[-1] - days[-2] > _LONGEST_UNFETCHED
        reasons = {
            "skipped": skipped,
            "bad_print": misprinted,
            "nonpositive": np.isnan(moves),
            "gap": gap,
            "thin": idle,
        }
        kept, left_out = np.arange(days.size) > 0, {}
        for reason, rows in reasons.items():
            if (rows := rows & kept).any():
                left_out[reason] = days[rows]
                kept &= ~rows
        moves[~kept] = np.nan

        returns = Dated(days[kept], moves[kept])
        # The move that follows days without a trade holds all of them.
        stretch = np.sqrt(np.diff(np.flatnonzero(~idle), prepend=-1)[kept[~idle]])
        scale = scales(returns.values / stretch) * stretch
        scaled = ~np.isnan(scale)
        scaled_days, scale = returns.days[scaled], scale[scaled]
        return cls(
            as_of=last,
            closes=Dated(days, prices),
            schedule=schedule,
            moves=moves,
            left_out=left_out,
            returns=returns,
            filtered=Dated(scaled_days, returns.values[scaled] / scale),
            scale=Dated(scaled_days, scale),
            stretch=stretch[scaled],
            thin=thin,
            bad_prints=bad_prints,
            splits=find_splits(days, moves, schedule.may_shut),
            skipped_in_vain=in_vain,
        )

    @property
    def notes(self) -> list[str]:
        return self.schedule.notes + [
            f"`skip_returns` names {day}, which has no close. Check the day."
            for day in self.skipped_in_vain
        ]

    def _fewest_stale_days(self) -> Integers:
        return np.where(self.thin & ~self.may_shut, _STALE_DAYS_THIN, _STALE_DAYS)


def _skipped(days: Days, skip_returns: Sequence[date]) -> tuple[NDArray[np.bool_], Days]:
    """Mark the closes that `skip_returns` names, and list the named days that have no close."""
    skipped = np.zeros(days.size, dtype=bool)
    try:
        if not len(skip_returns):
            return skipped, days[:0]
        if isinstance(skip_returns, str) or any(isinstance(d, int | float) for d in skip_returns):
            raise TypeError
        named = np.unique(np.array([pd.Timestamp(d).date() for d in skip_returns], days.dtype))
    except (TypeError, ValueError):
        raise InputError(
            f"skip_returns must be a list of days, such as ['2018-05-31'], not {skip_returns!r}"
        ) from None
    rows = np.searchsorted(days, named)
    within = (rows > 0) & (rows < days.size)
    named, rows = named[within], rows[within]
    skipped[rows[days[rows] == named]] = True
    return skipped, named[days[rows] != named]
