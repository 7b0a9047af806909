import numpy as np
import pandas as pd
import pytest

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import message_of, read_limits, resolution_of
from tailwatch.alerts.rules.loss_limit import find_loss_limits
from tailwatch.alerts.rules.stress import find_stress, running_median, usual_shortfall
from tailwatch.alerts.settings import AlertSettings
from tailwatch.errors import InputError
from tailwatch.evaluation.subjects import AssetSubject
from tests.markets import closes_of, day, real_closes, screened


def quiet(days, size=0.01):
    """Make returns that go up and down by turns, so that a test's own moves are the only trend."""
    return size * np.random.default_rng(days).uniform(0.9, 1.1, days) * np.resize([-1, 1], days)


def market(*moves, before=600, size=0.01):
    return closes_of(np.concatenate([quiet(before, size), moves, quiet(200, size)]))


def forecasts_of(closes, **options):
    subject = AssetSubject(name="asset", **options)
    history = subject.screen(closes, closes.index[-1].date())
    return history, subject.forecast(history)


def stress(closes, sensitivity="normal", **options):
    settings = AlertSettings(stress_sensitivity=sensitivity)
    return find_stress(RuleInputs(screened(closes, **options), settings))


def loss_limits(closes, limit):
    return find_loss_limits(RuleInputs(screened(closes), AlertSettings(loss_limit=limit)))


def test_a_crash_is_one_episode_that_leads_with_its_figures():
    closes = market(-0.12, -0.05, 0.04, -0.08, 0.05)
    (episode,) = stress(closes)
    assert episode.date == day(601)
    assert day(615) < episode.resolved_on < day(700)
    forecasts = forecasts_of(closes[: day(601)])[1]
    recent = closes[day(581) : day(601)]
    drawdown, days = 1 - recent.iloc[-1] / recent.max(), (day(601) - recent.idxmax()).days
    shortfalls = forecasts.expected_shortfall[0, 0, 0]
    assert usual_shortfall(forecasts) == np.median(shortfalls[-90:])
    assert message_of(episode).startswith(
        f"The price has fallen {drawdown:.1%} in {days} days, and tomorrow's expected shortfall is "
        f"about {shortfalls[-1]:.1%}, against a usual {usual_shortfall(forecasts):.1%}. Expected"
    )
    assert episode.figures["fall"] == pytest.approx(drawdown)
    assert resolution_of(episode).startswith("The stress has eased")


def test_a_very_large_gain_is_stress_but_is_not_called_a_drawdown():
    (episode,) = stress(market(0.25, 0.3, 0.2))
    assert message_of(episode).startswith("The price has risen")
    assert episode.figures["fall"] == 0


def test_a_slide_with_no_steep_week_is_stress_once_it_is_deep():
    assert stress(market(*[-0.011] * 10)) == []
    (episode,) = stress(market(*[-0.011] * 25))
    assert 0.15 < episode.figures["fall"] < 0.22


def test_a_higher_sensitivity_detects_a_smaller_drawdown():
    drawdowns = np.arange(0.01, 0.2, 0.005)
    low, normal, high = (
        next(size for size in drawdowns if stress(market(*[-size / 3] * 3), name))
        for name in ("low", "normal", "high")
    )
    assert low > normal > high > 0.02


def test_a_pegs_tiny_moves_are_no_stress_but_a_broken_peg_is():
    assert stress(market(-0.002, -0.002, 0.001, 0.003, size=2e-5)) == []
    assert [e.date for e in stress(market(-0.03, 0.01, size=2e-5))] == [day(601)]
    assert [e.date for e in stress(market(-0.03, size=0))] == [day(601)]


def test_a_bad_print_and_a_split_that_is_skipped_or_in_a_gap_are_no_drawdown():
    split = market(-np.log(2))
    assert len(stress(split)) == 1
    assert stress(split, skip_returns=[day(601)]) == []
    assert stress(split.drop([day(600), day(601)])) == []
    assert stress(market(-np.log(100), np.log(100))) == []


def test_a_short_gap_or_a_bad_print_hides_no_crash():
    closes = market(-0.25)
    misprinted = closes.where(closes.index != day(601), 100 * closes)
    for faulty in (closes.drop(day(601)), misprinted):
        (episode,) = stress(faulty)
        assert episode.date == day(602)
        drawdown = 1 - closes[day(602)] / closes[day(581) : day(600)].max()
        assert episode.figures["fall"] == pytest.approx(drawdown, abs=0.002)
        assert stress(faulty, skip_returns=[day(602)]) == []
    assert stress(closes.drop([day(n) for n in range(590, 620)])) == []


def test_losses_on_both_sides_of_a_gap_do_not_add_up_if_the_price_rose_across_it():
    closes = market(-0.035, 0.05, 0.05, -0.035, -0.02)
    assert stress(closes.drop(day(602))) == []
    assert len(stress(market(-0.035, -0.035, -0.02))) == 1


def test_the_message_mentions_a_short_history_and_a_red_backtest():
    assert "short history" in message_of(stress(market(-0.15, before=150))[0])
    assert "short history" not in message_of(stress(market(-0.15))[0])
    ever_worse = -0.01 * 1.25 ** np.arange(25)
    lulls = np.concatenate([np.append(quiet(8, 0.002), move) for move in ever_worse])
    closes = closes_of(np.append(quiet(600), lulls))
    assert "in the red" not in message_of(loss_limits(closes, 0.02)[0])
    assert "in the red" in message_of(loss_limits(closes, 0.3)[0])


def test_later_closes_change_only_the_end_of_an_open_episode():
    closes = closes_of(0.02 * np.random.default_rng(1).standard_t(3, 2000))

    def episodes(closes):
        return stress(closes) + loss_limits(closes, 0.13)

    whole = episodes(closes)
    assert {episode.kind for episode in whole} == {"stress", "loss_limit"}
    for last in {when for e in whole[::3] for when in (e.date, e.resolved_on or e.date)}:
        known = [
            e if e.resolved_on and e.resolved_on <= last else e.resolved(None, None)
            for e in whole
            if e.date <= last
        ]
        assert episodes(closes[:last]) == known


def test_a_loss_limit_opens_over_the_limit_and_ends_well_under_it():
    closes = market(-0.1, -0.1, 0.1)
    forecasts = forecasts_of(closes)[1]
    shortfall = pd.Series(forecasts.expected_shortfall[0, 0, 0], forecasts.days)
    (episode,) = loss_limits(closes, 0.05)
    assert episode.date == (shortfall > 0.05).idxmax()
    assert episode.resolved_on == (shortfall[episode.date :] < 0.04).idxmax()
    assert f"{shortfall[episode.date]:.1%}, which is over your limit of 5%." in message_of(episode)
    easing = shortfall[episode.date :].between(0.04, 0.05).idxmax()
    inputs = RuleInputs(screened(closes[:easing]), AlertSettings(loss_limit=0.05))
    message = read_limits(inputs)["loss_limit"].message
    assert f"{shortfall[easing]:.1%}, but earlier it broke your limit of 5%." in message
    assert loss_limits(closes, None) == loss_limits(closes, 0.5) == []


def test_a_new_asset_has_no_stress():
    closes = closes_of([0.01, -0.5])
    assert stress(closes) == loss_limits(closes, 0.1) == []
    assert np.isnan(usual_shortfall(forecasts_of(closes)[1]))


@pytest.mark.parametrize("count", [0, 1, 2, 3, 88, 89, 90, 91, 400])
def test_the_running_median_is_that_of_pandas(count):
    values = np.random.default_rng(count).integers(0, 50, count) / 7
    expected = pd.Series(values).rolling(90, min_periods=1).median()
    np.testing.assert_array_equal(running_median(values, 90), expected)


def test_bad_settings_are_named():
    for name, values in {"stress_sensitivity": [1, "max", []], "loss_limit": [0, 12, "5%"]}.items():
        for value in values:
            with pytest.raises(InputError, match=f"^{name} must be"):
                AlertSettings(**{name: value})


@pytest.mark.parametrize(
    ("name", "when"),
    [
        *(("sp500", when) for when in ("1987-10-16", "2008-10-01", "2020-02-27")),
        ("btc-usd", "2020-03-12"),
        ("luna-usd", "2022-05-09"),
        ("ftt-usd", "2022-11-08"),
        ("usdc-usd", "2023-03-11"),
        ("eur-chf", "2015-01-15"),
    ],
)
def test_real_crises_are_detected(shared, name, when):
    assert stress(real_closes(shared, name)[:when])[-1].resolved_on is None
