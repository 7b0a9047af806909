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
    assert choose_headline([over]).title == "The forecast loss is over your limit in big"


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
