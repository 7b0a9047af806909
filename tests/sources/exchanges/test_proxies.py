"""Requests to an exchange through proxies. The exchange and each proxy are on loopback."""

import os
import select
import socket
import socketserver
import sys
import traceback
from contextlib import contextmanager, suppress
from datetime import date

import ccxt
import pytest

from tailwatch.demo.standin import LoopbackServer
from tailwatch.errors import SourceError
from tailwatch.sources.exchanges.client import Exchange
from tests.standins import Bitstamp, random_closes, status

PAIR = "BTC/USD"
CLOSES = random_closes(9)
USER = "desk:hunter2@"


@pytest.fixture
def server(monkeypatch):
    """A stand-in that ccxt takes for the exchange itself, since `api_url` switches proxies off."""
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "ca_bundle"))]:
        monkeypatch.delenv(name)
    describe = ccxt.bitstamp.describe
    with Bitstamp({PAIR: CLOSES}) as server:

        def on_loopback(client):
            return describe(client) | {"urls": {"api": {"public": server.api_url}}}

        monkeypatch.setattr(ccxt.bitstamp, "describe", on_loopback)
        monkeypatch.setattr(
            "tailwatch.sources.exchanges.client._public_address", lambda _: server.api_url
        )
        yield server


def fetch():
    with Exchange("bitstamp", retries=1, backoff=0, rate_limit=False) as exchange:
        return exchange.fetch_closes(PAIR, since=CLOSES.index[0].date(), until=date.max)


@contextmanager
def listening(talk):
    """Yields the address of a server that gives each connection to `talk`, and a list of them."""
    connections = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            connections.append(self.client_address)
            with suppress(OSError):
                talk(self.request)

    proxy = LoopbackServer(Handler)
    proxy.start()
    try:
        yield f"127.0.0.1:{proxy.port}", connections
    finally:
        proxy.stop()


def relay(client, server, first=b""):
    """Whatever address was asked for, the other end is the stand-in."""
    with socket.create_connection(server._server.server_address) as upstream:
        upstream.sendall(first)
        other = {client: upstream, upstream: client}
        while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
            other[ready].sendall(data)


def socks5(server, password=b"hunter2"):
    def talk(client):
        client.recv(99)
        client.sendall(b"\5\2")
        admitted = client.recv(999).endswith(password)
        client.sendall(b"\1\0" if admitted else b"\1\1")
        if admitted:
            client.recv(999)
            client.sendall(b"\5\0\0\1" + bytes(6))
            relay(client, server)

    return talk


def answering(line):
    def talk(client):
        client.recv(9999)
        client.sendall(f"HTTP/1.1 {line}\r\nContent-Length: 0\r\n\r\n".encode())

    return talk


def assert_one_line(message):
    with pytest.raises(SourceError, match=message) as caught:
        fetch()
    assert "\n" not in str(caught.value)
    assert "hunter" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("scheme", ["http", "socks5", "socks5h"])
def test_requests_go_through_a_proxy(server, scheme, monkeypatch):
    talk = (lambda client: relay(client, server)) if scheme == "http" else socks5(server)
    with listening(talk) as (address, connections):
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://{USER}{address}")
        assert fetch().closes.values.tolist() == CLOSES.tolist()
        assert connections
        connections.clear()
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert fetch().closes.values.tolist() == CLOSES.tolist()
        assert not connections


def test_a_wrong_socks_password_is_named(server, monkeypatch):
    with listening(socks5(server, b"another")) as (address, connections):
        monkeypatch.setenv("ALL_PROXY", f"socks5://{USER}{address}")
        assert_one_line("the proxy wants a user and password")
    assert len(connections) == 1


@pytest.mark.parametrize(
    ("scheme", "line", "message"),
    [
        ("http", "407 Who?", "the proxy wants a user and password"),
        ("https", "407 Who?", "the proxy wants a user and password"),
        ("https", "403 No", "through the proxy, which answered HTTP 403"),
    ],
)
def test_a_refusal_by_the_proxy_is_not_blamed_on_the_exchange(
    server, scheme, line, message, monkeypatch
):
    server.api_url = server.api_url.replace("http", scheme)
    with listening(answering(line)) as (address, _):
        monkeypatch.setenv("ALL_PROXY", f"http://{USER}{address}")
        assert_one_line(message)


@pytest.mark.parametrize(
    ("proxy", "message"),
    [
        ("http://desk:hunter2@{closed}", "through the proxy"),
        ("socks4://desk:hunter2@{closed}", "through the proxy"),
        ("socks://desk:hunter2@{closed}", "not a usable address"),
        ("ftp://desk:hunter2@{closed}", "not a usable address"),
        ("http://desk:hunter2@[{closed}", "not a usable address"),
        ("http://127.0.0.1:hunter2/x@{closed}", "not a usable address"),
    ],
)
def test_an_unusable_proxy_is_named(server, proxy, message, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setenv("ALL_PROXY", proxy.format(closed=address))
        assert_one_line(message)
    assert server.requests == []


def test_socks_without_its_package_names_the_package(server, monkeypatch):
    def missing(*arguments, **options):
        raise ValueError("Missing dependencies for SOCKS support.")

    monkeypatch.setitem(sys.modules, "socks", None)
    monkeypatch.setattr("requests.adapters.SOCKSProxyManager", missing)
    monkeypatch.setenv("ALL_PROXY", f"socks5://{USER}{server.api_url.split('/')[2]}")
    assert_one_line("pip install PySocks")


def test_a_missing_bundle_of_certificates_is_named(server, tmp_path, monkeypatch):
    server.api_url = server.api_url.replace("http", "https")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    assert_one_line("REQUESTS_CA_BUNDLE names no file")


def test_a_redirect_is_followed(server):
    with Bitstamp(server.closes) as other:

        def redirect(request):
            status(302, headers={"Location": other.api_url[:-4] + request.path})(request)

        server.fail(redirect)
        assert fetch().closes.values.tolist() == CLOSES.tolist()
    assert len(other.candle_requests) == 1
