from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import as_records
from tailwatch.alerts.registry import message_of
from tailwatch.alerts.rules.shock import find_shocks
from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.text import first_sentence
from tailwatch.notifications.delivery.digest import Watched, compose
from tailwatch.notifications.delivery.notification import Notification
from tailwatch.screening.history import AssetHistory
from tests.markets import calm, screened
from tests.notifications.delivery.shortcuts import digest


def notification(asset, kind, direction=None, event="opened", day=1):
    return Notification(asset, date(2024, 3, day), kind, direction, event, f"About {kind}.")


def test_one_notification_is_named_in_the_title():
    assert digest([notification("BTC/USD", "shift", "heavier")]) == (
        "Tailwatch: shift to heavier tails – BTC/USD",
        "BTC/USD: shift to heavier tails, 2024-03-01\nAbout shift.",
    )


def test_the_most_urgent_comes_first_and_lighter_tails_and_resolutions_last():
    ordered = [
        notification("H", "shock", day=2),
        notification("G", "shock"),
        notification("F", "level", "heavier"),
        notification("E", "shift", "heavier"),
        notification("D", "early_warning", "heavier"),
        notification("C", "data"),
        notification("B", "shift", "lighter"),
        notification("A", "level", "heavier", "resolved"),
    ]
    title, body = digest(reversed(ordered))
    assert "".join(paragraph[0] for paragraph in body.split("\n\n")) == "HGFEDCBA"
    assert title == "Tailwatch: shock and 6 more alerts, 1 resolved – H, G, F and 5 more"


def test_resolutions_do_not_read_as_new_alerts():
    ended = [notification(asset, "data", event="resolved") for asset in "AB"]
    assert digest(ended)[0] == "Tailwatch: 2 alerts resolved – A, B"
    assert digest(ended[:1])[0] == "Tailwatch: data problem (resolved) – A"


def test_an_odd_name_stays_on_its_line_and_out_of_the_title():
    title, body = digest([notification("<b>x</b>\r\nBcc: \x1by", "shock")])
    assert title == "Tailwatch: shock"
    assert body.splitlines() == ["<b>x</b> Bcc: y: shock, 2024-03-01", "About shock."]


def test_there_is_no_empty_digest():
    with pytest.raises(ValueError, match="at least one"):
        digest([])


def stress(asset, percent):
    text = (
        f"The price has fallen {percent:.1f}% in 10 days, and the one-day expected shortfall is "
        "about 9.1%, against a usual 3.2%. The statistics follow, at some length."
    )
    return replace(notification(asset, "stress"), text=text, figures={"fall": percent / 100})


def crisis(names):
    notifications = [stress(name, 10 + 50 * place / len(names)) for place, name in enumerate(names)]
    return notifications + [notification(name, "shock") for name in names[::3]]


def up_to(most):
    return lambda title, body: len(title + body) <= most


def delivered(parts):
    return sorted((each for part in parts for each in part.notifications), key=repr)


def test_a_crisis_leads_with_how_many_then_portfolios_then_the_worst():
    names = [f"S{n:02}" for n in range(25)]
    watched = Watched([*names, "calm"], ["fund", "hedge"], in_stress=[*names, "calm"])
    (part,) = compose([*crisis(names), stress("fund", 5)], watched, up_to(10**6))
    lead, *paragraphs = part.body.split("\n\n")
    assert part.title == "Tailwatch: 25 of 26 assets and 1 of 2 portfolios with new alerts"
    assert lead.endswith("alerts: 26 stress, 9 shock. In stress now: 26 of 26 assets.")
    assert [text.split(":")[0] for text in paragraphs[:6]] == ["fund", *names[:-6:-1]]
    assert paragraphs[1].endswith("against a usual 3.2%.")
    assert "`tailwatch alerts --since 2024-03-01`" in paragraphs[6]
    assert paragraphs[7] == f"Also stress: {', '.join(names[-6::-1])}."
    assert paragraphs[8] == f"Also shock: {', '.join(names[::3])}."


@pytest.mark.parametrize("event", ["opened", "resolved", "withdrawn"])
@pytest.mark.parametrize(("count", "padding"), [(25, 0), (300, 0), (300, 300), (3000, 0)])
def test_any_number_of_alerts_is_one_short_message(count, padding, event):
    names = [f"{'long ' * (padding // 5)}S{n}" for n in range(count)]
    notifications = [replace(each, event=event) for each in crisis(names)]
    parts = compose(notifications, Watched(names[20:], names[:20]), up_to(10**9))
    (part,) = parts
    assert len(part.title + part.body) < 4000
    assert part.body.startswith(f"{count - 20:,} of {count - 20:,} assets and 20 of 20 portfolios")
    assert ("new alerts" in part.title) == (event == "opened")
    assert delivered(parts) == sorted(notifications, key=repr)


def test_every_kind_and_event_at_once_is_still_short():
    kinds = [(kind, None) for kind in ("stress", "shock", "loss_limit", "level", "data")]
    kinds += [(kind, way) for kind in ("shift", "early_warning") for way in ("heavier", "lighter")]
    names = [f"{'long ' * 30}{n}" for n in range(30)]
    notifications = [
        replace(notification(name, *kind, event), text="word " * 200)
        for name in names
        for kind in kinds
        for event in ("opened", "resolved", "withdrawn", "restored")
    ]
    (part,) = compose(notifications, Watched(names[9:], names[:9]), up_to(10**9))
    assert len(part.title + part.body) < 4000


@pytest.mark.parametrize(("most", "parts_at_most"), [(1024, 1), (160, 10)])
def test_a_service_with_short_messages_gets_a_briefer_one(most, parts_at_most):
    names = [f"S{n}" for n in range(300)]
    parts = compose(crisis(names), Watched(names), up_to(most))
    assert len(parts) <= parts_at_most
    assert "S299: stress" in " ".join(part.body for part in parts)
    assert delivered(parts) == sorted(crisis(names), key=repr)


def test_full_text_keeps_everything():
    names = [f"S{n}" for n in range(300)]
    parts = compose(crisis(names), Watched(names), up_to(1000), full_text=True)
    assert all(each.text in part.body for part in parts for each in part.notifications)
    assert delivered(parts) == sorted(crisis(names), key=repr)


def test_the_rules_own_shocks_rank_by_their_fall_and_rises_come_after():
    days, notifications = pd.date_range(end="2024-03-01", periods=200), []
    for name, factor in {"A": 3, "F": 5, "B": 0.7, "C": 0.2, "E": 0.0007}.items():
        closes = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.01, 200).cumsum()), days)
        closes.iloc[-1] *= factor
        (shock,) = as_records(
            find_shocks(
                RuleInputs(AssetHistory.of(closes, days[-1].date(), "auto"), AlertSettings())
            )
        )
        notifications.append(
            replace(notification(name, "shock"), text="A move.", figures=shock.figures)
        )
    _, body = digest([*notifications, stress("D", 50)])
    assert "".join(paragraph[0] for paragraph in body.split("\n\n")) == "ECDBFA"


def test_a_provisional_alert_says_so_and_keeps_its_time_and_price_in_the_first_sentence():
    closes = calm(200)
    closes.iloc[-1] = 19.26
    (shock,) = find_shocks(RuleInputs(screened(closes), AlertSettings()))
    live = replace(shock, figures={**shock.figures, "time": "2022-11-08T03:00:00+00:00"})
    opened = replace(notification("FTT", "shock"), text=message_of(live), provisional=True)
    assert first_sentence(opened.text).startswith(
        "If the day closed now, at 19.26 (2022-11-08 03:00 UTC): the price fell"
    )
    assert [replace(opened, event=event).label for event in ("opened", "worsened", "resolved")] == [
        "shock before the close",
        "shock before the close (much worse)",
        "shock (not confirmed by the close)",
    ]
