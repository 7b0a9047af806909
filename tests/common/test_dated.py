import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.common.arrays import as_date
from tailwatch.common.dated import Dated

DAYS = st.sets(st.integers(-8, 8))


def dated(days):
    return Dated(np.array(sorted(days), "M8[D]"), np.array(sorted(days), float))


@given(ours=DAYS, theirs=DAYS)
def test_days_are_shared_removed_and_merged_as_in_sets(ours, theirs):
    one, other = dated(ours), dated(theirs)
    here, there = one.shared(other)
    assert one[here].equals(dated(ours & theirs))
    assert other[there].equals(dated(ours & theirs))
    assert one.without(here).plus(other).equals(dated(ours | theirs))
    assert bool(one) == bool(ours)


@given(days=DAYS, cut=st.integers(-9, 9))
def test_only_since_includes_the_day_itself(days, cut):
    whole, day = dated(days), as_date(cut)
    assert whole.before(day).equals(dated({d for d in days if d < cut}))
    assert whole.since(day).equals(dated({d for d in days if d >= cut}))
    assert whole.after(day).equals(dated({d for d in days if d > cut}))
