"""Who hears what of live prices, trades and mishaps, one case at a time."""

import pytest

from tailwatch.notifications.notifier import Notifier
from tests.notifications.quick_desk import DAY, QuickDesk


@pytest.fixture
def desk(tmp_path):
    with QuickDesk(f"sqlite:///{tmp_path}/t.db") as desk:
        desk.alerts = {"kinds": ["fall_limit"], "fall_limit": 0.2}
        yield desk


def about(name, heard):
    return [(m.kind, m.event) for m in heard if m.asset == name]


def said(name, heard):
    (text,) = (m.text for m in heard if m.asset == name)
    return text


def test_checks_repeat_only_a_much_worse_fall_and_the_close_confirms_in_silence(desk):
    desk.night()
    events = [about("c", desk.check(c=move)) for move in (0.7, 0.68, 0.9, 0.7, 0.4, 0.38)]
    assert events == [[("fall_limit", "opened")], [], [], [], [("fall_limit", "worsened")], []]
    (live,) = desk.record("c")
    desk.pass_days(c=0.5)
    assert desk.night() == []
    (closed,) = desk.record("c")
    assert (live.provisional, closed.provisional, closed.id) == (True, False, live.id)
    assert closed.figures["price"] == desk.closes["c"].iloc[-1]


@pytest.mark.parametrize(
    ("close", "change", "words"),
    [
        (1.0, {}, "The price came back"),
        (0.7, {"fall_limit": 0.5}, "the settings have changed"),
        (0.7, {"kinds": ["data"]}, "the settings have changed"),
    ],
)
def test_an_alert_that_the_close_does_not_confirm_ends_in_true_words(desk, close, change, words):
    desk.night()
    desk.check(c=0.69)
    desk.pass_days(c=close)
    desk.alerts |= change
    assert words in said("c", desk.night())
    assert desk.night() == []


def test_a_members_missing_close_is_no_recovery_of_the_book(desk):
    desk.night()
    desk.check(a=0.6)
    desk.pass_days(a=0.6)
    for desk.lag["a"] in (1, 0):
        assert desk.night() == []
    assert [e.provisional for name in ("a", "book") for e in desk.record(name)] == [False, False]


def test_checks_on_several_days_and_the_night_after_tell_a_fall_once(desk):
    desk.alerts["kinds"] = ["fall_limit", "shock"]
    desk.night()
    heard = desk.check(c=0.6)
    desk.pass_days()
    heard += desk.check(c=0.6)
    desk.pass_days(c=0.6)
    heard += desk.night()
    assert sorted(about("c", heard)) == [("fall_limit", "opened"), ("shock", "opened")]
    assert [(e.date, e.provisional) for e in desk.record("c")] == [(desk.day, False)] * 2


def test_a_check_that_a_night_overtakes_adds_nothing(desk):
    def next_run():
        desk.pass_days()
        desk.night()

    desk.night()
    assert desk.check(c=0.6, meanwhile=next_run) == desk.record("c") == []


def test_a_night_that_has_not_reached_the_day_leaves_a_provisional_alert_alone(desk):
    desk.night()
    desk.pass_days()
    desk.check(c=0.6)
    assert desk.night() == []
    assert [entry.awaits_close for entry in desk.record("c")] == [True]


def test_a_check_is_silent_in_a_silence_and_speaks_when_it_is_lifted(desk):
    desk.night()
    desk.silence("c", desk.day + DAY)
    assert desk.check(c=0.6) == []
    desk.silence("c", None)
    assert about("c", desk.check(c=0.6)) == [("fall_limit", "opened")]


def test_an_outage_is_told_once_and_nights_leave_it_alone(desk):
    desk.alerts["kinds"].append("data")
    desk.night()
    for _ in range(2):
        notifier = Notifier(
            desk.database, desk.config, as_of=desk.day, clock=desk.now, send=desk.send
        )
        assets = list(desk.config.watched_assets.values())
        notifier.record_outage("bitstamp", assets, since=desk.now() - DAY, problem="No quotes.")
        notifier.deliver(live_only=True)
        assert desk.night() == []
    ((text,),) = desk.sql("SELECT text FROM outbox WHERE sent_at IS NOT NULL")
    assert "no price from bitstamp since 2024-06-30 12:00 UTC: No quotes." in text


def test_trades_break_and_cure_a_limit_with_todays_figures(desk):
    desk.closes["b"].iloc[-6:] *= 0.6
    desk.night()
    turns = []
    for share in (0.1, 0.2, 0.95, 0.1):
        desk.weights = {"a": share, "b": 1 - share}
        desk.pass_days()
        heard = desk.night()
        turns.append([(m.event, m.alert) for m in heard])
        for message in heard:
            assert message.date == desk.day
            assert desk.evaluations()["book"].limits["fall_limit"].message in message.text
    first, second = (entry.id for entry in desk.record("book"))
    assert turns == [[("opened", first)], [], [("resolved", first)], [("opened", second)]]


def test_a_trade_withdraws_nothing_then_or_later_and_sends_no_old_news(desk):
    desk.alerts = {"kinds": ["shock"]}
    desk.weights = {"a": 0.99, "b": 0.01}
    desk.night()
    desk.pass_days(a=0.6)
    desk.pass_days(b=0.6)
    assert about("book", desk.night()) == [("shock", "opened")]
    (told,) = desk.record("book")
    desk.weights = {"a": 0.01, "b": 0.99}
    # Neither of these judges the book, so the trade is still to come.
    assert desk.night(backfill=True) + desk.night(as_of=desk.day - DAY) == []
    for _ in range(2):
        desk.pass_days()
        assert desk.night() == []
    old, new = desk.record("book")
    assert (old.id, old.message, old.withdrawn) == (told.id, told.message, False)
    assert (new.date, new.notice) == (told.date + DAY, "none")


@pytest.mark.parametrize("late", [0, 1])
def test_a_crash_on_the_night_of_a_trade_is_told_even_if_its_close_came_late(desk, late):
    desk.alerts = {"kinds": ["shock"]}
    desk.night()
    desk.pass_days(a=0.6)
    if late:
        desk.lag["a"] = 1
        assert desk.night() == []
    desk.weights, desk.lag["a"] = {"a": 0.8, "b": 0.2}, 0
    desk.pass_days()
    assert about("book", desk.night()) == [("shock", "opened")]


@pytest.mark.parametrize("days", [3, 20])
def test_a_crash_is_told_of_the_book_however_late_its_members_closes_come(desk, days):
    desk.alerts = {"kinds": ["shock"]}
    desk.night()
    desk.pass_days(days, a=0.6)
    desk.lag["a"] = days
    assert desk.night() == []
    desk.lag["a"] = 0
    assert about("book", desk.night()) == [("shock", "opened")]


def test_another_members_late_close_makes_no_news_of_a_crash_before_the_purchase(desk):
    desk.alerts, desk.lag["b"] = {"kinds": ["shock", "stress"]}, 1
    desk.night()
    desk.pass_days()
    desk.night()
    desk.pass_days(c=0.6)
    desk.night()
    desk.weights = {"b": 0.1, "c": 0.9}
    desk.pass_days()
    assert desk.night() == []
    assert {entry.kind for entry in desk.record("book")} == {"shock", "stress"}


def test_a_trade_does_not_end_the_alert_of_a_book_that_is_still_stale(desk):
    desk.alerts = {"kinds": ["data"]}
    desk.night()
    desk.pass_days(4)
    desk.lag |= {"a": 4, "b": 4}
    assert {m.cause for m in desk.night() if m.asset == "book"} == {"carried", "stale"}
    desk.weights = {"a": 0.5, "b": 0.5}
    assert desk.night() == []


def test_a_halted_member_that_is_bought_in_place_of_another_is_named(desk):
    desk.alerts = {"kinds": ["data"]}
    desk.lag |= {"b": 5, "c": 10}
    desk.night()
    desk.weights = {"a": 0.9, "c": 0.1}
    heard = {m.event: m.text for m in desk.night()}
    assert heard.keys() == {"resolved", "opened"}
    assert "no new one of c since" in heard["opened"]


def test_a_book_that_falls_below_zero_is_told_in_money(desk):
    desk.alerts = {"kinds": ["shock", "stress"]}
    a, b = (desk.closes[name].iloc[-1] for name in "ab")
    desk.holdings = {"a": 1000 / a, "b": -700 / b}
    desk.night()
    desk.pass_days(a=0.6, b=1)
    heard = {m.kind: m.text for m in desk.night() if m.asset == "book"}
    assert "fell by 400.00 in a day, from 300.00 to -100.00" in heard["shock"]
    assert "has moved to -100.00 in" in heard["stress"]


@pytest.mark.parametrize("nights", [0, 2])
def test_stress_that_a_trade_brings_in_is_old_news_until_the_next_crash(desk, nights):
    desk.alerts, desk.holdings = {"kinds": ["stress"]}, {"a": 10, "b": 0.01}
    desk.closes["b"].iloc[-6:] *= 0.7
    desk.night()
    desk.holdings = {"a": 0.01, "b": 10}
    for _ in range(nights):
        desk.pass_days()
        assert desk.night() == []
    desk.pass_days(b=0.8)
    assert [(m.event, m.date) for m in desk.night() if m.asset == "book"] == [("opened", desk.day)]
    desk.pass_days(b=0.8)
    assert desk.night() == []


def test_an_upgraded_book_is_worked_out_again_quietly_and_old_words_stay(desk):
    desk.alerts = {"kinds": ["stress", "shock"]}
    desk.night()
    desk.pass_days(a=0.6)
    desk.night()
    desk.sql("UPDATE alerts SET figures = '{}', message = 'In old words.'")
    desk.sql("UPDATE assets SET composition = NULL")
    desk.weights = {"a": 0.01, "b": 0.99}
    assert desk.night() + desk.night() == []
    assert [(e.message, e.is_open) for e in desk.record("book")] == [("In old words.", False)] * 2
    assert [(e.message, bool(e.figures)) for e in desk.record("a")] == [("In old words.", True)] * 2


def test_a_limit_that_is_broken_from_the_start_is_told_by_a_run_and_not_by_a_backfill(desk):
    desk.closes["c"].iloc[-6:] *= 0.6
    desk.night(backfill=True)
    assert desk.sql("SELECT * FROM outbox") == []
    assert [(m.asset, m.date) for m in desk.night()] == [("c", desk.day)]


@pytest.mark.parametrize("urls", [{}, {"ann": "form://127.0.0.1:9/wrong"}])
def test_what_nobody_has_heard_waits_for_a_url_that_works(desk, urls):
    desk.night()
    right, desk.urls, desk.unreachable = desk.urls, urls, {"ann"}
    desk.pass_days(c=0.6)
    desk.night()
    desk.urls, desk.unreachable = right, set()
    desk.pass_days()
    assert [(m.event, m.date) for m in desk.night()] == [("opened", desk.day)]


@pytest.mark.parametrize("earlier", [{}, {"bob": "json://127.0.0.1:9/2"}])
def test_a_new_url_is_not_sent_what_ended_long_ago(desk, earlier):
    urls, desk.urls = desk.urls, earlier
    desk.night()
    desk.pass_days(c=0.6)
    desk.night()
    desk.urls = {}
    desk.pass_days(70)
    desk.night()
    desk.urls = urls
    assert (len(desk.record("c")), desk.night()) == (1, [])


def test_a_replaced_url_hears_the_end_of_what_the_old_one_announced(desk):
    desk.night()
    desk.pass_days(c=0.6)
    desk.night()
    desk.urls = {"ann": "jsons://127.0.0.1:9/2"}
    desk.night()
    desk.pass_days(30)
    assert about("c", desk.night()) == [("fall_limit", "resolved")]


def test_a_renamed_asset_ends_its_alerts_and_loses_no_news(desk):
    desk.alerts = {"kinds": ["stress", "shock"]}
    desk.night()
    desk.pass_days(10, c=0.7)
    desk.night()
    desk.names = {"a": "a", "b": "b", "d": "c"}
    desk.pass_days(c=0.1)
    heard = desk.night()
    assert (about("c", heard), about("d", heard)) == (
        [("stress", "resolved")],
        [("stress", "opened"), ("shock", "opened")],
    )
    state = "SELECT stress_since, open_alerts FROM latest_state WHERE asset = 'c'"
    assert desk.sql(state) == [(None, 0)]


def test_a_clock_that_ran_ahead_stops_nothing_and_its_alerts_are_withdrawn(desk):
    desk.alerts["kinds"] = ["fall_limit", "data"]
    desk.night()
    assert about("c", desk.night(clock_ahead=365)) == [("data", "opened")]
    desk.pass_days(c=0.6)
    assert sorted(about("c", desk.night())) == [("data", "withdrawn"), ("fall_limit", "opened")]


def test_a_feed_that_is_stale_from_the_start_is_history_on_the_second_night_too(desk):
    desk.alerts, desk.lag["c"] = {"kinds": ["data"]}, 10
    assert desk.night() + desk.night() == []
    assert [entry.cause for entry in desk.record("c")] == ["stale"]


def test_closes_from_the_future_fail_the_run(desk):
    desk.night()
    desk.day -= 3 * DAY
    desk.night()
    assert all("clock" in asset.problem for asset in desk.outcome.assets)


@pytest.mark.parametrize("missed", [False, True])
def test_a_silence_holds_whether_or_not_its_nights_are_run(desk, missed):
    desk.alerts["kinds"] = ["fall_limit", "shock"]
    desk.night()
    desk.silence("c", desk.day + 2 * DAY)
    desk.pass_days(c=0.6)
    assert missed or desk.night() == []
    desk.pass_days(3)
    assert about("c", desk.night()) == [("fall_limit", "opened")]
