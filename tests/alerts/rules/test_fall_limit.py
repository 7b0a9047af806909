import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tailwatch
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import (
    LIVE_RULES,
    find_episodes,
    message_of,
    read_limits,
    resolution_of,
)
from tailwatch.alerts.rules.fall_limit import find_fall_limits
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.drawdowns import measure_drawdowns
from tests.markets import calm, day, only, screened
from tests.portfolios.examples import portfolio_of, walk


def series(*prices):
    return pd.Series(prices, [day(n) for n in range(len(prices))], dtype=float)


def episodes(closes, limit=0.1, days=20, **options):
    settings = AlertSettings(fall_limit=limit, fall_days=days)
    return find_fall_limits(RuleInputs(screened(closes, **options), settings))


def test_it_opens_on_the_second_close_and_at_exactly_the_limit():
    found = only(tailwatch.monitor(series(100, 90), fall_limit=0.1).alerts)
    assert (found.kind, found.date) == ("fall_limit", day(1))
    # A brief digest keeps only the first sentence, so that must name the limit.
    assert found.message.partition(". ")[0] == (
        "The price has fallen 10.0% in 1 day, from 100 to 90, "
        "a drawdown that breaks your limit of 10%"
    )
    assert json.loads(found.figures).items() >= {"fall": 0.1, "price": 90, "high": 100}.items()
    assert (
        episodes(series(100, 90.01))
        == episodes(series(100))
        == episodes(series(100, 9), None)
        == []
    )


def test_the_window_counts_closes_and_includes_the_latest():
    closes = series(100, 96, 93, 89)
    assert [len(episodes(closes, days=days)) for days in (3, 4)] == [0, 1]
    assert len(episodes(closes.set_axis([day(n) for n in (0, 1, 400, 4000)]), days=4)) == 1


def test_a_price_that_hovers_or_bounces_is_one_episode_that_ends_when_it_recovers():
    (episode,) = episodes(series(100, 89, 91, 89, 93, 89, 99, 99, 88, 97, 99, 101, 101))
    assert (episode.date, episode.resolved_on) == (day(1), day(11))
    assert resolution_of(episode) == (
        "The price is now 101, the highest of the last 20 closes, within your limit of 10%."
    )


def test_an_end_by_age_says_that_the_loss_remains_and_a_new_drawdown_opens_again():
    first, second = episodes(series(100, *[80] * 30, 70))
    assert first.resolved_on == day(22)
    assert "still 20.0% under its high of 2015-01-05" in resolution_of(first)
    assert (second.date, second.figures["fall"]) == (day(31), 0.125)


@pytest.mark.parametrize(("price", "words"), [(0, "100.0%"), (-37, "137.0%"), (1e-4, "99.9%")])
def test_a_close_at_or_below_zero_is_a_drawdown(price, words):
    (episode,) = episodes(series(100, 100, price), 0.99)
    assert f"fallen {words} in 1 day" in message_of(episode)


def test_a_suspected_split_is_a_drawdown_until_it_is_skipped_and_then_hides_none():
    closes = calm(100)
    closes[day(90) :] /= 2
    assert 'skip_returns = ["2015-04-05"]' in message_of(episodes(closes, 0.2)[0])
    assert episodes(closes, 0.2, skip_returns=[day(90)]) == []
    (episode,) = episodes(series(100, 94, 47, 44), skip_returns=[day(2)])
    assert episode.figures["fall"] == pytest.approx(0.12)
    assert "in 3 days, to 44, a" in message_of(episode)


def test_a_skipped_negative_close_is_no_drawdown_but_the_drop_across_it_is():
    assert episodes(series(18, -37, 17), skip_returns=[day(1)]) == []
    assert [e.date for e in episodes(series(18, -37, 10), skip_returns=[day(1)])] == [day(2)]


@pytest.mark.parametrize("wrong", [1, 10_000])
def test_a_bad_print_is_neither_a_drawdown_nor_a_high_and_hides_no_drawdown(wrong):
    assert episodes(series(100, 100, wrong, 99, 99)) == []
    (episode,) = episodes(series(100, 95, wrong, wrong, 88), days=3)
    assert (episode.date, episode.figures["fall"]) == (day(4), 0.12)


def test_a_portfolios_drawdown_is_that_of_its_value_even_through_zero():
    portfolio = portfolio_of(
        {"a": 1}, in_units=True, cash=-90, a=walk(0, 4) * 0 + [100, 95, 85, 92]
    )
    np.testing.assert_allclose(measure_drawdowns(portfolio).drawdown, [0, 0.5, 1.5, 0.8])


def test_the_limits_state_has_todays_figures():
    def state(*prices):
        inputs = RuleInputs(screened(series(*prices)), AlertSettings(fall_limit=0.1))
        return read_limits(inputs)["fall_limit"]

    assert "fallen 30.0% in 2 days" in state(100, 89, 70).message
    easing, over = state(100, 89, 93), state(100, 89, 99, 99, 99)
    assert (easing.broken, easing.past, over.broken) == (True, False, False)
    assert easing.message.startswith("The price is now 93, 7.0% under the highest")
    assert easing.message.endswith("closes, but it broke your limit of 10% earlier.")


def test_kinds_can_switch_it_off_and_a_note_says_so():
    off = AlertSettings(fall_limit=0.1, kinds=["stress"])
    assert find_episodes(RuleInputs(screened(series(100, 50)), off), LIVE_RULES) == []
    assert "kinds leaves it out" in off.notes[0]
    assert AlertSettings(fall_limit=0.1).notes == AlertSettings(kinds=["stress"]).notes == []


@pytest.mark.parametrize(
    ("name", "values"), [("fall_limit", [0, 1, 20, "5%", np.nan]), ("fall_days", [1, 2.5, None])]
)
def test_bad_settings_are_named(name, values):
    for value in values:
        with pytest.raises(tailwatch.InputError, match=f"^{name} must be"):
            AlertSettings(**{name: value})


#: Days since the last close, the real change, and what the feed makes of it.
_CLOSE = st.tuples(
    st.sampled_from([1, 1, 1, 1, 3, 9, 400]),
    st.sampled_from([1, 1, 1.01, 0.99, 0.96, 0.93, 1.08, 0.8, 0.5, 1.3]),
    st.sampled_from([*[1] * 12, 100, 0.01, 0, -1, "split"]),
)


@settings(max_examples=200)
@given(st.lists(_CLOSE, min_size=1, max_size=50), st.sampled_from([0.05, 0.3]), st.integers(2, 25))
def test_whatever_the_feed_does_every_drawdown_past_the_limit_has_an_open_alert(
    feed, limit, window
):
    spacings, changes, faults = zip((0, 1, 1), *feed, strict=True)
    days = pd.DatetimeIndex([day(int(n)) for n in np.cumsum(spacings)])
    split = np.array([fault == "split" for fault in faults])
    whole = pd.Series(100 * np.cumprod(changes), days) * [1 if f == "split" else f for f in faults]
    closes = whole / 3.0 ** split.cumsum()
    history = screened(closes, skip_returns=days[split])
    bad = {days[row] for bad in history.bad_prints for row in range(bad.first, bad.after)}

    cleaned, adjustment, last = {}, 1.0, None
    for when, price in closes.drop(list(bad)).items():
        if when in days[split]:
            adjustment = last / price
        cleaned[when] = adjustment * price
        last = cleaned[when] if price > 0 else last
    cleaned = pd.Series(cleaned)
    high = cleaned.rolling(window, min_periods=1).max()
    drawdown = (high - cleaned) / high.abs()

    found = episodes(closes, limit, window, skip_returns=days[split])
    opened = sum(
        (e.is_open_on(drawdown.index.to_numpy()) for e in found), np.zeros(drawdown.size, int)
    )
    assert (opened[drawdown > limit + 1e-9] == 1).all()
    assert opened.max() <= 1
    for episode in found:
        assert drawdown[episode.date] > limit - 1e-9
        json.dumps([episode.figures, episode.end_figures], allow_nan=False)
        assert message_of(episode)
    # Once the price has stood still for a whole window, nothing is open.
    rest = pd.Series(50.0, days[-1] + pd.to_timedelta(range(1, window + 9), "D"))
    later = episodes(pd.concat([closes, rest]), limit, window, skip_returns=days[split])
    assert all(resolution_of(episode) for episode in later)
