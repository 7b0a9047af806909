"""The proxies here are loopback receivers, or are never contacted."""

import os
import sys
import urllib.request

import httpx
import pytest
import requests

from tailwatch.errors import TailwatchError
from tailwatch.hosting.connection import connect_configured
from tailwatch.network import proxies
from tailwatch.network.proxies import direct_environment, proxy_problem
from tests.receivers import SECRET, HttpReceiver

LOCAL = "http://127.0.0.1:4200/api"
AWAY = "https://prefect.example/api"
PROXY = "http://127.0.0.1:9"


@pytest.fixture(autouse=True)
def environ(monkeypatch):
    kept = {name: text for name, text in os.environ.items() if not name.lower().endswith("_proxy")}
    monkeypatch.setattr(os, "environ", kept)
    return kept


def proxy_of(url):
    """The one that an exchange or a receiver would be called through."""
    return requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url))


def test_without_a_proxy_nothing_is_set():
    assert direct_environment(LOCAL) == {}


@pytest.mark.parametrize("name", ["http_proxy", "HTTPS_PROXY", "ALL_PROXY", "all_proxy"])
@pytest.mark.parametrize("proxy", [PROXY, "socks5://127.0.0.1:9", "socks://127.0.0.1", "http://["])
def test_prefect_ignores_any_proxy_on_loopback_and_other_calls_keep_it(environ, name, proxy):
    environ |= {name: proxy, "NO_PROXY": "intranet.example"}
    with HttpReceiver() as server:
        environ |= direct_environment(server.heartbeat_url)
        assert httpx.get(server.heartbeat_url, verify=False).status_code == 200
        assert urllib.request.proxy_bypass(f"127.0.0.1:{server.port}")  # what websockets asks
    scheme = "http" if name == "http_proxy" else "https"
    assert proxy_of(f"{scheme}://exchange.example") == proxy
    assert proxy_of(f"{scheme}://intranet.example") is None


def test_a_server_elsewhere_keeps_its_proxy_unless_it_is_exempt(environ):
    environ["HTTPS_PROXY"] = PROXY
    assert direct_environment(AWAY) == {}
    environ["NO_PROXY"] = ".example"
    assert direct_environment(AWAY)["no_proxy"].endswith("prefect.example,*")
    environ["NO_PROXY"] = "*"
    assert direct_environment(AWAY) == {"no_proxy": "*"}


def test_the_systems_proxy_and_its_exceptions_stay_in_force(environ, monkeypatch):
    # As on macOS and Windows.
    def getproxies():
        return urllib.request.getproxies_environment() or {"https": PROXY}

    monkeypatch.setattr(urllib.request, "getproxies", getproxies)
    monkeypatch.setattr(proxies, "_system_exceptions", lambda: ["*.corp", "10.*", "172.16/12"])
    environ |= direct_environment(LOCAL)
    assert proxy_of("https://exchange.example") == proxy_of("https://11.0.0.1") == PROXY
    for host in ("hooks.corp", "10.1.2.3", "172.20.0.1", "127.0.0.1"):
        assert proxy_of(f"https://{host}") is None


@pytest.mark.parametrize(
    ("proxy", "words"),
    [
        (f"socks5h://me:{SECRET}@127.0.0.1:9", "pip install PySocks"),
        (f"http://me:{SECRET}/x@127.0.0.1:9", "not a usable address"),
        ("ftp://127.0.0.1", "not a usable address"),
        ("http://", "not a usable address"),
        ("http://[", "not a usable address"),
    ],
)
def test_an_unusable_proxy_is_named_by_its_variable(environ, monkeypatch, proxy, words):
    monkeypatch.setitem(sys.modules, "socks", None)
    environ["all_proxy"] = proxy
    for problem in (proxy_problem(AWAY), proxy_problem()):
        assert ("ALL_PROXY" in problem, words in problem, SECRET in problem) == (True, True, False)
    environ["https_proxy"] = "127.0.0.1:9"
    assert proxy_problem(AWAY) is None


@pytest.mark.parametrize(
    ("proxy", "words"),
    [("socks5://127.0.0.1:9", "pip install socksio"), ("socks://127.0.0.1:9", "Write a proxy as")],
)
def test_a_proxy_that_prefect_needs_and_cannot_use_is_explained(environ, monkeypatch, proxy, words):
    monkeypatch.setitem(sys.modules, "socksio", None)
    environ["HTTPS_PROXY"] = proxy
    with pytest.raises(TailwatchError, match=words), connect_configured(AWAY):
        pass
