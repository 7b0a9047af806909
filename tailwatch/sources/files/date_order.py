"""Inferring the order of day and month, and the century, from a whole column of dates."""

import re
import time
from collections.abc import Callable, Sequence

import numpy as np

from tailwatch.common.arrays import as_date
from tailwatch.errors import InputError
from tailwatch.sources.files.date_spellings import DAY, ORDERS, SET_FORMAT, YEAR
from tailwatch.sources.files.quoting import option, quote


def infer_order(
    days: dict[str, np.ndarray], cells: Sequence[str], locate: Callable[[int], str]
) -> str:
    valid = {order: ~np.isnan(days[order]) for order in ORDERS}
    only_dmy = np.flatnonzero(valid["dmy"] & ~valid["mdy"])
    only_mdy = np.flatnonzero(valid["mdy"] & ~valid["dmy"])
    most = max(mask.sum() for mask in valid.values())
    ruled_out = {"dmy": only_mdy.size > only_dmy.size, "mdy": only_dmy.size > only_mdy.size}
    orders = [o for o in ORDERS if valid[o].sum() > most / 2 and not ruled_out.get(o)]
    # The wrong order leaps by a year where the right one moves on by a day or a month.
    leaps = {order: _share_of_leaps(days[order]) for order in orders}
    orders = [order for order in orders if leaps[order] <= min(leaps.values()) + 0.02]
    if "ymd" in orders and valid["ymd"].sum() < most and len(orders) > 1:
        orders.remove("ymd")
    if only_dmy.size and only_mdy.size and orders != ["ymd"]:
        first, second = int(only_dmy[0]), int(only_mdy[0])
        raise InputError(
            f"The date order changes: {locate(first)} has {quote(cells[first])} and "
            f"{locate(second)} has {quote(cells[second])}. Write the dates one way, or set "
            f"{option('date_order')} to skip the few that differ."
        )
    for other in orders[1:]:
        both = valid[orders[0]] & valid[other]
        for row in np.flatnonzero(both & (days[orders[0]] != days[other]))[:1].tolist():
            raise InputError(
                f"{locate(row).capitalize()} has the date {quote(cells[row])}, which could be "
                f"{as_date(days[orders[0]][row])} or {as_date(days[other][row])}, and no other "
                f"date shows which. Set {option('date_order')} to {' or '.join(orders)}, or "
                f"{SET_FORMAT}."
            )
    return orders[0]


def _share_of_leaps(days: np.ndarray) -> float:
    steps = np.abs(np.diff(days[~np.isnan(days)]))
    steps = steps[steps > 0]
    return float(np.mean(steps > 300)) if steps.size else 0.0


def refuse_half_converted(
    days: np.ndarray, in_doubt: np.ndarray, cells: Sequence[str], locate: Callable[[int], str]
) -> None:
    """Refuse dates in which a spreadsheet has swapped day and month wherever it could."""
    converted = ~in_doubt & ~np.isnan(days)
    for row in np.flatnonzero(converted).tolist():  # 01/01/01 is unambiguous too.
        converted[row] = bool(re.search("[0-9]{4}|[a-zA-Z]", cells[row]))
    steps = np.diff(days[~np.isnan(days)])
    if converted.sum() < 2 or not ((steps > 0).any() and (steps < 0).any()):
        return
    calendar = days[converted].astype("int64").astype("datetime64[D]")
    if (calendar - calendar.astype("datetime64[M]")).astype("int64").max() < 12:
        first, second = int(converted.argmax()), int(in_doubt.argmax())
        raise InputError(
            f"The dates are out of order and in two forms: {locate(first)} has "
            f"{quote(cells[first])} and {locate(second)} has {quote(cells[second])}. A spreadsheet "
            "has probably swapped day and month in some of them. Use the original download."
        )


def in_their_centuries(seconds: np.ndarray) -> np.ndarray:
    """Choose centuries for two-digit years, so that the times are continuous and in the past."""

    def moved(centuries: np.ndarray | int) -> np.ndarray:
        months = seconds.astype("datetime64[s]").astype("datetime64[M]")
        shift = (months + 1200 * centuries).astype("datetime64[s]") - months
        return seconds + shift.astype(np.int64)

    def sundays(times: np.ndarray) -> int:
        return int(np.sum(times // DAY % 7 == 3))

    steps = np.diff(seconds, prepend=seconds[0]) / (100 * YEAR)
    wraps = -np.cumsum(np.where(abs(abs(steps) - 1) < 0.01, np.sign(steps), 0)).astype(np.int64)
    wraps = np.maximum(wraps - wraps.max(), -1)
    times = moved(wraps)
    ahead = np.count_nonzero(times > time.time() + 7 * DAY)
    # A sheet may be filled in to the year's end, but a wrong century turns weekdays into Sundays.
    wrong = ahead > len(times) / 2 or (ahead > 3 and sundays(times) > 0)
    return moved(wraps - 1) if wrong else times
