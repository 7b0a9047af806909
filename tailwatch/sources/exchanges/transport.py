"""The HTTP session under ccxt, which sends requests to a mirror and inspects the replies.

ccxt reports a permanent block as an outage, hides Retry-After, and reads a web page as no candles.
"""

import json
import re
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from tailwatch.sources.web.failures import Failure, Kind, unreadable
from tailwatch.sources.web.replies import await_reply, raise_if_unavailable, retry_after

_NAMES_A_PLACE = re.compile(r"country|jurisdiction|(your|restricted) (region|location)", re.I)


@dataclass(frozen=True, repr=False)
class Mirror:
    """A server at `api_url` that replaces the exchange's public address, `official`."""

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
    """A session that raises Failure, except for JSON and refusals that ccxt explains better.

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
        response = await_reply(send, target, timeout, mirrored=self._mirror is not None)
        self._inspect_reply(response)
        return response

    def _send(self, method: str, url: str, options: dict[str, Any]) -> requests.Response:
        """Send as `Session.request` does, but merge the settings once per host, as that is slow."""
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

    def _inspect_reply(self, response: requests.Response) -> None:
        status = response.status_code
        elsewhere = f"another exchange, such as {' or '.join(self._alternatives)}"
        if status == 451 or (status == 403 and _NAMES_A_PLACE.search(response.text)):
            what = f"blocks requests from this country (HTTP {status}). Use {elsewhere}"
            raise Failure(Kind.BLOCKED, what)
        if status == 403:
            what = (
                "turns requests away (HTTP 403), as a rate limit does. If that lasts, it blocks "
                f"this address or its country; then use {elsewhere}"
            )
            raise Failure(Kind.OVERLOADED, what, retry_after=retry_after(response))
        raise_if_unavailable(response)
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
