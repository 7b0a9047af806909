"""No part of a password is in an error, whatever its characters, encoded or not.

Pieces of a password may be read as a host, so nothing here can look up a name or connect.
"""

import re
import socket
import traceback
from contextlib import ExitStack
from datetime import date
from unittest import mock
from urllib.parse import quote

import psycopg
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tailwatch.errors import InputError, TailwatchError
from tailwatch.hosting.connection import address, connect_configured
from tailwatch.network.secrets import scrub
from tailwatch.notifications.delivery.sending import check_urls, ping_heartbeat
from tailwatch.sources.exchanges.client import Exchange
from tailwatch.storage.database import open_database
from tests.notifications.delivery.shortcuts import send

# Words that no message holds by chance, between characters that mean something to a parser.
WORDS = ["zq", "Xjv", "qzkwvjx", "7391", "žqж"]
MARKS = [*"@@@//::??##&&==%[];,+ \\'\"\n\t\0.-_é\udc80", "%40", "%2F", "://", "?sslmode=", ""]
marks = st.sampled_from(MARKS) | st.characters(exclude_categories=["L", "N"])
raw = st.lists(st.tuples(marks, st.sampled_from(WORDS), marks).map("".join), min_size=1, max_size=4)
passwords = raw.map("".join) | raw.map(lambda parts: quote("".join(parts), "", errors="replace"))


@pytest.fixture(scope="module", autouse=True)
def no_network():
    """Make every connection fail with an error that quotes all its input, as a driver might."""

    def look_up(host, port, *arguments, **options):
        raise socket.gaierror(socket.EAI_NONAME, f"cannot resolve {host!r}, port {port}")

    def connect(self, address):
        raise ConnectionRefusedError(f"cannot connect to {address!r}")

    def connect_to_postgresql(conninfo="", *, context=None, **options):
        known = psycopg.conninfo.make_conninfo(conninfo, **options)  # checks them, and no more
        raise psycopg.OperationalError(f"cannot connect with {known!r}")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", look_up)
        patch.setattr(socket, "gethostbyname", lambda host: look_up(host, 0))
        patch.setattr(socket.socket, "connect", connect)
        patch.setattr(psycopg, "connect", connect_to_postgresql)
        patch.setattr("httpcore.NetworkBackend.sleep", lambda *_: None)  # between its retries
        yield


def assert_hidden(text):
    assert not re.search("|".join(WORDS), text, re.I), text


def refusal(call):
    """Return the text of the error that `call` raises, with the causes that a traceback shows."""
    with pytest.raises(TailwatchError) as caught, ExitStack() as stack:
        call(stack)
    return "".join(traceback.format_exception(caught.value, limit=0))


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:{}@127.0.0.1:5432/prices",
        "postgres://me@corp:{}@127.0.0.1/prices?sslmode=require",
        "postgresql://127.0.0.1:5432/prices?user=me&password={}",
        "postgresql://me@127.0.0.1/prices?password={}",
        "mysql://me:{}@127.0.0.1/prices",
    ],
)
@given(password=passwords)
@example(password="@zq&/Xjv/")
@example(password="zq&Xjv zq=7391")
@example(password="zq@127.0.0.1/qzkwvjx")
@example(password="zq@Xjv/qzkwvjx?sslmode=7391")
def test_in_the_database_url(form, password):
    url = form.format(password)
    assert_hidden(refusal(lambda stack: stack.enter_context(open_database(url))))


@pytest.mark.parametrize("password", ["a@b", "a@b/c", "a@b:c", "a@b?c", "a@[b]c", "@", "a/b@c"])
def test_an_at_sign_is_refused_before_anything_is_contacted(password):
    with (
        pytest.raises(InputError, match="%40"),
        open_database(f"postgresql://me:{password}@127.0.0.1/prices"),
    ):
        pass


@pytest.mark.parametrize("url", ["me@corp:pw@127.0.0.1/db", "me:pw@127.0.0.1/db?user=me@corp"])
def test_an_at_sign_in_a_users_name_is_allowed(url):
    with pytest.raises(TailwatchError, match="cannot connect"), open_database(f"postgres://{url}"):
        pass


@settings(max_examples=30)
@given(password=passwords)
@mock.patch("hashlib.pbkdf2_hmac", mock.Mock(return_value=bytes(32)))  # slow on purpose
def test_in_a_notification_or_heartbeat_url(password):
    url = f"json://me:{password}@127.0.0.1:9/hook"
    try:
        check_urls([url])
    except InputError as error:
        assert_hidden(re.sub(r"json-\w+", "", str(error)))
    else:
        assert_hidden(send(url, "title", "body"))
    assert_hidden(ping_heartbeat(url.replace("json", "http", 1)))


@settings(max_examples=15)
@given(password=passwords)
def test_in_a_mirrors_url(password):
    def fetch(stack):
        url = f"http://me:{password}@127.0.0.1:9/api"
        exchange = Exchange("bitstamp", api_url=url, retries=0, rate_limit=False)
        stack.callback(exchange.close)
        exchange.fetch_closes("BTC/USD", until=date(2024, 1, 1))

    assert_hidden(refusal(fetch))


@given(password=passwords)
def test_in_the_address_of_a_prefect_server(password):
    assert_hidden(address(f"http://me:{password}@127.0.0.1:9/api"))


@pytest.mark.parametrize("password", ["zq/Xjv", "zq@Xjv#7391", "[zq\n"])
def test_in_the_refusal_of_a_prefect_server(password):
    url = f"http://me:{password}@127.0.0.1:9/api"
    assert_hidden(refusal(lambda stack: stack.enter_context(connect_configured(url))))


@pytest.mark.parametrize("form", ["tcp://me:{}@127.0.0.1:8786", "me:{}@127.0.0.1:8786"])
@given(password=passwords, spell=st.sampled_from([str, repr, ascii, str.lower]))
def test_in_any_piece_that_a_library_quotes(form, password, spell):
    url = form.format(password)
    for pieces in ([url], *(url.split(mark) for mark in "@/:?#")):
        assert_hidden(scrub(" ".join(map(spell, pieces)), [url]))


def test_in_a_proxys_address(monkeypatch):
    monkeypatch.setenv("https_proxy", "http://me:zq/Xjv@127.0.0.1:3128")
    assert scrub("Failed to parse: me:zq", []) == "Failed to parse: me:***"
