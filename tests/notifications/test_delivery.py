"""From a shock in the prices to a message at a real loopback receiver."""

from datetime import date, timedelta

import pandas as pd
import pytest

from tailwatch.storage import outbox
from tests.desk import LAST_DAY, Desk, calm_closes, crash
from tests.receivers import HttpReceiver, SmtpReceiver

START = LAST_DAY - timedelta(days=20)


def day(number):
    return START + timedelta(days=number)


@pytest.fixture
def hook(desk):
    with HttpReceiver() as receiver:
        desk.configure(notify={"urls": [receiver.url]})
        yield receiver


def test_history_is_not_sent_and_missed_days_come_as_one_digest(desk, hook):
    desk.watch_files(
        a=crash(crash(calm_closes(), day(-1)), day(12)), b=crash(calm_closes(seed=1), day(15))
    )
    desk.run(START)
    desk.run(day(1))
    desk.backfill(step=3)
    assert desk.table("alerts").kind.tolist() == ["shock", "stress"]
    assert not hook.messages
    desk.run()
    desk.run()
    (message,) = hook.messages
    assert f"a: shock, {day(12)}" in message.body
    assert f"b: shock, {day(15)}" in message.body
    assert f"shock, {day(-1)}" not in message.body


def test_a_receiver_that_was_down_gets_it_later_and_the_other_no_repeat(desk, hook):
    desk.watch_files(a=crash(calm_closes(), day(1)))
    with SmtpReceiver() as mail:
        desk.configure(notify={"urls": [hook.url, mail.url]})
        desk.run(START)
        mail.down()
        assert "cannot be reached" in desk.run(day(1), expect="partial").problems[0]
        mail.up()
        desk.run(day(2))
        desk.run(day(3))
    assert [len(receiver.messages) for receiver in (hook, mail)] == [1, 1]


def test_a_corrected_url_gets_what_the_wrong_one_missed(desk, hook):
    desk.watch_files(a=crash(calm_closes(), day(1)))
    desk.configure(notify={"urls": ["json://127.0.0.1:9/wrong"]})
    desk.run(START)
    desk.run(day(1), expect="partial")
    desk.configure(notify={"urls": [hook.url]})
    desk.run(day(1))
    assert len(hook.messages) == 1


def test_a_resolution_goes_only_to_the_receivers_of_the_opening(desk, hook):
    closes = calm_closes()
    desk.watch_files(a=closes[: str(START)])
    desk.run(START)
    desk.run(day(5))
    with SmtpReceiver() as newcomer:
        desk.configure(notify={"urls": [hook.url, newcomer.url]})
        desk.write_file("a", closes)
        desk.run(day(6))
        desk.run(day(7))
    opened, resolved = hook.messages
    assert "stale" in opened.body
    assert "The missing closes have arrived" in resolved.body
    assert not newcomer.messages


def test_a_crash_that_the_source_takes_back_is_withdrawn(desk, hook):
    desk.watch_files(a=crash(calm_closes(), day(1)))
    desk.run(START)
    desk.run(day(1))
    desk.write_file("a", calm_closes())
    desk.run(day(2))
    desk.run(day(3))
    _, withdrawal = hook.messages
    assert f"a: shock (withdrawn), {day(1)}" in withdrawal.body


@pytest.mark.slow
def test_march_2020_is_one_short_message(tmp_path, shared):
    files = sorted((shared / "data" / "panel").glob("stock-*.csv"))[:25]
    stocks = {file.stem[6:]: pd.read_csv(file, index_col=0).iloc[:, 0]["2017":] for file in files}
    desk = Desk(tmp_path, f"sqlite:///{tmp_path}/t.db")
    desk.watch_files(**stocks)
    with HttpReceiver() as hook:
        portfolio = {"name": "portfolio", "weights": {"AAPL": 0.5, "BA": 0.5}}
        desk.configure(notify={"urls": [hook.url]}, portfolios=[portfolio])
        desk.run(date(2020, 2, 19))
        desk.run(date(2020, 3, 16))
    (message,) = hook.messages
    assert len(message.title + message.body) < 4000
    lead, first, *_ = message.body.split("\n\n")
    ((notified,),) = desk.sql(
        "SELECT count(DISTINCT asset_id) FROM alerts WHERE notice = 'announced'"
    )
    assert notified > 20
    assert lead.startswith(f"{notified - 1} of 25 assets and 1 of 1 portfolio")
    assert first.startswith("portfolio: ")
    assert desk.sql("SELECT count(*) FROM outbox WHERE sent_at IS NULL") == [(0,)]


def test_a_silence_drops_what_passes_and_holds_what_lasts(desk, hook):
    desk.watch_files(a=crash(calm_closes(), day(1))[: str(day(2))])
    desk.run(START)
    desk.sql(f"UPDATE assets SET silenced_until = '{day(6)}'")
    desk.run(day(6))
    assert desk.table("alerts").kind.tolist() == ["shock", "stress", "data"]
    assert not hook.messages
    desk.run(day(7))
    (message,) = hook.messages
    assert ("stale" in message.body, "shock" in message.body) == (True, False)


def test_an_alert_is_never_stored_without_its_message(desk, hook, monkeypatch):
    desk.watch_files(a=crash(calm_closes(), day(1)))
    desk.run(START)
    with monkeypatch.context() as patch:
        patch.setattr(outbox, "replace_unsent", lambda *arguments: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            desk.run(day(1))
    assert desk.table("alerts").empty
    desk.run(day(1))
    assert len(hook.messages) == 1


def test_the_heartbeat_follows_good_runs_only(desk):
    desk.watch_files(a=calm_closes())
    with HttpReceiver() as monitor:
        desk.configure(notify={"heartbeat": monitor.heartbeat_url})
        desk.run()
        (desk.folder / "a.csv").unlink()
        desk.run(expect="failed")
    assert monitor.pings == 1
