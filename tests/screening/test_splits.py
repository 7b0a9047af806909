import pytest

from tailwatch.evaluation.screening_notes import screening_notes
from tests.markets import calm, closes_of, day, events, only, real_closes, screened


def rescaled(closes, first, factor):
    closes = closes.copy()
    closes.iloc[first:] *= factor
    return closes


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        *((1 / 2, "of 2,"), (1 / 7, "of 7,"), (1 / 1.5, "of 1.5,"), (20, "of 20,")),
        *((1000, "of 1,000,"), (1e-8, "of 100,000,000,"), (1 / 340.75, "far beyond")),
    ],
)
def test_a_split_or_new_units_are_reported_once_and_skip_returns_settles_it(factor, words):
    closes = rescaled(calm(200, freq="B"), 100, factor)
    shock, when = only(events(closes)), closes.index[100].date()
    (note,) = screening_notes(screened(closes))
    assert "split" in shock.message.split(". ")[0]
    for text in (shock.message, note):
        assert words in text
        assert "a split or a change of units" in text
        assert f'skip_returns = ["{when}"]' in text
    assert events(closes, skip_returns=[when]).empty


@pytest.mark.parametrize("factor", [0.75, 0.58, 0.4, 1.5, 1 / 1.5])  # no coin splits three for two
def test_other_large_moves_are_plain_shocks(factor):
    assert "split" not in only(events(rescaled(calm(200), 100, factor))).message


def test_a_split_too_early_or_too_small_for_a_shock_is_a_data_alert():
    wild = closes_of([0.065, -0.065] * 50 + [-0.69])
    for closes, when in ((rescaled(calm(9), 5, 0.5), day(5)), (wild, day(101))):
        alert = only(events(closes))
        assert (alert.kind, alert.cause, alert.date) == ("data", "split", when)
        assert "skip_returns" in alert.message


def test_a_split_across_a_gap_names_skip_returns_too():
    closes = rescaled(calm(200), 100, 1000).drop(day(99))
    assert "skip_returns" in only(events(closes)).message
    assert events(closes, skip_returns=[day(100)]).empty


def test_a_split_does_not_silence_a_crash_in_the_week_after_it():
    closes = rescaled(rescaled(calm(200), 100, 0.1), 103, 0.7)
    assert events(closes)["date"].tolist() == [day(100), day(103)]


@pytest.mark.parametrize("name", ["sp500", "eth-usd", "eur-chf", "usdc-usd"])
def test_famous_crashes_are_not_taken_for_splits(shared, name):
    assert not screened(real_closes(shared, name)).splits
