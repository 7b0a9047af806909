"""Undoing what one day's runs did to an asset's stored closes."""

from datetime import date

import numpy as np
import pandas as pd

from tailwatch.sources.day_series import Closes, day_number
from tailwatch.sources.merging.splicing import hole_ratios


def restored(closes: pd.Series, revisions: pd.DataFrame, as_of: date) -> pd.Series:
    """`closes`, with those back that the runs for `as_of` withdrew, corrected or rescaled.

    `revisions` has `as_of`, `date` and `old_close`, in the order in which they were made. A later
    rescale of the days around is followed, or each edge of what returns would be a false move.
    """
    undone = revisions["as_of"] == as_of
    earliest = revisions[undone.cummax()].drop_duplicates("date")
    old = pd.Series(earliest["old_close"].to_numpy(), pd.DatetimeIndex(earliest["date"]))
    now, was = Closes.of(closes), Closes.of(old.combine_first(closes).sort_index())
    back = was[np.isin(was.days, [day_number(day) for day in revisions["date"][undone]])]
    here = now.shared(back)[0]
    others = now.without(here)
    # A close that came with the change, or after it, was never on the old scale.
    if len(others.before(day_number(as_of))):
        back = back.times(hole_ratios(was.before(day_number(as_of)), others, back.days))
    elif len(here):  # All were changed, so it is the later ones that must follow.
        others = others.times(hole_ratios(now[here[-1:]], back, others.days))
    return others.plus(back).as_series(like=closes)
