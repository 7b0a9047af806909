"""The HTTP session under ccxt: it sends requests to a mirror, and judges replies before ccxt does.

ccxt reports a permanent block as an outage, hides Retry-After, and reads a web page as no candles.
"""

import json
import re
import time
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from tailwatch.errors import InputError
from tailwatch.outbound import call_out
from tailwatch.proxies import proxy_problem
from tailwatch.sources.failures import THROTTLING, Failure, Kind, unreadable

# A whole reply may take this many time-outs: a list of markets runs to megabytes.
_TIMEOUTS_PER_REPLY = 6
_NAMES_A_PLACE = re.compile(r"country|jurisdiction|(your|restricted) (region|location)", re.I)
_PROXY_PASSWORD = (
    "cannot be reached: the proxy wants a user and password, or other ones; "
    "write them in HTTPS_PROXY, percent-encoded"
)


def check_api_url(api_url: str) -> None:
    """Raise InputError, without quoting the URL, unless it is a web address."""
    try:
        parts = urlsplit(api_url)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(
            "api_url must be a web address such as http://127.0.0.1:8000/api, "
            "with any special characters in a password percent-encoded."
        )


@dataclass(frozen=True, repr=False)
class Mirror:
    """`api_url` stands for the exchange's public address, `official`."""

    api_url: str
    official: str

    def reroute(self, url: str) -> str:
        """The mirror's URL for any URL of the exchange, on whichever of its hosts."""
        mirror, official, wanted = urlsplit(self.api_url), urlsplit(self.official), urlsplit(url)
        base, prefix = mirror.path.rstrip("/"), official.path.rstrip("/")
        if wanted.netloc == official.netloc and f"{wanted.path}/".startswith(f"{prefix}/"):
            path = base + wanted.path.removeprefix(prefix)
        else:
            path = base.removesuffix(prefix) + wanted.path
        query = "&".join(filter(None, (wanted.query, mirror.query)))
        return mirror._replace(path=path, query=query, fragment="").geturl()

    def hosts(self, url: str) -> bool:
        ours, theirs = urlsplit(self.api_url), urlsplit(url)
        return all(getattr(ours, k) == getattr(theirs, k) for k in ("scheme", "hostname", "port"))


class Transport(requests.Session):
    """Raises Failure for all but JSON replies and refusals that ccxt can explain better.

    The mirror's address is put in here, below ccxt, so it reaches none of ccxt's logs and errors,
    and so that no exchange's client can go round it.
    """

    def __init__(self, mirror: Mirror | None, *, alternatives: tuple[str, ...]) -> None:
        super().__init__()
        self.trust_env = mirror is None  # HTTPS_PROXY and its like
        self.last_request = ""
        self.last_reply: Any = None
        self._mirror = mirror
        self._alternatives = alternatives
        self._routes: dict[str, dict[str, Any]] = {}

    def request(self, method: str, url: str, **options: Any) -> requests.Response:  # type: ignore[override]
        target = self._mirror.reroute(url) if self._mirror else url
        timeout = options["timeout"]
        self.last_request = f"{url} {options.get('data')}"
        send = partial(self._send, method, target, options)
        try:
            response = call_out(send, seconds=timeout * _TIMEOUTS_PER_REPLY)
        # A mistyped proxy gives the last two. The first is the base of requests' own errors.
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            raise self._no_reply(error, target, timeout) from None
        self._judge(response)
        return response

    def _send(self, method: str, url: str, options: dict[str, Any]) -> requests.Response:
        """`Session.request`, less the merging of settings, which costs as much as the request."""
        request = requests.PreparedRequest()
        headers = {**self.headers, **options["headers"]}
        request.prepare(method, url, headers, options["files"], options["data"])
        origin = "/".join(url.split("/", 3)[:3])
        if origin not in self._routes:
            self._routes[origin] = dict(self.merge_environment_settings(url, {}, False, True, None))
        settings = self._routes[origin] | {"timeout": options["timeout"]}
        response = self.get_adapter(url).send(request, **settings)
        if response.is_redirect:
            *_, response = self.resolve_redirects(response, request, **settings)
        _ = response.content  # read here, within the time limit
        return response

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        target = super().get_redirect_target(resp)
        if target and self._mirror and not self._mirror.hosts(urljoin(resp.url, target)):
            raise Failure(
                Kind.BLOCKED, "redirected away from api_url; set api_url to the final address"
            )
        return target

    def _no_reply(self, error: Exception, url: str, timeout: float) -> Failure:
        """The error's own text is never quoted, since it may hold a proxy's password."""
        if self.trust_env and (failure := _proxy_failure(error, url)):
            return failure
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
        if "aborted" in str(error) or isinstance(error, requests.exceptions.ChunkedEncodingError):
            return Failure(Kind.TEMPORARY, "cut the connection")
        suspect = "api_url" if self._mirror else "any proxy"
        return Failure(Kind.TEMPORARY, f"cannot be reached; check the network and {suspect}")

    def _judge(self, response: requests.Response) -> None:
        status = response.status_code
        if status == 407:
            raise Failure(Kind.BLOCKED, _PROXY_PASSWORD)
        elsewhere = f"another exchange, such as {' or '.join(self._alternatives)}"
        if status == 451 or (status == 403 and _NAMES_A_PLACE.search(response.text)):
            what = f"blocks requests from this country (HTTP {status}). Use {elsewhere}"
            raise Failure(Kind.BLOCKED, what)
        if status == 403:
            what = (
                "turns requests away (HTTP 403), as a rate limit does. If that lasts, it blocks "
                f"this address or its country; then use {elsewhere}"
            )
            raise Failure(Kind.OVERLOADED, what, retry_after=_retry_after(response))
        if status in (418, 429) or (400 <= status < 500 and _retry_after(response)):
            what = f"{THROTTLING} (HTTP {status})"
            raise Failure(Kind.OVERLOADED, what, retry_after=_retry_after(response))
        if status == 408 or status >= 500:
            kind = Kind.OVERLOADED if status in (408, 504, 522, 524) else Kind.TEMPORARY
            what = f"is unavailable (HTTP {status})"
            raise Failure(kind, what, retry_after=_retry_after(response))
        if status < 400:
            self.last_reply = _parse(response.content)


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


def _parse(body: bytes) -> Any:
    try:
        reply = json.loads(body.decode())
    except ValueError:
        reply = None
    if isinstance(reply, list | dict):
        return reply
    if body.lstrip().startswith(b"<"):
        raise unreadable("HTML instead of JSON")
    raise unreadable("broken JSON" if body.strip() else "an empty reply")


def _retry_after(response: requests.Response) -> float:
    """The pause asked for, which HTTP gives in seconds or as a date; 0 if there is none."""
    value = response.headers.get("Retry-After", "").strip()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    moment = parsedate_tz(value)
    return max(mktime_tz(moment) - time.time(), 0.0) if moment else 0.0
