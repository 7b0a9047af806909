"""What is sent after live prices, trades and failures, one case at a time."""

import pytest

from tailwatch.notifications.notifier import Notifier
from tests.notifications.quick_desk import DAY, QuickDesk


@pytest.fixture
def desk(tmp_path):
    with QuickDesk(f"sqlite:///{tmp_path}/t.db") as desk:
        desk.alerts = {"kinds": ["fall_limit"], "fall_limit": 0.2}
        yield desk


def events_of(name, received):
    return [(m.kind, m.event) for m in received if m.asset == name]


def text_about(name, received):
    (text,) = (m.text for m in received if m.asset == name)
    return text


def test_live_checks_repeat_only_a_much_worse_drawdown_and_a_confirming_close_sends_nothing(desk):
    desk.run()
    events = [events_of("c", desk.live_check(c=move)) for move in (0.7, 0.68, 0.9, 0.7, 0.4, 0.38)]
    assert events == [[("fall_limit", "opened")], [], [], [], [("fall_limit", "worsened")], []]
    (live,) = desk.stored_alerts("c")
    desk.pass_days(c=0.5)
    assert desk.run() == []
    (closed,) = desk.stored_alerts("c")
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
def test_an_alert_that_the_close_does_not_confirm_ends_with_the_true_reason(
    desk, close, change, words
):
    desk.run()
    desk.live_check(c=0.69)
    desk.pass_days(c=close)
    desk.alerts |= change
    assert words in text_about("c", desk.run())
    assert desk.run() == []


def test_a_positions_missing_close_is_no_recovery_of_the_portfolio(desk):
    desk.run()
    desk.live_check(a=0.6)
    desk.pass_days(a=0.6)
    for desk.lag["a"] in (1, 0):
        assert desk.run() == []
    assert [e.provisional for name in ("a", "portfolio") for e in desk.stored_alerts(name)] == [
        False,
        False,
    ]


def test_live_checks_on_several_days_and_the_next_run_notify_of_a_drawdown_once(desk):
    desk.alerts["kinds"] = ["fall_limit", "shock"]
    desk.run()
    received = desk.live_check(c=0.6)
    desk.pass_days()
    received += desk.live_check(c=0.6)
    desk.pass_days(c=0.6)
    received += desk.run()
    assert sorted(events_of("c", received)) == [("fall_limit", "opened"), ("shock", "opened")]
    assert [(e.date, e.provisional) for e in desk.stored_alerts("c")] == [(desk.day, False)] * 2


def test_a_live_check_that_a_daily_run_overtakes_adds_nothing(desk):
    def next_run():
        desk.pass_days()
        desk.run()

    desk.run()
    assert desk.live_check(c=0.6, meanwhile=next_run) == desk.stored_alerts("c") == []


def test_a_run_that_has_not_reached_the_day_leaves_a_provisional_alert_alone(desk):
    desk.run()
    desk.pass_days()
    desk.live_check(c=0.6)
    assert desk.run() == []
    assert [entry.awaits_close for entry in desk.stored_alerts("c")] == [True]


def test_a_live_check_sends_nothing_until_a_silence_is_lifted(desk):
    desk.run()
    desk.silence("c", desk.day + DAY)
    assert desk.live_check(c=0.6) == []
    desk.silence("c", None)
    assert events_of("c", desk.live_check(c=0.6)) == [("fall_limit", "opened")]


def test_an_outage_is_notified_once_and_daily_runs_leave_it_alone(desk):
    desk.alerts["kinds"].append("data")
    desk.run()
    for _ in range(2):
        notifier = Notifier(
            desk.database, desk.config, as_of=desk.day, clock=desk.now, send=desk.send
        )
        assets = list(desk.config.watched_assets.values())
        notifier.record_outage("bitstamp", assets, since=desk.now() - DAY, problem="No quotes.")
        notifier.deliver(live_only=True)
        assert desk.run() == []
    ((text,),) = desk.sql("SELECT text FROM outbox WHERE sent_at IS NOT NULL")
    assert "no price from bitstamp since 2024-06-30 12:00 UTC: No quotes." in text


def test_trades_break_and_restore_a_limit_with_todays_figures(desk):
    desk.closes["b"].iloc[-6:] *= 0.6
    desk.run()
    events = []
    for weight in (0.1, 0.2, 0.95, 0.1):
        desk.weights = {"a": weight, "b": 1 - weight}
        desk.pass_days()
        received = desk.run()
        events.append([(m.event, m.alert) for m in received])
        for message in received:
            assert message.date == desk.day
            assert desk.evaluations()["portfolio"].limits["fall_limit"].message in message.text
    first, second = (entry.id for entry in desk.stored_alerts("portfolio"))
    assert events == [[("opened", first)], [], [("resolved", first)], [("opened", second)]]


def test_a_trade_withdraws_nothing_then_or_later_and_sends_no_past_alert(desk):
    desk.alerts = {"kinds": ["shock"]}
    desk.weights = {"a": 0.99, "b": 0.01}
    desk.run()
    desk.pass_days(a=0.6)
    desk.pass_days(b=0.6)
    assert events_of("portfolio", desk.run()) == [("shock", "opened")]
    (announced,) = desk.stored_alerts("portfolio")
    desk.weights = {"a": 0.01, "b": 0.99}
    # Neither of these evaluates the portfolio, so the trade is still to come.
    assert desk.run(backfill=True) + desk.run(as_of=desk.day - DAY) == []
    for _ in range(2):
        desk.pass_days()
        assert desk.run() == []
    old, new = desk.stored_alerts("portfolio")
    assert (old.id, old.message, old.withdrawn) == (announced.id, announced.message, False)
    assert (new.date, new.notice) == (announced.date + DAY, "none")


@pytest.mark.parametrize("late", [0, 1])
def test_a_crash_on_the_day_of_a_trade_is_notified_even_if_its_close_came_late(desk, late):
    desk.alerts = {"kinds": ["shock"]}
    desk.run()
    desk.pass_days(a=0.6)
    if late:
        desk.lag["a"] = 1
        assert desk.run() == []
    desk.weights, desk.lag["a"] = {"a": 0.8, "b": 0.2}, 0
    desk.pass_days()
    assert events_of("portfolio", desk.run()) == [("shock", "opened")]


@pytest.mark.parametrize("days", [3, 20])
def test_a_portfolios_crash_is_notified_however_late_its_positions_closes_come(desk, days):
    desk.alerts = {"kinds": ["shock"]}
    desk.run()
    desk.pass_days(days, a=0.6)
    desk.lag["a"] = days
    assert desk.run() == []
    desk.lag["a"] = 0
    assert events_of("portfolio", desk.run()) == [("shock", "opened")]


def test_another_positions_late_close_does_not_send_a_crash_from_before_the_purchase(desk):
    desk.alerts, desk.lag["b"] = {"kinds": ["shock", "stress"]}, 1
    desk.run()
    desk.pass_days()
    desk.run()
    desk.pass_days(c=0.6)
    desk.run()
    desk.weights = {"b": 0.1, "c": 0.9}
    desk.pass_days()
    assert desk.run() == []
    assert {entry.kind for entry in desk.stored_alerts("portfolio")} == {"shock", "stress"}


def test_a_trade_does_not_end_the_alert_of_a_portfolio_that_is_still_stale(desk):
    desk.alerts = {"kinds": ["data"]}
    desk.run()
    desk.pass_days(4)
    desk.lag |= {"a": 4, "b": 4}
    assert {m.cause for m in desk.run() if m.asset == "portfolio"} == {"carried", "stale"}
    desk.weights = {"a": 0.5, "b": 0.5}
    assert desk.run() == []


def test_a_halted_asset_that_is_bought_in_place_of_another_is_named(desk):
    desk.alerts = {"kinds": ["data"]}
    desk.lag |= {"b": 5, "c": 10}
    desk.run()
    desk.weights = {"a": 0.9, "c": 0.1}
    received = {m.event: m.text for m in desk.run()}
    assert received.keys() == {"resolved", "opened"}
    assert "no new one of c since" in received["opened"]


def test_a_portfolio_that_goes_below_zero_is_described_in_amounts(desk):
    desk.alerts = {"kinds": ["shock", "stress"]}
    a, b = (desk.closes[name].iloc[-1] for name in "ab")
    desk.holdings = {"a": 1000 / a, "b": -700 / b}
    desk.run()
    desk.pass_days(a=0.6, b=1)
    received = {m.kind: m.text for m in desk.run() if m.asset == "portfolio"}
    assert "fell by 400.00 in a day, from 300.00 to -100.00" in received["shock"]
    assert "has moved to -100.00 in" in received["stress"]


@pytest.mark.parametrize("runs", [0, 2])
def test_stress_that_a_trade_brings_in_is_not_sent_until_the_next_crash(desk, runs):
    desk.alerts, desk.holdings = {"kinds": ["stress"]}, {"a": 10, "b": 0.01}
    desk.closes["b"].iloc[-6:] *= 0.7
    desk.run()
    desk.holdings = {"a": 0.01, "b": 10}
    for _ in range(runs):
        desk.pass_days()
        assert desk.run() == []
    desk.pass_days(b=0.8)
    assert [(m.event, m.date) for m in desk.run() if m.asset == "portfolio"] == [
        ("opened", desk.day)
    ]
    desk.pass_days(b=0.8)
    assert desk.run() == []


def test_an_upgraded_portfolio_is_recomputed_without_notifications_and_old_messages_stay(desk):
    desk.alerts = {"kinds": ["stress", "shock"]}
    desk.run()
    desk.pass_days(a=0.6)
    desk.run()
    desk.sql("UPDATE alerts SET figures = '{}', message = 'In old words.'")
    desk.sql("UPDATE assets SET composition = NULL")
    desk.weights = {"a": 0.01, "b": 0.99}
    assert desk.run() + desk.run() == []
    assert [(e.message, e.is_open) for e in desk.stored_alerts("portfolio")] == [
        ("In old words.", False)
    ] * 2
    assert [(e.message, bool(e.figures)) for e in desk.stored_alerts("a")] == [
        ("In old words.", True)
    ] * 2


def test_a_limit_that_is_broken_from_the_start_is_sent_by_a_run_and_not_by_a_backfill(desk):
    desk.closes["c"].iloc[-6:] *= 0.6
    desk.run(backfill=True)
    assert desk.sql("SELECT * FROM outbox") == []
    assert [(m.asset, m.date) for m in desk.run()] == [("c", desk.day)]


@pytest.mark.parametrize("urls", [{}, {"ann": "form://127.0.0.1:9/wrong"}])
def test_what_nobody_has_received_waits_for_a_url_that_works(desk, urls):
    desk.run()
    right, desk.urls, desk.unreachable = desk.urls, urls, {"ann"}
    desk.pass_days(c=0.6)
    desk.run()
    desk.urls, desk.unreachable = right, set()
    desk.pass_days()
    assert [(m.event, m.date) for m in desk.run()] == [("opened", desk.day)]


@pytest.mark.parametrize("earlier", [{}, {"bob": "json://127.0.0.1:9/2"}])
def test_a_new_url_is_not_sent_what_ended_long_ago(desk, earlier):
    urls, desk.urls = desk.urls, earlier
    desk.run()
    desk.pass_days(c=0.6)
    desk.run()
    desk.urls = {}
    desk.pass_days(70)
    desk.run()
    desk.urls = urls
    assert (len(desk.stored_alerts("c")), desk.run()) == (1, [])


def test_a_replaced_url_gets_the_end_of_what_the_old_one_announced(desk):
    desk.run()
    desk.pass_days(c=0.6)
    desk.run()
    desk.urls = {"ann": "jsons://127.0.0.1:9/2"}
    desk.run()
    desk.pass_days(30)
    assert events_of("c", desk.run()) == [("fall_limit", "resolved")]


def test_a_renamed_asset_ends_its_alerts_and_loses_no_notification(desk):
    desk.alerts = {"kinds": ["stress", "shock"]}
    desk.run()
    desk.pass_days(10, c=0.7)
    desk.run()
    desk.names = {"a": "a", "b": "b", "d": "c"}
    desk.pass_days(c=0.1)
    received = desk.run()
    assert (events_of("c", received), events_of("d", received)) == (
        [("stress", "resolved")],
        [("stress", "opened"), ("shock", "opened")],
    )
    state = "SELECT stress_since, open_alerts FROM latest_state WHERE asset = 'c'"
    assert desk.sql(state) == [(None, 0)]


def test_a_clock_that_ran_ahead_stops_nothing_and_its_alerts_are_withdrawn(desk):
    desk.alerts["kinds"] = ["fall_limit", "data"]
    desk.run()
    assert events_of("c", desk.run(clock_ahead=365)) == [("data", "opened")]
    desk.pass_days(c=0.6)
    assert sorted(events_of("c", desk.run())) == [("data", "withdrawn"), ("fall_limit", "opened")]


def test_a_feed_that_is_stale_from_the_start_is_not_sent_by_the_second_run_either(desk):
    desk.alerts, desk.lag["c"] = {"kinds": ["data"]}, 10
    assert desk.run() + desk.run() == []
    assert [entry.cause for entry in desk.stored_alerts("c")] == ["stale"]


def test_closes_from_the_future_fail_the_run(desk):
    desk.run()
    desk.day -= 3 * DAY
    desk.run()
    assert all("clock" in asset.problem for asset in desk.outcome.assets)


@pytest.mark.parametrize("missed", [False, True])
def test_a_silence_holds_whether_or_not_runs_are_made_during_it(desk, missed):
    desk.alerts["kinds"] = ["fall_limit", "shock"]
    desk.run()
    desk.silence("c", desk.day + 2 * DAY)
    desk.pass_days(c=0.6)
    assert missed or desk.run() == []
    desk.pass_days(3)
    assert events_of("c", desk.run()) == [("fall_limit", "opened")]
