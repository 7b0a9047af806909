"""What an exchange and a history file may and may not do to the stored closes."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tailwatch.common.dated import Dated
from tailwatch.errors import InputError, SourceError
from tailwatch.sources.merging.rounding import NOISE
from tailwatch.sources.merging.updates import Feed, from_exchange
from tests.sources.assertions import assert_same
from tests.sources.merging.test_updates_from_files import times
from tests.standins import Bitstamp, Kraken, Mexc, connect, random_closes, status

PAIR = "BTC/USD"
TRUE = random_closes(900)
NOTHING = Feed(Dated.empty(), None, None, None, False)


def returns(closes):
    return np.diff(np.log(closes.values))


def stored(closes=TRUE[:-1], exchange="bitstamp", **fields):
    return replace(Feed(Dated.of(closes), exchange, PAIR, None, True), **fields)


def update(feed, server, *, until=date.max, history=None):
    history = None if history is None else Dated.of(history)
    with server, connect(server, retries=0) as exchange:
        return from_exchange(feed, exchange, PAIR, until=until, revisit_days=7, history=history)


def test_a_daily_run_is_one_request_and_unchanged_closes_are_the_same_object():
    server = Bitstamp({PAIR: TRUE * (1 + 1e-7)})
    first = update(stored(), server)
    assert_same(first.feed.closes[:-1], TRUE.iloc[:-1])
    second = update(first.feed, server)
    assert second.feed.closes is first.feed.closes
    assert len(first.feed.closes) == len(TRUE)
    assert (second.notes, second.problem, len(server.candle_requests)) == ((), None, 2)


@pytest.mark.parametrize("kind", [Bitstamp, Kraken])
@pytest.mark.parametrize("rows", [slice(None), slice(-3), slice(-8)], ids=str)
@pytest.mark.parametrize("ratio", [0.1, 0.99])
def test_a_rescale_keeps_every_known_return(kind, rows, ratio):
    adjusted = times(TRUE, ratio, rows)
    result = update(stored(exchange=kind.id), kind({PAIR: adjusted}))
    np.testing.assert_allclose(result.feed.closes.values, adjusted, rtol=1e-12)
    assert "rescaled its past" in result.notes[-1]


def test_a_run_for_an_earlier_day_rescales_the_later_days_too():
    result = update(stored(), Bitstamp({PAIR: TRUE / 10}), until=TRUE.index[500].date())
    assert_same(result.feed.closes, TRUE.iloc[:-1] / 10)


def test_a_rescale_that_cannot_be_followed_back_stores_nothing():
    server = Bitstamp({PAIR: TRUE / 10})
    server.fail(status(503), after=1)
    with pytest.raises(SourceError, match="503"):
        update(stored(), server)


@pytest.mark.parametrize("row", [-9, -4])
def test_one_corrected_close_is_no_rescale(row):
    right = times(TRUE, 0.5, row)
    assert_same(update(stored(exchange="kraken"), Kraken({PAIR: right})).feed.closes, right)


def test_another_asset_under_the_same_symbol_leaves_what_is_stored():
    feed = stored()
    result = update(feed, Bitstamp({PAIR: random_closes(900, seed=1)}))
    assert result.feed.closes is feed.closes
    assert "do not agree on a ratio" in result.problem


def test_days_that_the_exchange_no_longer_sends_stay_and_are_rescaled():
    result = update(stored(), Bitstamp({PAIR: TRUE.drop(TRUE.index[[0, 300, -5]]) / 10}))
    np.testing.assert_allclose(result.feed.closes.values, TRUE / 10)


def test_missing_days_and_a_false_crash_are_fixed_once():
    damaged = times(TRUE, 10, slice(600)).iloc[100:-1].drop(TRUE.index[300:400])
    server = Mexc({PAIR: TRUE})
    fixed = update(stored(damaged, "mexc", swept=False), server).feed
    assert_same(fixed.closes, TRUE)
    server.requests.clear()
    update(fixed, server)
    assert len(server.candle_requests) == 1


def test_a_failed_search_for_missing_days_does_not_keep_the_new_close_out():
    server = Bitstamp({PAIR: TRUE})
    server.fail(status(503), after=1)
    result = update(stored(TRUE.iloc[100:-1], swept=False), server)
    assert_same(result.feed.closes, TRUE.iloc[100:])
    assert not result.feed.swept
    assert "left to the next run" in result.notes[0]


def test_stored_filler_bars_go_and_a_market_without_trades_adds_none():
    padded = TRUE.copy()
    padded.iloc[200:203], padded.iloc[-20:] = padded.iloc[199], padded.iloc[-21]
    server = Bitstamp({PAIR: padded})
    server.idle = padded.index[200:203].append(padded.index[-20:])
    feed = update(stored(padded.iloc[:-15], swept=False), server).feed
    assert_same(feed.closes, padded.drop(server.idle))
    assert update(feed, server).feed.closes is feed.closes


def test_days_that_passed_out_of_reach_are_named():
    result = update(stored(TRUE.iloc[:100], "kraken"), Kraken({PAIR: TRUE}))
    assert_same(result.feed.closes, TRUE.drop(TRUE.index[100:180]))
    assert f"none for 80 days between {TRUE.index[100].date()}" in result.notes[-1]


def test_another_symbol_or_market_under_the_same_name_is_refused():
    with pytest.raises(InputError, match="are of ETH/USD, not BTC/USD"):
        update(stored(symbol="ETH/USD"), Bitstamp({PAIR: TRUE}))
    with pytest.raises(InputError, match="another asset or currency"):
        update(stored(), Kraken({PAIR: TRUE * 2}))


def test_a_change_of_exchange_invents_no_return():
    feed = update(stored(), Kraken({PAIR: TRUE * 1.05})).feed
    np.testing.assert_allclose(returns(feed.closes), returns(TRUE), atol=1e-12)
    assert (feed.exchange, feed.seeded_until) == ("kraken", TRUE.index[179].date())


@pytest.mark.parametrize(
    "premium",
    [np.r_[1.08, np.ones(299)], np.linspace(1.06, 0.98, 300), np.r_[np.ones(150), [1.05] * 150]],
    ids=["on the first day", "drifting", "from some day on"],
)
def test_a_former_vendors_closes_fill_holes_on_the_scale_of_the_days_around(premium):
    theirs = TRUE.iloc[-300:] * premium
    served = theirs.drop(theirs.index[[1, 100, 101, 102, -4]]).iloc[:-2]
    closes = update(stored(TRUE, exchange=None), Bitstamp({PAIR: served})).feed.closes
    np.testing.assert_allclose(closes.values[-300:], theirs, rtol=2e-3)


@pytest.mark.parametrize("factor", [0.93, 1, 1.05])
def test_a_history_file_invents_no_return_and_is_taken_once(factor):
    history = TRUE.iloc[:300] * factor
    first = update(NOTHING, Kraken({PAIR: TRUE}), history=history)
    np.testing.assert_allclose(first.feed.closes.values, TRUE, rtol=1e-12)
    assert ("multiplied by" in first.notes[-1]) == (factor != 1)
    second = update(first.feed, Kraken({PAIR: TRUE}), history=history)
    assert second.feed.closes is first.feed.closes
    assert (second.notes, second.problem) == ((), None)


@pytest.mark.parametrize("rows", [180, 300], ids=["meets", "overlaps"])
def test_a_history_file_follows_the_exchange_through_a_rescale(rows):
    history = TRUE.iloc[:rows]
    feed = update(NOTHING, Kraken({PAIR: TRUE}), history=history).feed
    for _ in range(2):
        result = update(feed, Kraken({PAIR: TRUE / 10}), history=history)
        feed = result.feed
        np.testing.assert_allclose(feed.closes.values, TRUE / 10)
        assert result.problem is None


@pytest.mark.parametrize("rows", [180, 300], ids=["meets", "overlaps"])
def test_a_history_file_of_another_market_does_not_keep_the_exchange_out(rows):
    result = update(NOTHING, Kraken({PAIR: TRUE}), history=TRUE.iloc[:rows] * 100)
    assert_same(result.feed.closes, TRUE.iloc[180:])
    assert "another asset or currency" in result.problem


def test_a_history_file_that_ends_long_before_the_exchange_begins_is_taken_as_it_is():
    history = TRUE.iloc[:100] / 5
    result = update(NOTHING, Kraken({PAIR: TRUE}), history=history)
    assert_same(result.feed.closes, pd.concat([history, TRUE.iloc[180:]]))


def test_days_found_later_replace_those_of_a_history_file():
    history = TRUE.iloc[:700] * np.random.default_rng(0).uniform(0.99, 1.01, 700)
    mixed = pd.concat([history.iloc[:600], TRUE.iloc[600:-1]])
    feed = stored(mixed, seeded_until=TRUE.index[599].date(), swept=False)
    fixed = update(feed, Bitstamp({PAIR: TRUE.iloc[50:]}), history=history).feed
    np.testing.assert_allclose(fixed.closes.values[50:], TRUE.iloc[50:], rtol=NOISE)
    np.testing.assert_allclose(returns(fixed.closes)[:49], returns(history)[:49])
    assert fixed.seeded_until == TRUE.index[49].date()
