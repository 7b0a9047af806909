"""Names with markup, sent through Apprise's real plugins to a receiver on loopback."""

import html
import json
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest
import requests

from tailwatch.notifications.delivery.targets import targets_of
from tests.notifications.delivery.shortcuts import send

NAME = "# @everyone @**all** <@123> __a__ [b](http://127.0.0.1/) ~~c~~ `d` <i>e</i> :smile: \\*"
BODY = f"{NAME}: shock\nIt fell 12.5% to $3, so set loss_limit."
DISCORD = f"discord://{'1' * 24}/{'t' * 64}"
ZULIP = f"zulip://bot@desk/{'a' * 32}"
MATTERMOST = "mmost://127.0.0.1/3ccdd113474722377935511fc85d3dd4"
SLACK = "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
TELEGRAM = "tgram://123456789:abcdefg/111"


@pytest.fixture
def posts(monkeypatch):
    """What arrives. Every request is redirected to the receiver, whatever host its plugin names."""
    taken = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            data = self.rfile.read(int(self.headers["Content-Length"])).decode()
            taken.append(json.loads(data) if data.startswith("{") else dict(parse_qsl(data)))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"ok")

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        real = requests.adapters.HTTPAdapter.send

        def on_loopback(adapter, request, **options):
            request.url = f"http://127.0.0.1:{server.server_port}/"
            return real(adapter, request, **options | {"proxies": {}})

        monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", on_loopback)
        threading.Thread(target=server.serve_forever, args=(0.002,), daemon=True).start()
        yield taken
        server.shutdown()


@pytest.mark.parametrize(
    ("url", "field", "escape"),
    [(DISCORD, "content", r"\\."), (MATTERMOST, "text", r"\\."), (ZULIP, "content", r"&#\d+;")],
)
def test_a_service_that_reads_markdown_in_plain_text_gets_it_escaped(posts, url, field, escape):
    assert send(url, "a __b__", BODY) is None
    text = posts[0][field]
    assert not re.search(r"[#*~`<>\[\]\\]|\b_|_\b|:\w+:|@\w", re.sub(escape, "x", text))
    shown = html.unescape(text) if url == ZULIP else re.sub(r"\\(.)", r"\1", text)
    assert shown.replace("\u200b", "").endswith(BODY)
    assert text.endswith("It fell 12.5% to $3, so set loss_limit.")


@pytest.mark.parametrize(
    "url",
    [
        f"{DISCORD}?format=markdown",
        SLACK,
        TELEGRAM,
        "rocket://abc/def@127.0.0.1/#risk",
        "feishu://abc123",
        "gchat://workspace/key/token",
    ],
)
def test_no_chat_gets_a_mention_or_a_double_escape(posts, url):
    assert send(url, "title", '@everyone <@123> <at user_id="all"></at> a*b') is None
    sent = json.dumps(posts, ensure_ascii=False)
    assert "everyone" in sent
    assert not re.search(r"@everyone|@123|<at |\\{4}", sent)


def test_a_program_gets_the_name_unchanged(posts):
    assert send("json://127.0.0.1", "title", BODY) is None
    assert posts[0]["message"] == BODY


def test_escapes_count_towards_a_limit(posts):
    assert send(DISCORD, "title", "* " * 900) is None
    assert [len(post["content"]) <= 2000 for post in posts] == [True, True]
    assert sum(post["content"].count("\\*") for post in posts) == 900


def test_private_names_that_apprise_has_moved_stop_no_message(posts, monkeypatch):
    url = f"{DISCORD}?format=markdown"
    ids = [target.id for target in targets_of(f"{TELEGRAM}/222")]
    monkeypatch.setitem(sys.modules, "apprise.conversion", None)
    for name in ("url_to_dict", "requirements"):
        monkeypatch.delattr(f"apprise.plugins.{name}")
    assert [target.id for target in targets_of(f"{TELEGRAM}/222")] == ids
    assert send(url, "title", "x<y " * 1000) is None
    parts = [post["embeds"][0]["description"] for post in posts]
    assert max(map(len, parts)) <= 2000
    assert "".join(parts).count("x\\<y") == 1000


@pytest.mark.parametrize("name", ["resolve_format", "dialect_convert", "overflow_buffer"])
def test_a_message_can_be_measured_without_a_services_private_names(monkeypatch, name):
    (target,) = targets_of(MATTERMOST)
    for owner in [owner for owner in type(target.service).__mro__ if name in vars(owner)]:
        monkeypatch.delattr(owner, name)
    assert (target.fits("title", "a" * 3000), target.fits("title", "*" * 3000)) == (True, False)
