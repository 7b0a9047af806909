"""Undoing what one day's runs did to an asset's stored closes."""

from datetime import date

import pandas as pd

from tailwatch.common.arrays import among, as_days
from tailwatch.common.dated import Dated
from tailwatch.sources.merging.splicing import hole_ratios


def restored(closes: Dated, revisions: pd.DataFrame, as_of: date) -> Dated:
    """Undo what the runs for `as_of` withdrew, corrected or rescaled in `closes`.

    `revisions` has `as_of`, `date` and `old_close`, in the order in which they were made. Restored
    closes follow any later rescale of the days around them, or there would be a false move at each
    edge.
    """
    undone = revisions["as_of"] == as_of
    earliest = revisions[undone.cummax()].drop_duplicates("date").sort_values("date")
    old = Dated.of(earliest.set_index("date")["old_close"])
    was = old.plus(closes.without(closes.shared(old)[0]))
    back = old[among(old.days, as_days(revisions["date"][undone]))]
    here = closes.shared(back)[0]
    others = closes.without(here)
    # A close that came with the change, or after it, was never on the old scale.
    if others.before(as_of):
        back = back.times(hole_ratios(was.before(as_of), others, back.days))
    elif len(here):  # All were changed, so it is the later ones that must follow.
        others = others.times(hole_ratios(closes[here[-1:]], back, others.days))
    return others.plus(back)
