"""What a file may and may not do to the stored closes."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch import InputError
from tailwatch.common.dated import Dated
from tailwatch.sources.merging.updates import Feed, from_file
from tests.sources.assertions import assert_same
from tests.standins import random_closes

TRUE = random_closes(120, end="2024-06-30")
STORED = TRUE.iloc[:-1]


def update(file, stored=STORED, **options):
    return from_file(Feed(Dated.of(stored), None, None, None, True), Dated.of(file), **options)


def times(closes, factor, rows):
    changed = closes.copy()
    changed.iloc[rows] *= factor
    return changed


@pytest.mark.parametrize(
    "file", [STORED.copy(), STORED.iloc[-20:], STORED.iloc[:50], STORED.iloc[:0]], ids=len
)
def test_a_file_with_no_changes_gives_back_the_same_object(file):
    feed = Feed(Dated.of(STORED), None, None, None, True)
    result = from_file(feed, Dated.of(file))
    assert result.feed.closes is feed.closes
    assert (result.notes, result.problem) == ((), None)


def test_a_first_file_is_taken_whole():
    assert_same(update(TRUE, pd.Series(dtype=float)).feed.closes, TRUE)


def test_a_file_replaces_the_stored_closes_within_its_span():
    file = times(TRUE, 1.02, -5).drop(TRUE.index[-9])
    assert_same(update(file.iloc[-20:]).feed.closes, file)


ROUNDINGS = {
    "seventh digit": lambda closes: closes * (1 + 9e-6 * (-1) ** np.arange(len(closes))),
    "single precision": lambda closes: closes.astype("float32").astype(float),
    "two decimals": lambda closes: closes.round(2),
    "no decimals": lambda closes: closes.round(0),
    "four digits": lambda closes: closes.map("{:.4g}".format).astype(float),
}


@pytest.mark.parametrize("rounded", ROUNDINGS.values(), ids=ROUNDINGS)
@pytest.mark.parametrize("rows", [20, 120])
def test_rounding_is_no_revision_in_either_direction(rounded, rows):
    for stored, file in [(STORED, rounded(TRUE)), (rounded(STORED), TRUE)]:
        result = update(file.iloc[-rows:], stored)
        assert_same(result.feed.closes, pd.concat([stored, file.iloc[-1:]]))
        assert (result.notes, result.problem) == ((), None)


def test_digits_that_are_dropped_without_rounding_are_no_revision():
    assert_same(update(np.floor(STORED * 100).iloc[-20:] / 100).feed.closes, STORED)


@pytest.mark.parametrize(
    ("closes", "decimals"), [(TRUE * 600, -1), (1 + TRUE / 1e5, 2)], ids=["tens", "a peg"]
)
def test_rounding_of_large_or_steady_closes_is_no_revision(closes, decimals):
    assert_same(update(closes.round(decimals).iloc[-20:], closes).feed.closes, closes)


@pytest.mark.parametrize("row", [-20, -10, -2])
def test_one_corrected_close_is_a_revision_and_no_rescale(row):
    cents = TRUE.round(2)
    by_a_cent, round_number = cents.copy(), cents.copy()
    by_a_cent.iloc[row] = round(cents.iloc[row] + 0.01, 2)
    round_number.iloc[row] = round(cents.iloc[row])
    cases = [(STORED, times(TRUE, factor, row)) for factor in (1.00001, 1.05, 0.5)]
    cases += [(cents.iloc[:-1], by_a_cent), (cents.iloc[:-1], round_number)]
    cases += [(cents.iloc[:-1], times(cents, 1.00002, row))]
    cases += [(round_number.iloc[:-1], cents), (times(TRUE, 10, row).iloc[:-1], TRUE)]
    for stored, right in cases:
        assert_same(update(right.iloc[-20:], stored).feed.closes, right)


@given(
    ratio=st.sampled_from([0.1, 1 / 3, 0.5, 0.98, 0.9995, 7.0]),
    rows=st.integers(4, 119),
    before_ex_date=st.integers(2, 119),
    seed=st.integers(0, 99),
)
def test_a_rescale_keeps_every_known_return(ratio, rows, before_ex_date, seed):
    quoted = random_closes(120, seed=seed)
    adjusted = times(quoted, ratio, slice(0, 120 - rows + before_ex_date))
    result = update(adjusted.iloc[-rows:], quoted.iloc[:-1])
    np.testing.assert_allclose(result.feed.closes.values, adjusted, rtol=1e-12)
    assert f"rescaled its past by {ratio:.6g}" in result.notes[0]


def test_two_dividends_and_a_correction_in_rounded_closes_are_still_a_rescale():
    adjusted = times(times(TRUE, 0.98, slice(0, -12)), 0.99, slice(0, -4))
    right = times(adjusted, 1.1, -20)
    result = update(right.round(2).iloc[-20:], STORED.round(2))
    np.testing.assert_allclose(result.feed.closes.values, right, rtol=3e-4)


def test_a_split_on_the_second_day_of_the_file_does_not_move_the_jump():
    unadjusted = times(STORED, 2, slice(0, -18))
    np.testing.assert_allclose(update(TRUE.iloc[-20:], unadjusted).feed.closes.values, TRUE)


@pytest.mark.parametrize(
    "factors",
    [np.linspace(1, 2, 20), np.random.default_rng(0).uniform(0.4, 0.6, 20), [0.99, 0.99]],
    ids=["drifting", "scattered", "one shared day"],
)
def test_days_that_do_not_agree_on_a_ratio_leave_what_is_stored(factors):
    result = update(TRUE.iloc[-len(factors) :] * factors)
    assert_same(result.feed.closes, STORED)
    assert "do not agree on a ratio" in result.problem
    assert f"goes back to {STORED.index[0].date()}" in result.problem


def test_new_days_are_taken_when_only_the_older_shared_days_disagree():
    result = update(times(TRUE, np.array([1.1, 0.7, 1.3, 0.9]), slice(-20, -16)).iloc[-20:])
    assert_same(result.feed.closes, TRUE)
    assert "stored closes are kept." in result.problem


def test_stored_filler_bars_that_a_file_no_longer_gives_are_withdrawn_however_many():
    traded = TRUE.iloc[::7]
    assert_same(update(traded, traded.asfreq("D").ffill()).feed.closes, traded)


def test_a_file_that_covers_all_stored_days_replaces_them():
    other_vendor = TRUE * np.random.default_rng(0).uniform(0.99, 1.01, 120)
    assert_same(update(other_vendor).feed.closes, other_vendor)


def test_prices_at_or_below_zero_are_kept_through_a_rescale():
    quoted = TRUE.copy()
    quoted.iloc[[30, -10, -8]] = -37.0, 0.0, -5.0
    np.testing.assert_allclose(
        update(quoted.iloc[-20:] / 4, quoted[:-1]).feed.closes.values, quoted / 4
    )


def test_a_file_that_is_cut_in_its_last_number_is_refused():
    with pytest.raises(InputError, match="cut short"):
        update(times(TRUE, 0.1, 49).iloc[:50])


MISDATED = TRUE.iloc[-30:].rename({TRUE.index[-20]: TRUE.index[-60]}).sort_index()
THINNED = {"misdated": MISDATED, "weekly": TRUE.iloc[::7], "a hole": TRUE.drop(TRUE.index[50:61])}


@pytest.mark.parametrize("file", THINNED.values(), ids=THINNED)
def test_many_closes_go_only_if_the_user_asks_and_the_new_one_comes_meanwhile(file):
    held = update(file)
    assert_same(held.feed.closes, TRUE)
    asked = int(re.search(r"max_dropped = (\d+)", held.problem)[1])
    assert update(file, max_dropped=asked - 1).problem
    taken = update(file, max_dropped=asked)
    assert taken.problem is None
    assert_same(taken.feed.closes.since(file.index[0].date()), file)
