from dataclasses import replace
from datetime import date

import pytest

from tailwatch.reporting.attention import weigh_attention
from tailwatch.reporting.headline import choose_headline
from tests.reporting.assets import AS_OF, alert, asset, closes

HEAVIER = alert("shift", "2024-05-01", direction="heavier")
STRESS = alert("stress", "2024-06-20")


def standing(name="coin", *, as_of=AS_OF, **changes):
    return weigh_attention(asset(name, as_of=as_of, **changes).summary, as_of)


def stressed(name="coin", *, times=2.5, **changes):
    return weigh_attention(asset(name, **changes).in_stress(times).summary, AS_OF)


def seen(entry):
    return replace(entry, acknowledged=True)


def test_the_most_urgent_come_first():
    expected = [
        stressed("j", times=3),
        stressed("i", times=2),
        standing("h", alerts=[alert("loss_limit", "2024-06-01")]),
        standing("g", regime="heavier", alerts=[HEAVIER]),
        standing("f", alerts=[alert("level", "2024-05-01")]),
        standing("e", regime="watch"),
        standing("d", alerts=[alert("shock", "2024-06-22")]),
        standing("c", problem="Timed out."),
        standing("b", regime="lighter", alerts=[replace(HEAVIER, direction="lighter")]),
        stressed("y", alerts=[seen(STRESS)]),
        standing("z", regime="heavier", alerts=[seen(HEAVIER)]),
        standing("a", alerts=[alert("shock", "2024-06-21")]),
    ]
    ranked = sorted(expected[1:] + expected[:1], key=lambda one: one.priority)
    assert [one.name for one in ranked] == [one.name for one in expected]
    assert [one.needed for one in expected] == [True] * 9 + [False] * 3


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
    headline = choose_headline([standing("calm"), hit, standing("other", regime="heavier")])
    assert (headline.tone, headline.title) == ("stress", "hit is in stress")
    assert headline.subtitle == "Tails have grown heavier in other"
    assert (headline.featured, hit.regime) == (hit, "steady")
    assert "Nothing needs" not in choose_headline([hit]).advice


def test_no_stress_is_claimed_only_of_fresh_assets_with_a_forecast():
    young, stale = standing(prices=closes(40)), standing(prices=closes(end="2024-01-01"))
    assert choose_headline([standing()]).subtitle == "No stress found"
    assert choose_headline([standing(), young, stale]).subtitle.endswith("; 2 cannot be judged")
    assert choose_headline([young, stale]).subtitle == ""


def test_a_loss_over_the_limit_leads_the_headline():
    over = standing("big", alerts=[alert("loss_limit", "2024-06-01")])
    assert choose_headline([over]).title == "Expected shortfall is over your limit in big"


def test_acknowledging_one_alert_does_not_hide_another():
    alerts = [seen(HEAVIER), alert("shock", "2024-06-28")]
    found = standing(regime="heavier", alerts=alerts)
    assert found.needed
    assert found.reason == "2024-06-28: The shock message."


def test_a_silence_ends_after_its_day():
    assert not standing(regime="watch", silenced_until=AS_OF).needed
    assert standing(regime="watch", silenced_until=date(2024, 6, 27)).needed


def test_the_summary_alone_says_what_is_stale():
    assert standing(days_behind=1, stale=True).regime == "stale"
    assert not standing(prices=closes(end="2024-06-20"), stale=False).needed


@pytest.mark.parametrize(
    ("regimes", "headline"),
    [
        (["steady", "steady"], "No change in tails found"),
        (["watch", "heavier"], "Tails have grown heavier in coin 1"),
        (["watch", "watch", "lighter"], "Tails may be growing heavier in 2 of 3 assets"),
        (["steady", "warming up"], "No change in tails found in coin 0; 1 cannot be judged"),
        (["no estimate"], "The data cannot say whether tails have changed"),
        ([], "No assets yet"),
    ],
)
def test_the_headline_claims_no_more_than_is_known(regimes, headline):
    standings = [standing(f"coin {i}", regime=regime) for i, regime in enumerate(regimes)]
    assert choose_headline(standings).title == headline


def test_a_stale_asset_is_not_called_calm():
    verdict = choose_headline([standing(as_of=date(2025, 1, 1))])
    assert "No change" not in verdict.title
    assert verdict.advice == "1 asset needs attention."
    assert verdict.counts == (("stale", 1),)


@pytest.mark.parametrize(
    ("news", "headline"),
    [
        (alert("shock", "2024-06-27"), "An extreme move this week in hit"),
        (alert("level", "2024-05-01"), "Tails are heavier than your limit in hit"),
    ],
)
def test_a_crash_or_a_breach_outranks_good_news_and_known_news(news, headline):
    known = standing("known", regime="heavier", alerts=[seen(HEAVIER)])
    others = [standing("calmer", regime="lighter"), known]
    assert choose_headline([*others, standing("hit", alerts=[news])]).title == headline
    assert choose_headline([known]).title == "Tails have grown heavier in known"


def test_a_failed_run_takes_the_calm_look_off_the_verdict():
    assert choose_headline([standing()]).tone == "steady"
    assert choose_headline([standing(problem="Timed out.")]).tone == "watch"


def fallen(name, fall, *, times=1.0, **changes):
    """Its usual shortfall is 6% over `times`."""
    return weigh_attention(
        asset(name, drawdown=fall, **changes).with_outlook(times=times).summary, AS_OF
    )


@pytest.mark.parametrize(("usual", "deep"), [(0.01, 0.1), (0.05, 0.15), (0.12, 0.2)])
def test_what_is_a_deep_fall_depends_on_the_asset(usual, deep):
    over, under = (fallen("a", deep + step, times=0.06 / usual) for step in (0.001, -0.001))
    assert (over.has_fallen, under.has_fallen) == (True, False)


def test_no_headline_is_calm_over_a_deep_fall():
    both = [fallen("a", 0.21), fallen("b", 0.3), fallen("c", 0.02)]
    headline = choose_headline(both)
    assert headline.title == "2 of 3 assets are far under their recent highs, b by 30.0%"
    assert (headline.tone, headline.advice) == ("fall", "")
    heavier = choose_headline([*both, standing("d", regime="heavier")])
    assert heavier.title == "Tails have grown heavier in d"
    assert heavier.subtitle.startswith("2 of 4 assets are far under")
    assert choose_headline([*both, stressed("e")]).title == "e is in stress"


def test_among_equals_the_largest_fall_comes_first():
    falls = {"a": None, "b": 0.02, "c": 0.3, "d": 0.08}
    ranked = sorted((fallen(*each) for each in falls.items()), key=lambda one: one.priority)
    assert [one.name for one in ranked] == ["c", "d", "b", "a"]


def test_a_fall_past_the_limit_leads_with_todays_figures():
    over = fallen("big", 0.06, alerts=[alert("fall_limit", "2024-06-01")])
    assert choose_headline([over]).title == "The drawdown is past your limit in big"
    assert over.reason.startswith("Past your fall limit. It is 6.0% under")
