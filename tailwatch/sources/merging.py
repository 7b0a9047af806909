"""Joining new closes to stored ones, without inventing a return where they meet."""

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.monitoring.days import among
from tailwatch.monitoring.returns import as_days

# Two feeds of one market differ by less than this on a typical day.
_SAME_MARKET = 0.1


def overlay(old: pd.Series, new: pd.Series) -> pd.Series:
    """Every day of either, with the close of `new` where both have one."""
    if old.empty or new.empty:
        return new if old.empty else old
    kept = old[~among(as_days(old.index), as_days(new.index))]
    days = np.concatenate([_days(kept), _days(new)])
    order = np.argsort(days)
    index = pd.DatetimeIndex(days[order], name="date")
    return pd.Series(np.concatenate([kept, new])[order], index, name="close")


def merge_file(stored: pd.Series, file: pd.Series) -> pd.Series:
    """A file has the last word from its first day to its last. Stored closes outside stay.

    Older ones go too if the file restates its first close, as a vendor's adjusted closes do after
    a dividend or a split: the two would be on different scales.
    """
    if stored.empty or file.empty:
        return overlay(stored, file)
    first, last = file.index[0], file.index[-1]
    later = stored[stored.index > last]
    if len(later) and stored.get(last) != file.iloc[-1]:
        raise InputError(
            f"The file ends on {last:%Y-%m-%d} with a close that is not the stored one, and closes "
            f"up to {later.index[-1]:%Y-%m-%d} are stored. It may be cut short or of another "
            "asset. Supply the whole file, or give the asset a new `name`."
        )
    restated = first in stored.index and stored[first] != file.iloc[0]
    return overlay(
        later if restated else stored[(stored.index < first) | (stored.index > last)], file
    )


def require_same_market(one: pd.Series, other: pd.Series, *, what: str, mend: str) -> None:
    """Refuse two feeds whose closes are far apart on the days that they share."""
    _, here, there = np.intersect1d(_days(one), _days(other), return_indices=True)
    if not len(here):
        return
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = float(np.median(one.to_numpy()[here] / other.to_numpy()[there]))
    if abs(ratio - 1) > _SAME_MARKET:
        raise InputError(
            f"{what} {ratio:.3g} times the exchange's on the same days, so they are of another "
            f"asset or currency. {mend}"
        )


def _days(closes: pd.Series) -> np.ndarray:
    return np.asarray(closes.index).astype("datetime64[s]")
