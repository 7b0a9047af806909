"""The HTTP session under ccxt: it sends requests to a mirror, and judges replies before ccxt does.

ccxt reports a permanent block as an outage, hides Retry-After, and reads a web page as no candles.
"""

import json
import time
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from tailwatch.errors import InputError
from tailwatch.outbound import call_out
from tailwatch.sources.failures import Failure, Kind, unreadable

# A whole reply may take this many time-outs: a list of markets runs to megabytes.
_TIMEOUTS_PER_REPLY = 6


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
        self.last_reply: Any = None
        self._mirror = mirror
        self._alternatives = alternatives

    def request(self, method: str, url: str, **options: Any) -> requests.Response:  # type: ignore[override]
        target = self._mirror.reroute(url) if self._mirror else url
        timeout = options["timeout"]
        send = partial(super().request, method, target, **options)
        try:
            response = call_out(send, seconds=timeout * _TIMEOUTS_PER_REPLY)
        except OSError as error:  # the base of requests' errors and of TimeoutError
            raise self._no_reply(error, timeout) from None
        self._judge(response)
        return response

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        target = super().get_redirect_target(resp)
        if target and self._mirror and not self._mirror.hosts(urljoin(resp.url, target)):
            raise Failure(
                Kind.BLOCKED, "redirected away from api_url; set api_url to the final address"
            )
        return target

    def _no_reply(self, error: OSError, timeout: float) -> Failure:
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
        if status in (401, 407):
            mend = "check the password in api_url" if self._mirror else "use another exchange"
            raise Failure(Kind.BLOCKED, f"wants credentials (HTTP {status}); {mend}")
        if status in (403, 451):
            raise Failure(
                Kind.BLOCKED,
                f"blocks requests from this address (HTTP {status}), usually because of its "
                f"country. Use another exchange, such as {' or '.join(self._alternatives)}",
            )
        if status in (418, 429):
            what = f"is limiting the rate of requests (HTTP {status})"
            raise Failure(Kind.OVERLOADED, what, retry_after=_retry_after(response))
        if status == 408 or status >= 500:
            kind = Kind.OVERLOADED if status in (408, 504, 522, 524) else Kind.TEMPORARY
            what = f"is unavailable (HTTP {status})"
            raise Failure(kind, what, retry_after=_retry_after(response))
        if status < 400:
            self.last_reply = _parse(response.content)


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
