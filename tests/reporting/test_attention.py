from datetime import date

import pytest

from tailwatch.reporting.attention import list_alerts, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tests.reporting.views import AS_OF, alert, closes, view

HEAVIER = alert("shift", "2024-05-01", direction="heavier")


def standing(name="coin", *, as_of=AS_OF, **changes):
    asset = view(name, **changes)
    return weigh_attention(asset, list_alerts(asset.alerts), {}, anchor=name, as_of=as_of)


def test_the_most_urgent_come_first():
    expected = [
        standing("g", regime="heavier", alerts=[HEAVIER]),
        standing("f", alerts=[alert("level", "2024-05-01")]),
        standing("e", regime="watch"),
        standing("d", alerts=[alert("shock", "2024-06-22")]),
        standing("c", problem="Timed out."),
        standing("b", regime="lighter", alerts=[HEAVIER | {"direction": "lighter"}]),
        standing("z", regime="heavier", alerts=[HEAVIER | {"acknowledged": True}]),
        standing("a", alerts=[alert("shock", "2024-06-21")]),
    ]
    assert sorted(expected[1:] + expected[:1], key=lambda asset: asset.priority) == expected
    assert [asset.needs_attention for asset in expected] == [True] * 6 + [False] * 2


def test_acknowledging_one_alert_does_not_hide_another():
    alerts = [HEAVIER | {"acknowledged": True}, alert("shock", "2024-06-28")]
    found = standing(regime="heavier", alerts=alerts)
    assert found.needs_attention
    assert found.reason == "2024-06-28: The shock message."


def test_a_silence_ends_after_its_day():
    assert not standing(regime="watch", silenced_until=AS_OF).needs_attention
    assert standing(regime="watch", silenced_until=date(2024, 6, 27)).needs_attention


@pytest.mark.parametrize(
    ("freq", "as_of", "behind", "stale"),
    [
        ("D", date(2024, 6, 28), 0, False),
        ("D", date(2024, 6, 30), 2, False),
        ("D", date(2024, 7, 1), 3, True),
        ("B", date(2024, 6, 30), 0, False),
        ("B", date(2024, 7, 1), 1, False),
        ("B", date(2024, 7, 5), 5, True),
        ("B", date(2024, 6, 1), 0, False),
    ],
)
def test_freshness_counts_trading_days(freq, as_of, behind, stale):
    found = standing(closes=closes(freq=freq), as_of=as_of)
    assert (found.days_behind, found.stale, found.needs_attention) == (behind, stale, stale)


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
    assert choose_headline(standings).headline == headline


def test_a_stale_asset_is_not_called_calm():
    verdict = choose_headline([standing(as_of=date(2025, 1, 1))])
    assert "No change" not in verdict.headline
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
    known = standing("known", regime="heavier", alerts=[HEAVIER | {"acknowledged": True}])
    others = [standing("calmer", regime="lighter"), known]
    assert choose_headline([*others, standing("hit", alerts=[news])]).headline == headline
    assert choose_headline([known]).headline == "Tails have grown heavier in known"


def test_a_failed_run_takes_the_calm_look_off_the_verdict():
    assert choose_headline([standing()]).tone == "steady"
    assert choose_headline([standing(problem="Timed out.")]).tone == "watch"
