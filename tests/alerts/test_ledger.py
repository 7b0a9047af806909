from dataclasses import replace
from datetime import date

import pytest

from tailwatch.alerts.ledger import ARRIVED, WITHDRAWN, Entry, reconcile

TODAY, NEWS_FROM = date(2024, 3, 20), date(2024, 3, 10)
SHIFT = Entry(date(2024, 3, 15), "shift", "heavier", "", "Heavier.")
TOLD = replace(SHIFT, id=1, notice="announced")
OVER = replace(SHIFT, resolved_on=TODAY, resolution="Over.")


def changes(recorded, found, **options):
    return reconcile(recorded, found, **{"as_of": TODAY, "news_from": NEWS_FROM} | options)


def told(*arguments, **options):
    return [(c.tells_opening, c.tells_resolution) for c in changes(*arguments, **options)]


@pytest.mark.parametrize(
    ("recorded", "found", "expected"),
    [
        ([], [SHIFT], [(True, False)]),
        ([TOLD], [SHIFT], []),
        ([TOLD], [OVER], [(False, True)]),
        ([], [OVER], [(True, True)]),
        ([replace(SHIFT, id=1)], [OVER], [(False, False)]),
        ([], [replace(SHIFT, date=date(2024, 1, 1))], [(False, False)]),
        ([], [replace(SHIFT, date=date(2024, 1, 1), kind="level")], [(True, False)]),
        ([replace(TOLD, notice="held")], [SHIFT], [(True, False)]),
        ([replace(TOLD, notice="held")], [OVER], [(False, False)]),
        ([replace(TOLD, notice="held", acknowledged=True)], [SHIFT], [(False, False)]),
    ],
)
def test_who_is_told_what(recorded, found, expected):
    assert told(recorded, found) == expected


def test_a_first_run_and_a_silence_tell_nothing():
    assert told([], [SHIFT], news_from=None) == told([], [SHIFT], silenced=True) == [(False, False)]


def test_an_episode_whose_first_day_moves_is_the_same_episode():
    (change,) = changes([replace(TOLD, acknowledged=True)], [replace(SHIFT, date=TODAY)])
    assert change.after == replace(TOLD, date=TODAY, acknowledged=True)
    assert not change.tells_opening


def test_a_vanished_episode_is_withdrawn_once_if_told_and_deleted_if_not():
    (change,) = changes([TOLD], [])
    assert (change.after.withdrawn, change.tells_withdrawal) == (True, True)
    assert changes([change.after], []) == []
    assert changes([replace(SHIFT, id=1)], [])[0].after is None


def test_a_shock_that_was_told_is_withdrawn_and_can_come_back():
    shock = Entry(TODAY, "shock", None, "down", "Fell.", TODAY, id=1, notice="announced")
    (gone,) = changes([shock], [])
    (back,) = changes([gone.after], [replace(shock, id=None, notice="none")])
    assert (gone.tells_withdrawal, back.tells_return, back.after) == (True, True, shock)


@pytest.mark.parametrize(("new_closes", "reason"), [(True, ARRIVED), (False, WITHDRAWN)])
def test_closes_are_said_to_have_arrived_only_if_they_have(new_closes, reason):
    stale = replace(TOLD, kind="data", cause="stale")
    assert changes([stale], [], new_closes=new_closes)[0].after.resolution == reason


@pytest.mark.parametrize("kind", ["level", "loss_limit"])
def test_a_broken_limit_is_news_whenever_that_began(kind):
    broken = Entry(date(2023, 1, 1), kind, None, "", "Over the limit.")
    past = replace(broken, resolved_on=date(2023, 2, 1), resolution="Back.")
    assert told([], [broken]) == [(True, False)]
    assert told([], [past]) == [(False, False)]
    # A stricter limit makes an episode of the past last until today.
    assert told([replace(past, id=1)], [broken]) == [(True, False)]


def test_dropped_closes_are_news_whatever_was_judged_before():
    dropped = Entry(date(2024, 3, 1), "data", None, "dropped", "Dropped.", date(2024, 3, 1))
    assert told([], [dropped]) == [(True, False)]
    assert told([], [dropped], upgraded_after=NEWS_FROM) == [(False, False)]


def march(first, last=None, **fields):
    end = {"resolved_on": date(2024, 3, last), "resolution": "Over."} if last else {}
    return replace(SHIFT, date=date(2024, 3, first), **end | fields)


SENT = {"id": 1, "notice": "announced"}


def upgrade(recorded, found):
    """What is told on that night, when the old method last judged the 17th, and the record."""
    tonight = changes(recorded, found, upgraded_after=date(2024, 3, 17))
    record = [entry for entry in recorded if entry not in [change.before for change in tonight]]
    record += [change.after for change in tonight if change.after]
    assert changes(record, found) == []
    events = ("opening", "resolution", "withdrawal", "return")
    return [e for c in tonight for e in events if getattr(c, f"tells_{e}")], record


@pytest.mark.parametrize(
    ("recorded", "found", "expected"),
    [
        ([], [march(12, 14, kind="stress"), march(17, kind="stress")], []),
        ([], [march(18, kind="stress")], ["opening"]),
        ([], [march(1, kind="loss_limit")], ["opening"]),
        ([march(12, **SENT)], [march(12, message="In new words.")], []),
        ([march(12, 15, **SENT)], [march(12, 15, resolution="In new words.")], []),
        ([march(12, **SENT)], [], []),
        ([march(12, **SENT)], [march(12, 17)], []),
        ([march(12, **SENT)], [march(12, 18)], ["resolution"]),
        ([march(12, 15, **SENT)], [march(12)], []),
        ([march(12, 15, **SENT)], [march(12, 19)], []),
        ([march(12, 15, **SENT)], [march(18)], ["opening"]),
        ([march(12, id=1)], [march(18)], ["opening"]),
        ([march(12, id=1, notice="held")], [march(12)], ["opening"]),
        ([march(12, cause="stale", **SENT)], [], ["resolution", "withdrawal"]),
    ],
)
def test_an_upgrade_tells_only_what_has_happened_since(recorded, found, expected):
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
