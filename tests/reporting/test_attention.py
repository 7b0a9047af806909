from dataclasses import replace
from datetime import date

import pytest

from tailwatch.cli.status_output import print_status
from tailwatch.reporting.attention import alert_title, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tests.reporting.assets import AS_OF, alert, asset, closes

HEAVIER = alert("shift", "2024-05-01", direction="heavier")
STRESS = alert("stress", "2024-06-20")


def weighed(name="coin", *, as_of=AS_OF, **changes):
    return weigh_attention(asset(name, as_of=as_of, **changes).state, as_of)


def stressed(name="coin", *, times=2.5, **changes):
    return weigh_attention(asset(name, **changes).in_stress(times).state, AS_OF)


def seen(entry):
    return replace(entry, acknowledged=True)


def test_the_most_urgent_come_first():
    expected = [
        stressed("j", times=3),
        stressed("i", times=2),
        weighed("h", alerts=[alert("loss_limit", "2024-06-01")]),
        weighed("g", regime="heavier", alerts=[HEAVIER]),
        weighed("f", alerts=[alert("level", "2024-05-01")]),
        weighed("e", regime="watch"),
        weighed("d", alerts=[alert("shock", "2024-06-22")]),
        weighed("c", problem="Timed out."),
        weighed("b", regime="lighter", alerts=[replace(HEAVIER, direction="lighter")]),
        stressed("y", alerts=[seen(STRESS)]),
        weighed("z", regime="heavier", alerts=[seen(HEAVIER)]),
        weighed("a", alerts=[alert("shock", "2024-06-21")]),
    ]
    ranked = sorted(expected[1:] + expected[:1], key=lambda one: one.priority)
    assert [one.name for one in ranked] == [one.name for one in expected]
    assert [one.needs_attention for one in expected] == [True] * 9 + [False] * 3


@pytest.mark.parametrize(
    "state",
    [
        {"alerts": [STRESS]},
        {"alerts": [seen(STRESS)]},
        {"alerts": [STRESS], "silenced_until": AS_OF},
        {"alerts": []},
    ],
    ids=["open", "acknowledged", "silenced", "its kind is off"],
)
def test_stress_leads_the_headline_whatever_was_done_about_it(state):
    hit = stressed("hit", **state)
    headline = choose_headline([weighed("calm"), hit, weighed("other", regime="heavier")])
    assert (headline.tone, headline.title) == ("stress", "hit is in stress")
    assert headline.subtitle == "Tails have grown heavier in other"
    assert (headline.featured, hit.regime) == (hit, "steady")
    assert "Nothing needs" not in choose_headline([hit]).advice


def test_no_stress_is_claimed_only_of_fresh_assets_with_a_forecast():
    short, stale = weighed(prices=closes(40)), weighed(prices=closes(end="2024-01-01"))
    assert choose_headline([weighed()]).subtitle == "No stress found"
    assert choose_headline([weighed(), short, stale]).subtitle.endswith("; 2 cannot be evaluated")
    assert choose_headline([short, stale]).subtitle == ""


def test_a_loss_over_the_limit_leads_the_headline():
    over = weighed("big", alerts=[alert("loss_limit", "2024-06-01")])
    assert choose_headline([over]).title == "big broke your expected shortfall limit"


def test_acknowledging_one_alert_does_not_hide_another():
    alerts = [seen(HEAVIER), alert("shock", "2024-06-28")]
    found = weighed(regime="heavier", alerts=alerts)
    assert found.needs_attention
    assert found.reason == "2024-06-28: The shock message."


def test_a_silence_ends_after_its_day():
    assert not weighed(regime="watch", silenced_until=AS_OF).needs_attention
    assert weighed(regime="watch", silenced_until=date(2024, 6, 27)).needs_attention


def test_the_state_alone_says_what_is_stale():
    assert weighed(days_behind=1, stale=True).regime == "stale"
    assert not weighed(prices=closes(end="2024-06-20"), stale=False).needs_attention


@pytest.mark.parametrize(
    ("regimes", "headline"),
    [
        (["steady", "steady"], "No change in tails found"),
        (["watch", "heavier"], "Tails have grown heavier in coin 1"),
        (["watch", "watch", "lighter"], "Tails may be growing heavier in 2 of 3 assets"),
        (["steady", "warming up"], "No change in tails found in coin 0; 1 cannot be evaluated"),
        (["no estimate"], "The data cannot say whether tails have changed"),
        ([], "No assets yet"),
    ],
)
def test_the_headline_claims_no_more_than_is_known(regimes, headline):
    subjects = [weighed(f"coin {i}", regime=regime) for i, regime in enumerate(regimes)]
    assert choose_headline(subjects).title == headline


def test_a_stale_asset_is_not_called_calm():
    verdict = choose_headline([weighed(as_of=date(2025, 1, 1))])
    assert "No change" not in verdict.title
    assert verdict.advice == "1 asset needs attention."
    assert verdict.counts == (("stale", 1),)


@pytest.mark.parametrize(
    ("found", "headline"),
    [
        (alert("shock", "2024-06-27"), "An extreme move this week in hit"),
        (alert("level", "2024-05-01"), "Tails are heavier than your limit in hit"),
    ],
)
def test_a_crash_or_a_breach_outranks_lighter_tails_and_acknowledged_alerts(found, headline):
    known = weighed("known", regime="heavier", alerts=[seen(HEAVIER)])
    others = [weighed("calmer", regime="lighter"), known]
    assert choose_headline([*others, weighed("hit", alerts=[found])]).title == headline
    assert choose_headline([known]).title == "Tails have grown heavier in known"


def test_a_failed_run_takes_the_calm_look_off_the_verdict():
    assert choose_headline([weighed()]).tone == "steady"
    assert choose_headline([weighed(problem="Timed out.")]).tone == "watch"


def in_drawdown(name, drawdown, *, times=1.0, **changes):
    """Its usual expected shortfall is 6% over `times`."""
    return weigh_attention(
        asset(name, drawdown=drawdown, **changes).with_forecast(times=times).state, AS_OF
    )


@pytest.mark.parametrize(("usual", "deep"), [(0.01, 0.1), (0.05, 0.15), (0.12, 0.2)])
def test_what_is_a_deep_drawdown_depends_on_the_asset(usual, deep):
    over, under = (in_drawdown("a", deep + step, times=0.06 / usual) for step in (0.001, -0.001))
    assert (over.in_deep_drawdown, under.in_deep_drawdown) == (True, False)


def test_no_headline_is_calm_over_a_deep_drawdown():
    both = [in_drawdown("a", 0.21), in_drawdown("b", 0.3), in_drawdown("c", 0.02)]
    headline = choose_headline(both)
    assert headline.title == "2 of 3 assets are in a deep drawdown, b by 30.0%"
    assert (headline.tone, headline.advice) == ("drawdown", "")
    heavier = choose_headline([*both, weighed("d", regime="heavier")])
    assert heavier.title == "Tails have grown heavier in d"
    assert heavier.subtitle.startswith("2 of 4 assets are in a deep drawdown")
    assert choose_headline([*both, stressed("e")]).title == "e is in stress"


def test_among_equals_the_largest_drawdown_comes_first():
    drawdowns = {"a": None, "b": 0.02, "c": 0.3, "d": 0.08}
    ranked = sorted(
        (in_drawdown(*each) for each in drawdowns.items()), key=lambda one: one.priority
    )
    assert [one.name for one in ranked] == ["c", "d", "b", "a"]


def test_a_drawdown_past_the_limit_leads_with_todays_figures():
    over = in_drawdown("big", 0.06, alerts=[alert("fall_limit", "2024-06-01")])
    assert choose_headline([over]).title == "big broke your drawdown limit"
    assert over.reason.startswith("It broke your drawdown limit on 2024-06-01. It is 6.0% below")


def test_every_broken_limit_is_named_with_its_size_and_day(capsys):
    alerts = [
        seen(replace(alert("loss_limit", "2024-06-01"), figures={"limit": 0.036})),
        replace(alert("fall_limit", "2024-06-29"), figures={"limit": 0.2}, provisional=True),
    ]
    both = weighed(alerts=alerts)
    sentences = (
        "It broke your drawdown limit of 20% on 2024-06-29, at a live price. "
        "It broke your expected shortfall limit of 3.6% on 2024-06-01."
    )
    assert both.reason.startswith(sentences)
    assert stressed(alerts=alerts).reason.startswith(sentences)
    print_status([both.state], AS_OF)
    assert f"coin: {sentences}" in " ".join(capsys.readouterr().out.split())


def test_alerts_are_titled_in_the_words_of_a_digest():
    titles = [alert_title(alert(kind, "2024-06-01")) for kind in ("fall_limit", "level", "stress")]
    assert titles == ["Drawdown limit", "α under its limit", "Stress"]
