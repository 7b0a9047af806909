"""From the rules' findings to a loopback receiver, without the rest of a daily run."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import pytest
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.ntfy import NotifyNtfy

from tailwatch.alerts.records import AlertRecord
from tailwatch.common.clock import utc_now
from tailwatch.config import load_config
from tailwatch.notifications.context import RunContext
from tailwatch.notifications.delivery.outbox import deliver, send_with_apprise
from tailwatch.notifications.delivery.targets import destination_id
from tailwatch.notifications.ledger import reconcile
from tailwatch.notifications.receivers import destinations_of
from tailwatch.notifications.threads import apply_changes
from tailwatch.storage.alerts import load_alerts
from tailwatch.storage.assets import add_asset, settings_id
from tailwatch.storage.database import open_database
from tailwatch.storage.lock import run_lock
from tests.desk import Desk, skip_migrations
from tests.receivers import HttpReceiver

TODAY = date(2024, 3, 20)
SHOCK = AlertRecord(TODAY, "shock", None, "down", "It fell.", TODAY)
STRESS = AlertRecord(date(2024, 3, 18), "stress", None, "", "It is falling.")
CALM = replace(STRESS, resolved_on=TODAY, resolution="It is over.")


@pytest.fixture
def desk(tmp_path, new_database):
    return Desk(tmp_path / "desk", new_database(), assets=[{"file": "a.csv"}])


@pytest.fixture
def hook(desk, monkeypatch):
    monkeypatch.setattr(NotifyNtfy, "request_rate_per_sec", 0)
    with HttpReceiver() as receiver:
        desk.configure(notify={"urls": [receiver.url]})
        yield receiver


def send_waiting(database, config):
    return deliver(database, config, send_with_apprise, utc_now, TODAY, live_only=False)


@pytest.fixture
def run(desk):
    """A function that records the alerts found, and delivers unless given `queue_for`."""
    skip_migrations(desk.database)
    with open_database(desk.database) as database:
        settings = settings_id(database, load_config(desk.path).rolling, "auto")
        asset = add_asset(database, "a", source="file", settings_id=settings)

        def reconcile_and_send(*found, urls=None, queue_for=None, **options):
            if urls:
                desk.configure(notify=desk.keys["notify"] | {"urls": urls})
            config = load_config(desk.path)
            recorded = load_alerts(database, asset.id)
            context = RunContext(
                as_of=TODAY, last_close=TODAY, notify_from=date(2024, 1, 1), **options
            )
            changes = reconcile(recorded, found, context)
            destinations = queue_for or destinations_of(database, config.notify_urls)
            apply_changes(database, asset.id, changes, destinations)
            return None if queue_for else send_waiting(database, config)

        yield reconcile_and_send


def received(hook, topic=None):
    paragraphs = [text for body in hook.bodies(topic) for text in body.split("\n\n")]
    return [text.removeprefix("a: ").split(",")[0] for text in paragraphs]


def refuse(hook, topic):
    hook.answer = lambda payload: 404 if payload["topic"] == topic else 200


def test_a_receiver_gets_each_event_of_an_alert_once(hook, run):
    for found in ([STRESS], [CALM], [], [CALM], [STRESS], [], [STRESS]):
        run(*found)
        run(*found)
    events = ["resolved", "withdrawn", "stands after all", "resolved"]
    events += ["stands after all", "withdrawn", "stands after all"]
    assert received(hook) == ["stress", *(f"stress ({event})" for event in events)]


def test_a_withdrawal_goes_only_to_those_who_were_sent_the_alert(hook, run):
    refuse(hook, "dead")
    run(SHOCK, urls=[hook.topics("live", "dead")])
    refuse(hook, None)
    assert not run().problems
    assert (received(hook, "live"), received(hook, "dead")) == (["shock", "shock (withdrawn)"], [])
    run(SHOCK)
    assert (received(hook, "live")[2:], received(hook, "dead")) == (
        ["shock (stands after all)"],
        ["shock"],
    )


def test_a_withdrawal_that_is_overtaken_is_not_sent(hook, run):
    run(SHOCK)
    hook.down()
    run()
    hook.up()
    run(SHOCK)
    assert received(hook) == ["shock"]


def test_a_dead_chat_causes_no_repeats_and_catches_up(desk, hook, run):
    refuse(hook, "dead")
    (problem,) = run(STRESS, urls=[hook.topics("dead", "live")]).problems
    assert "(target 1 of its URL): the receiver answered HTTP 404" in problem
    run(STRESS, SHOCK)
    refuse(hook, None)
    run(STRESS, SHOCK)
    assert received(hook, "live") == received(hook, "dead") == ["stress", "shock"]
    assert "live" not in repr(desk.sql("SELECT * FROM outbox"))


@pytest.mark.parametrize("topics", [["live"], ["live", "fixed"]])
def test_editing_one_chat_leaves_the_others_as_they_were(hook, run, topics):
    refuse(hook, "dead")
    run(STRESS, urls=[hook.topics("dead", "live")])
    assert not run(CALM, urls=[hook.topics(*topics)]).problems
    assert all(received(hook, topic) == ["stress", "stress (resolved)"] for topic in topics)


def test_a_corrected_token_serves_every_chat(hook, run):
    hook.status = 401
    run(STRESS, urls=[hook.topics("one", "two").replace("desk:", "wrong:")])
    hook.status = 200
    run(STRESS, urls=[hook.topics("one", "two")])
    assert received(hook, "one") == received(hook, "two") == ["stress"]


def test_the_first_releases_rows_for_a_whole_url_hold_for_each_chat(desk, hook, run):
    url = hook.topics("one", "two")
    run(STRESS, urls=[url], queue_for=[destination_id(url)])
    desk.sql("UPDATE outbox SET sent_at = '2024-03-19 00:20:00'")
    run(STRESS, SHOCK, queue_for=[destination_id(url)])
    # The new method does not find the shock, but the old one's message was due.
    run(STRESS, upgraded=True, evaluated_close=TODAY)
    run(CALM)
    assert received(hook, "one") == received(hook, "two") == ["shock", "stress (resolved)"]


def test_a_url_that_cannot_be_used_for_one_run_loses_and_repeats_nothing(hook, run, monkeypatch):
    run(STRESS, urls=[hook.topics("one", "two")])
    with monkeypatch.context() as patch:
        patch.setattr(NotifyNtfy, "enabled", False)
        assert "cannot be used" in run(CALM, SHOCK).problems[0]
    run(CALM, SHOCK)
    assert (
        received(hook, "one") == received(hook, "two") == ["stress", "shock", "stress (resolved)"]
    )


def test_parts_are_recorded_as_they_go(desk, hook, run, monkeypatch):
    monkeypatch.setattr(NotifyJSON, "body_maxlen", 40)
    desk.configure(notify={"urls": [hook.url], "full_text": True})
    days = [date(2024, 3, day) for day in range(15, 0, -1)]
    shocks = [replace(SHOCK, date=day, resolved_on=day) for day in days]
    hook.answer = lambda payload: 500 if len(hook.messages) == 4 else 200
    assert "Could not send 11 notifications" in run(*shocks).problems[0]
    hook.answer = lambda payload: 200
    run(*shocks)
    assert hook.bodies() == [f"a: shock, {day}\nIt fell." for day in days]


def test_an_optional_receiver_does_not_fail_the_run_and_gets_its_message_later(hook, run):
    hook.status = 500
    delivery = run(SHOCK, urls=[hook.url + "?optional=yes"])
    assert (delivery.problems, "Could not send" in delivery.notes[0]) == ([], True)
    hook.status = 200
    run(SHOCK)
    assert received(hook) == ["shock"]


def test_two_processes_never_send_one_row(desk, hook, run):
    run(SHOCK, queue_for=[destination_id(hook.url)])
    # Slow enough for the second to find the row unsent, were it free to look.
    hook.answer = lambda payload: time.sleep(0.3) or 200
    config, both = load_config(desk.path), threading.Barrier(2)

    def send(_):
        with open_database(desk.database) as database:
            both.wait()
            send_waiting(database, config)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(send, range(2)))
    assert received(hook) == ["shock"]


def test_delivery_does_not_wait_for_a_run(desk, hook, run):
    with open_database(desk.database) as other, run_lock(other):
        run(SHOCK)
    assert received(hook) == ["shock"]
