from dataclasses import replace
from datetime import date

import pytest

from tailwatch.alerts.records import AlertRecord
from tailwatch.alerts.sentences.endings import ARRIVED, WITHDRAWN
from tailwatch.notifications.context import RunContext
from tailwatch.notifications.ledger import reconcile

TODAY, NOTIFY_FROM = date(2024, 3, 20), date(2024, 3, 10)
SHIFT = AlertRecord(date(2024, 3, 15), "shift", "heavier", "", "Heavier.")
ANNOUNCED = replace(SHIFT, id=1, notice="announced")
OVER = replace(SHIFT, resolved_on=TODAY, resolution="Over.")


def changes(recorded, found, **options):
    usual = {
        "as_of": TODAY,
        "last_close": TODAY,
        "notify_from": NOTIFY_FROM,
        "evaluated_close": TODAY,
    }
    return reconcile(recorded, found, RunContext(**usual | options))


def events(*arguments, **options):
    return [c.event for c in changes(*arguments, **options)]


@pytest.mark.parametrize(
    ("recorded", "found", "expected"),
    [
        ([], [SHIFT], ["opened"]),
        ([ANNOUNCED], [SHIFT], []),
        ([ANNOUNCED], [OVER], ["resolved"]),
        ([], [OVER], ["opened"]),
        ([replace(SHIFT, id=1)], [OVER], [None]),
        ([], [replace(SHIFT, date=date(2024, 1, 1))], [None]),
        ([], [replace(SHIFT, date=date(2024, 1, 1), kind="level")], ["opened"]),
        ([replace(ANNOUNCED, notice="held")], [SHIFT], ["opened"]),
        ([replace(ANNOUNCED, notice="held")], [OVER], [None]),
        ([replace(ANNOUNCED, notice="held", acknowledged=True)], [SHIFT], [None]),
    ],
)
def test_which_event_each_change_gives(recorded, found, expected):
    assert events(recorded, found) == expected


def test_a_first_run_and_a_silence_send_nothing():
    assert events([], [SHIFT], notify_from=date.max) == [None]
    assert events([], [SHIFT], silenced_until=TODAY) == [None]


def test_an_episode_whose_first_day_moves_is_the_same_episode():
    (change,) = changes([replace(ANNOUNCED, acknowledged=True)], [replace(SHIFT, date=TODAY)])
    assert change.after == replace(ANNOUNCED, date=TODAY, acknowledged=True)
    assert change.event != "opened"


def test_a_vanished_episode_is_withdrawn_once_if_announced_and_deleted_if_not():
    (change,) = changes([ANNOUNCED], [])
    assert (change.after.withdrawn, change.event) == (True, "withdrawn")
    assert changes([change.after], []) == []
    assert changes([replace(SHIFT, id=1)], [])[0].after is None


def test_a_shock_that_was_announced_is_withdrawn_and_can_come_back():
    shock = AlertRecord(TODAY, "shock", None, "down", "Fell.", TODAY, id=1, notice="announced")
    (gone,) = changes([shock], [])
    (back,) = changes([gone.after], [replace(shock, id=None, notice="none")])
    assert (gone.event, back.event, back.after) == ("withdrawn", "restored", shock)


@pytest.mark.parametrize(("new_closes", "reason"), [(TODAY, ARRIVED), (None, WITHDRAWN)])
def test_closes_are_said_to_have_arrived_only_if_they_have(new_closes, reason):
    stale = replace(ANNOUNCED, kind="data", cause="stale")
    assert changes([stale], [], first_new_close=new_closes)[0].after.resolution == reason


@pytest.mark.parametrize("kind", ["level", "loss_limit"])
def test_a_broken_limit_is_notified_whenever_it_began(kind):
    broken = AlertRecord(date(2023, 1, 1), kind, None, "", "Over the limit.")
    past = replace(broken, resolved_on=date(2023, 2, 1), resolution="Back.")
    assert events([], [broken]) == ["opened"]
    assert events([], [past]) == [None]
    # A stricter limit makes an episode of the past last until today.
    assert events([replace(past, id=1)], [broken]) == ["opened"]


@pytest.mark.parametrize("traded", [False, True])
def test_unvalued_positions_are_one_alert_that_is_sent_again_only_if_there_are_more(traded):
    left_out = AlertRecord(date(2024, 1, 5), "data", None, "unvalued", "X.", figures={"count": 1})
    (first,) = changes([], [left_out], traded=traded)
    later = replace(left_out, date=TODAY)
    more = replace(later, message="X and Y.", figures={"count": 2})
    assert first.event == "opened"
    assert not any(events([first.after], [later], traded=traded))
    (worse,) = changes([first.after], [more], traded=traded)
    assert (worse.event, worse.worded.message) == ("worsened", "X and Y.")


def test_dropped_closes_are_notified_whatever_was_evaluated_before():
    dropped = AlertRecord(date(2024, 3, 1), "data", None, "dropped", "Dropped.", date(2024, 3, 1))
    assert events([], [dropped]) == ["opened"]
    assert events([], [dropped], upgraded=True) == [None]


def march(first, last=None, **fields):
    end = {"resolved_on": date(2024, 3, last), "resolution": "Over."} if last else {}
    return replace(SHIFT, date=date(2024, 3, first), **end | fields)


SENT = {"id": 1, "notice": "announced"}
SINCE_THE_17TH = {
    "evaluated_close": date(2024, 3, 17),
    "notify_from": date(2024, 3, 18),
    "first_new_close": date(2024, 3, 18),
}


def upgrade(recorded, found):
    """Return the events and the records of the first run after an upgrade on the 18th."""
    made = changes(recorded, found, upgraded=True, **SINCE_THE_17TH)
    record = [entry for entry in recorded if entry not in [change.before for change in made]]
    record += [change.after for change in made if change.after]
    assert changes(record, found) == []
    return [change.event for change in made if change.event], record


@pytest.mark.parametrize(
    ("recorded", "found", "expected"),
    [
        ([], [march(12, 14, kind="stress"), march(17, kind="stress")], []),
        ([], [march(18, kind="stress")], ["opened"]),
        ([], [march(1, kind="loss_limit")], ["opened"]),
        ([march(12, **SENT)], [march(12, message="In new words.")], []),
        ([march(12, 15, **SENT)], [march(12, 15, resolution="In new words.")], []),
        ([march(12, **SENT)], [], []),
        ([march(12, **SENT)], [march(12, 17)], []),
        ([march(12, **SENT)], [march(12, 18)], ["resolved"]),
        ([march(12, 15, **SENT)], [march(12)], []),
        ([march(12, 15, **SENT)], [march(12, 19)], []),
        ([march(12, 15, **SENT)], [march(18)], ["opened"]),
        ([march(12, id=1)], [march(18)], ["opened"]),
        ([march(12, id=1, notice="held")], [march(12)], ["opened"]),
        ([march(12, cause="stale", **SENT)], [], ["resolved"]),
    ],
)
def test_an_upgrade_sends_only_what_has_happened_since(recorded, found, expected):
    assert upgrade(recorded, found)[0] == expected


def test_an_upgrade_keeps_ids_and_acknowledgements():
    recorded = [
        march(1, 2, id=1, acknowledged=True),
        march(12, 13, id=2),
        march(5, 6, id=3, kind="early_warning"),
    ]
    _, record = upgrade(recorded, [march(4, 6), march(15, 16)])
    assert {(e.id, e.date.day, e.acknowledged, e.withdrawn) for e in record} == {
        (1, 4, True, False),
        (2, 15, False, False),
        (3, 5, False, True),
    }
