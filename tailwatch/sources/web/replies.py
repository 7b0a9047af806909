"""Waiting for a web server's reply, and classifying network errors and HTTP statuses."""

import re
import time
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from typing import TypeVar

import requests
import urllib3

from tailwatch.network.outbound import call_out
from tailwatch.network.proxies import proxy_problem
from tailwatch.sources.web.failures import THROTTLING, Failure, Kind

T = TypeVar("T")

#: A whole reply may take this many time-outs: a list of markets runs to megabytes.
TIMEOUTS_PER_REPLY = 6
_CUT = requests.exceptions.ChunkedEncodingError | urllib3.exceptions.ProtocolError
_PROXY_PASSWORD = (
    "cannot be reached: the proxy wants a user and password, or other ones; "
    "write them in HTTPS_PROXY, percent-encoded"
)


def await_reply(send: Callable[[], T], url: str, timeout: float, *, mirrored: bool = False) -> T:
    """Return `send()`, or raise Failure if no whole reply comes in time."""
    try:
        return call_out(send, seconds=timeout * TIMEOUTS_PER_REPLY)
    # A mistyped proxy gives the last two. The first is the base of requests' own errors.
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        by_proxy = None if mirrored else _proxy_failure(error, url)
        raise by_proxy or _no_reply(error, timeout, mirrored) from None


def raise_if_unavailable(response: requests.Response) -> None:
    """Raise Failure for a proxy's refusal, a rate limit or an outage."""
    status, pause = response.status_code, retry_after(response)
    if status == 407:
        raise Failure(Kind.BLOCKED, _PROXY_PASSWORD)
    if status in (418, 429) or (400 <= status < 500 and pause):
        raise Failure(Kind.OVERLOADED, f"{THROTTLING} (HTTP {status})", retry_after=pause)
    if status == 408 or status >= 500:
        kind = Kind.OVERLOADED if status in (408, 504, 522, 524) else Kind.TEMPORARY
        raise Failure(kind, f"is unavailable (HTTP {status})", retry_after=pause)


def retry_after(response: requests.Response) -> float:
    """The pause asked for, which HTTP gives in seconds or as a date; 0 if there is none."""
    value = response.headers.get("Retry-After", "").strip()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    moment = parsedate_tz(value)
    return max(mktime_tz(moment) - time.time(), 0.0) if moment else 0.0


def _no_reply(error: Exception, timeout: float, mirrored: bool) -> Failure:
    """Classify a network error without quoting it, as it may hold a token or a password."""
    if isinstance(error, requests.TooManyRedirects):
        return Failure(Kind.REFUSED, "redirects without end, as a site that wants a login does")
    if "CA certificate bundle" in str(error):
        return Failure(Kind.BLOCKED, "cannot be reached: REQUESTS_CA_BUNDLE names no file")
    if isinstance(error, requests.Timeout | TimeoutError) or "timed out" in str(error):
        return Failure(Kind.OVERLOADED, f"did not answer within {timeout:g} s")
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return Failure(
            Kind.BLOCKED,
            "has a certificate that cannot be verified; check this machine's clock, and "
            "whether a proxy inspects its traffic",
        )
    if "aborted" in str(error) or isinstance(error, _CUT):
        return Failure(Kind.TEMPORARY, "cut the connection")
    suspect = "api_url" if mirrored else "any proxy"
    return Failure(Kind.TEMPORARY, f"cannot be reached; check the network and {suspect}")


def _proxy_failure(error: Exception, url: str) -> Failure | None:
    if problem := proxy_problem(url):
        return Failure(Kind.BLOCKED, f"cannot be reached: {problem}")
    text = str(error)
    if not (isinstance(error, requests.exceptions.ProxyError) or "SOCKS" in text):
        return None
    if re.search(r"failed: 407|authentication", text, re.I):
        return Failure(Kind.BLOCKED, _PROXY_PASSWORD)
    refusal = re.search(r"Tunnel connection failed: (\d+)", text)
    why = f", which answered HTTP {refusal[1]}" if refusal else ""
    kind = Kind.OVERLOADED if "timed out" in text else Kind.TEMPORARY
    return Failure(
        kind, f"cannot be reached through the proxy{why}; check HTTPS_PROXY or ALL_PROXY"
    )
