from dataclasses import replace
from datetime import date

import pytest

from tailwatch.monitoring.ledger import Entry, reconcile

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
    assert (change.after.withdrawn, change.tells_resolution) == (True, True)
    assert changes([change.after], []) == []
    assert changes([replace(SHIFT, id=1)], [])[0].after is None
