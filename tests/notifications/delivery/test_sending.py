import logging
import os
import subprocess
import sys
import time
from datetime import date
from types import SimpleNamespace

import pytest
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.email import NotifyEmail

from tailwatch.errors import InputError
from tailwatch.notifications.delivery import sending
from tailwatch.notifications.delivery.notification import Notification
from tailwatch.notifications.delivery.sending import check_urls, ping_heartbeat
from tailwatch.notifications.delivery.targets import destination_id, targets_of
from tests.notifications.delivery.shortcuts import digest, send
from tests.receivers import SECRET, HttpReceiver, SmtpReceiver

SCRIPT = "<script>alert(1)</script>"


@pytest.fixture(autouse=True)
def no_secret_in_any_log(caplog):
    caplog.set_level(1)
    caplog.set_level(logging.ERROR, "mail.log")  # the receiving side
    caplog.handler.setLevel(1)
    yield
    assert SECRET not in " ".join(record.getMessage() for record in caplog.get_records("call"))


@pytest.fixture(params=[HttpReceiver, SmtpReceiver])
def receiver(request):
    with request.param() as receiver:
        yield receiver


@pytest.fixture
def hook():
    with HttpReceiver() as receiver:
        yield receiver


def shocks(assets):
    text = "α is 1.31 & the move was 9 times the usual one."
    return digest(Notification(a, date(2024, 3, 1), "shock", None, "opened", text) for a in assets)


def words(text):
    return text.replace("\xa0", " ").split()


def test_a_digest_arrives_as_written(receiver):
    title, body = shocks(["BTC/USD", SCRIPT, "=1+1"])
    assert send(receiver.url, title, body) is None
    (message,) = receiver.messages
    assert (message.title, words(message.body)) == (title, words(body))


@pytest.mark.parametrize("option", ["", "&format=html"])
def test_markup_in_a_name_stays_text_in_e_mail(option):
    with SmtpReceiver() as receiver:
        assert send(receiver.url + option, *shocks([SCRIPT])) is None
    (message,) = receiver.messages
    html = [p.get_content() for p in message.raw.walk() if p.get_content_type() == "text/html"]
    assert html or not option
    assert all("&lt;script&gt;" in part and "<script" not in part for part in html)
    assert SCRIPT in message.body


def test_a_receiver_that_is_down_is_named_and_takes_the_message_once_up(receiver):
    receiver.down()
    assert send(receiver.url, "title", "body") == "the receiver cannot be reached"
    receiver.up()
    assert send(receiver.url, "title", "body") is None
    assert len(receiver.messages) == 1


def test_a_refusal_gives_its_status(hook):
    hook.status = 503
    assert send(hook.url, "title", "body") == "the receiver answered HTTP 503"


def test_a_wrong_mail_password_is_named():
    with SmtpReceiver() as receiver:
        receiver.password = "another"
        assert send(receiver.url, "title", "body") == "the mail server refused the login"


def test_a_receiver_that_hangs_holds_up_neither_the_call_nor_the_exit(hook):
    hook.hanging = True
    code = (
        f"from {sending.__name__} import post, targets_of\n"
        f"print(post(*targets_of({hook.url!r}), 't', 'b', timeout=0.3))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=50)
    assert (done.stdout, done.stderr) == ("the receiver did not answer in time\n", "")


def test_a_long_digest_arrives_whole_where_there_is_no_limit(receiver):
    title, body = shocks(f"C{n}/USD" for n in range(600))
    assert len(body) > NotifyJSON.body_maxlen
    assert send(receiver.url, title, body) is None
    assert [words(message.body) for message in receiver.messages] == [words(body)]


@pytest.mark.parametrize("option", ["", "?overflow=truncate", "?overflow=split"])
@pytest.mark.parametrize("limit", [("body_maxlen", 400), ("body_max_line_count", 2)])
def test_a_limit_gives_parts_that_break_between_alerts(hook, monkeypatch, limit, option):
    monkeypatch.setattr(NotifyJSON, *limit)
    title, body = shocks(f"C{n}/USD" for n in range(60))
    assert send(hook.url + option, title, body) is None
    assert len(hook.messages) > 10
    assert max(len(body.encode()) for body in hook.bodies()) <= 400
    assert "\n\n".join(hook.bodies()).replace("\r", "") == body


def test_ntfy_gets_no_more_bytes_than_its_server_takes(hook):
    title, body = shocks(f"{'株' * 30}{n}" for n in range(30))
    assert len(body) < 4096 < len(body.encode())
    assert send(hook.topics("desk"), title, body) is None
    assert max(len(body.encode()) for body in hook.bodies("desk")) <= 4096
    assert "\n\n".join(hook.bodies("desk")) == body


def test_waiting_for_a_rate_limit_is_not_a_failure(hook, monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def throttle(service):
        clock.now += 100
        time.sleep(0.25)  # so that the sender looks at its deadline meanwhile

    monkeypatch.setattr(sending, "time", clock)
    monkeypatch.setattr(NotifyJSON, "throttle", throttle)
    assert send(hook.url, "title", "body", timeout=60) is None
    assert clock.now > 60


def test_a_slow_answer_is_awaited_unless_the_url_says_otherwise(hook, monkeypatch):
    monkeypatch.setattr(NotifyJSON, "socket_read_timeout", 0.05)  # Apprise's own default
    hook.answer = lambda payload: time.sleep(0.3) or 200
    assert send(hook.url, "title", "body") is None
    assert send(hook.url + "?rto=0.1", "title", "body") == "the receiver did not answer in time"


def test_too_many_requests_is_tried_again_a_few_times(hook, monkeypatch):
    monkeypatch.setattr(sending, "_PAUSES", (0, 0))
    statuses = iter([429, 429, 200, 429, 429, 429])
    hook.answer = lambda payload: next(statuses)
    assert send(hook.url, "title", "body") is None
    assert send(hook.url, "title", "body") == "the receiver answered HTTP 429"
    assert len(hook.messages) == 1


def test_an_optional_receiver_that_fails_has_not_received(hook):
    hook.status = 500
    assert send(hook.url + "?optional=yes", "title", "body") == "the receiver answered HTTP 500"


def test_each_mailbox_gets_one_copy(monkeypatch):
    monkeypatch.setattr(NotifyEmail, "request_rate_per_sec", 0)
    with SmtpReceiver() as mail:
        assert send(mail.url + ",desk@example.com&cc=boss@example.com", "title", "body") is None
    assert sorted(mail.recipients) == [f"{name}@example.com" for name in ("boss", "desk", "risk")]


def test_a_missing_package_is_named(hook, monkeypatch):
    monkeypatch.setattr(NotifyJSON, "enabled", False)
    monkeypatch.setattr(NotifyJSON, "requirements", {"packages_required": "hooks >= 2"})
    with pytest.raises(InputError, match=r'JSON needs a package: pip install "hooks >= 2"\.$'):
        check_urls([hook.url])


def test_a_proxy_at_fault_is_named(hook, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with HttpReceiver() as proxy, SmtpReceiver() as mail:
        proxy.down()
        mail.down()
        for address, cause in [
            (f"http://desk:{SECRET}@127.0.0.1:{proxy.port}", "the proxy cannot be reached"),
            (f"socks5://127.0.0.1:{proxy.port}", "through the SOCKS proxy"),
            ("http://[bad", "the proxy in HTTP_PROXY is not a usable address"),
        ]:
            monkeypatch.setenv("http_proxy", address)
            assert cause in send(hook.url, "title", "body")
            assert cause in ping_heartbeat(hook.heartbeat_url)
        assert send(mail.url, "title", "body") == "the receiver cannot be reached"


def test_a_destination_id_is_fixed_for_ever_and_shows_only_the_scheme():
    assert destination_id("json://desk:pw@127.0.0.1:9000/hook") == "json-6b10b8947a94"
    assert destination_id("json://desk:pw@127.0.0.1:9000/hook2") != "json-6b10b8947a94"
    assert destination_id(SECRET).startswith("url-")
    assert destination_id("json://127.0.0.1/\udcff").startswith("json-")


@pytest.mark.parametrize(
    ("url", "hint"),
    [
        (f"nosuch://{SECRET}@127.0.0.1", "scheme"),
        (SECRET, "scheme"),
        ("", "scheme"),
        (f"json://desk:{SECRET}@", "scheme"),
        (f"json://127.0.0.1:1/{SECRET}?method=NONSENSE", "scheme"),
        (f"http://127.0.0.1:1/{SECRET}", "json://"),
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(hook, url, hint):
    with pytest.raises(InputError, match=f"URL 2 .*{hint}") as caught:
        check_urls([hook.url, url])
    assert SECRET not in str(caught.value)
    assert hook.messages == []
    with pytest.raises(InputError, match=r"^Apprise does not accept this URL$"):
        targets_of(url)


def test_the_heartbeat_is_one_get_and_its_failures_are_named(hook):
    assert ping_heartbeat(hook.heartbeat_url) is None
    assert hook.pings == 1
    hook.status = 404
    assert ping_heartbeat(hook.heartbeat_url) == "the receiver answered HTTP 404"
    hook.hanging = True
    assert "in time" in ping_heartbeat(hook.heartbeat_url, timeout=0.2)
    hook.down()
    assert ping_heartbeat(hook.heartbeat_url) == "the receiver cannot be reached"
    assert "not a valid" in ping_heartbeat(SECRET)
