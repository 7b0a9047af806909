from datetime import date

import pytest

from tailwatch.reporting.notify import Notice, digest


def notice(asset, kind, direction=None, event="opened", day=1):
    return Notice(asset, date(2024, 3, day), kind, direction, event, f"About {kind}.")


def test_one_notice_is_told_in_the_title():
    assert digest([notice("BTC/USD", "shift", "heavier")]) == (
        "Tailwatch: shift to heavier tails – BTC/USD",
        "BTC/USD: shift to heavier tails, 2024-03-01\nAbout shift.",
    )


def test_the_most_urgent_comes_first_and_good_news_last():
    ordered = [
        notice("H", "shock", day=2),
        notice("G", "shock"),
        notice("F", "level", "heavier"),
        notice("E", "shift", "heavier"),
        notice("D", "early_warning", "heavier"),
        notice("C", "data"),
        notice("B", "shift", "lighter"),
        notice("A", "level", "heavier", "resolved"),
    ]
    title, body = digest(reversed(ordered))
    assert "".join(paragraph[0] for paragraph in body.split("\n\n")) == "HGFEDCBA"
    assert title == "Tailwatch: shock and 6 more alerts, 1 resolved – H, G, F and 5 more"


def test_resolutions_do_not_read_as_new_alerts():
    ended = [notice(asset, "data", event="resolved") for asset in "AB"]
    assert digest(ended)[0] == "Tailwatch: 2 alerts resolved – A, B"
    assert digest(ended[:1])[0] == "Tailwatch: data problem (resolved) – A"


def test_an_odd_name_stays_on_its_line_and_out_of_the_title():
    title, body = digest([notice("<b>x</b>\r\nBcc: \x1by", "shock")])
    assert title == "Tailwatch: shock"
    assert body.splitlines() == ["<b>x</b> Bcc: y: shock, 2024-03-01", "About shock."]


def test_there_is_no_empty_digest():
    with pytest.raises(ValueError, match="at least one"):
        digest([])
