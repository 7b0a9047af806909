"""Keeping Prefect's local calls away from proxies, and explaining a proxy that is unusable.

Exchanges, receivers and the heartbeat are called through requests, and Prefect through httpx and
websockets. All three read the same variables, or without any, the settings of macOS and Windows.
"""

import ipaddress
import re
import sys
import urllib.request
from contextlib import suppress
from importlib.util import find_spec
from urllib.parse import urlsplit

_SCHEMES = ("http", "https", "all")
_SOCKS = ("socks4", "socks4a", "socks5", "socks5h")
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def proxies() -> dict[str, str]:
    """The proxy for each scheme that has one."""
    found = urllib.request.getproxies()
    return {scheme: found[scheme] for scheme in _SCHEMES if found.get(scheme)}


def proxy_problem(url: str | None = None) -> str | None:
    """Explain why the proxy for `url` (default: any proxy) is unusable, without quoting it.

    Call this after a request has failed without an answer. A retry would not help.
    """
    for scheme, proxy in (proxies() if url is None else _proxy_for(url)).items():
        where = f"the proxy in {scheme.upper()}_PROXY"
        if not urllib.request.getproxies_environment():
            where = "the proxy in the system's settings"
        kind = _kind(proxy)
        if kind in _SOCKS and find_spec("socks") is None:
            return f"{where} is SOCKS, which needs a package: pip install PySocks"
        if kind not in ("http", "https", *_SOCKS):
            return (
                f"{where} is not a usable address; write http://host:port or socks5://host:port, "
                "with any special characters in a password percent-encoded"
            )
    return None


def direct_environment(api_url: str) -> dict[str, str]:
    """The variables to set so that Prefect reaches `api_url` directly, if it should.

    Other calls keep their proxies. Where there is no proxy this is empty, since on macOS and
    Windows any such variable hides the system's settings.
    """
    host = _host(api_url)
    found = urllib.request.getproxies()
    if not found or not host or (_proxy_for(api_url) and not _is_loopback(host)):
        return {}
    variables, exceptions = {}, found.get("no", "").split(",")
    if not urllib.request.getproxies_environment():
        variables = {f"{scheme}_proxy": proxy for scheme, proxy in proxies().items()}
        exceptions = [_as_no_proxy(pattern.strip()) for pattern in _system_exceptions()]
    if exceptions == ["*"]:
        return variables | {"no_proxy": "*"}
    # httpx sets up every proxy before its first call, and fails on a SOCKS or mistyped one. It
    # alone reads a * inside the list as "use none".
    hosts = dict.fromkeys(filter(None, (*exceptions, *_LOOPBACK, host, "*")))
    return variables | {"no_proxy": ",".join(hosts)}


def _proxy_for(url: str) -> dict[str, str]:
    from requests.utils import should_bypass_proxies

    found = proxies()
    with suppress(ValueError):
        schemes = [scheme for scheme in (urlsplit(url).scheme, "all") if scheme in found]
        if schemes and not should_bypass_proxies(url, no_proxy=None):
            return {schemes[0]: found[schemes[0]]}
    return {}


def _kind(proxy: str) -> str | None:
    """The proxy's scheme, or None if its address is malformed."""
    with suppress(ValueError):
        parts = urlsplit(proxy if "://" in proxy else f"http://{proxy}")
        has_host = re.fullmatch(r"[\w.:-]+", parts.hostname or "") and parts.port != 0
        if has_host and "@" not in parts.path + parts.query + parts.fragment:
            return parts.scheme
    return None


def _host(url: str) -> str | None:
    try:
        return urlsplit(url).hostname
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified


def _system_exceptions() -> list[str]:
    """The hosts that the system's settings exempt from its proxy, which urllib does not expose."""
    with suppress(ImportError, OSError):
        if sys.platform == "darwin":
            from _scproxy import _get_proxy_settings

            return list(_get_proxy_settings().get("exceptions", ()))
        if sys.platform == "win32":
            import winreg

            path = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, path) as key:
                return str(winreg.QueryValueEx(key, "ProxyOverride")[0]).split(";")
    return []


def _as_no_proxy(pattern: str) -> str:
    """Convert a system's exception to the syntax of `no_proxy`.

    `*.corp` becomes `.corp`, and `10.*` or `10/8` becomes `10.0.0.0/8`. The exception for all names
    without a dot has no such form, and is lost.
    """
    if network := re.fullmatch(r"(\d+(?:\.\d+){0,2})(?:(?:\.\*)+|/(\d+))", pattern):
        octets = network[1].split(".")
        return f"{'.'.join([*octets, '0', '0', '0'][:4])}/{network[2] or 8 * len(octets)}"
    return pattern.lstrip("*") or pattern
