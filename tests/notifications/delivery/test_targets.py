"""These URLs are only read. Nothing is sent to them."""

import pytest

from tailwatch.notifications.delivery.targets import destination_id, targets_of

TELEGRAM = "tgram://123456789:abcdefg"
SLACK = "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
TWILIO = f"twilio://AC{'a' * 32}:{'b' * 32}@15550100001"
MAIL = "mailto://desk:pw@example.com"


@pytest.mark.parametrize(
    ("url", "attribute", "expected"),
    [
        (f"{TELEGRAM}/111/222:7", "targets", [(111, None), (222, 7)]),
        (f"{TELEGRAM}/111/111/!!?to=222&retry=2", "targets", [(111, None), (222, None)]),
        (f"{SLACK}/#risk/#desk", "channels", ["#risk", "#desk"]),
        ("ntfy://risk/desk?mode=cloud", "topics", ["risk", "desk"]),
        ("ifttt://key@risk/desk", "events", ["risk", "desk"]),
        ("pover://user@token/phone/tablet", "devices", ["phone", "tablet"]),
        (
            f"{MAIL}?to=Risk Desk <a@example.com>, b@example.com",
            "targets",
            [("Risk Desk", "a@example.com"), (False, "b@example.com")],
        ),
    ],
)
def test_each_target_becomes_a_service_of_its_own(url, attribute, expected):
    targets = targets_of(url)
    assert [getattr(target.service, attribute) for target in targets] == [[e] for e in expected]
    assert len({target.id for target in targets}) == len(expected)


@pytest.mark.parametrize("url", [SLACK, MAIL, "mastodon://token@example.com/@risk/@desk"])
def test_a_url_with_one_post_keeps_its_id(url):
    assert [target.id for target in targets_of(url)] == [destination_id(url)]


def test_a_targets_id_is_fixed_for_ever_and_hides_it():
    url = f"{TWILIO}/15550100002"
    (target,) = targets_of(url)
    assert target.id == f"{destination_id(url)}.0459da8f"
    assert "5550100" not in repr(target)


@pytest.mark.parametrize(
    ("url", "fitting", "too_long"),
    [
        (SLACK, "x" * 34_000, "x" * 35_001),
        (f"{TWILIO}/15550100002", "x" * 153, "x" * 154),
        (f"{TWILIO}/15550100002", "α" * 76, "α" * 77),
        (f"{TELEGRAM}/111", "a b " * 875, "x" * 4097),
        (f"{TELEGRAM}/111?format=html", "x" * 3000, "<" * 3000),
        ("kodi://example.com", "a\nb", "a\nb\nc"),
    ],
    ids=["slack", "sms", "bytes", "telegram", "markup", "lines"],
)
def test_what_fits_counts_the_title_bytes_markup_and_lines(url, fitting, too_long):
    (target,) = targets_of(url)
    assert (target.fits("title", fitting), target.fits("title", too_long)) == (True, False)
