"""Delivery of a message to a target, and the heartbeat.

URLs hold secrets, so a failure is described in this module's own words, never in a library's.
"""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from functools import partial
from logging.handlers import BufferingHandler
from typing import Any

from tailwatch.errors import InputError
from tailwatch.network.outbound import call_out, start_call
from tailwatch.network.proxies import proxy_problem
from tailwatch.notifications.delivery.markup import plain
from tailwatch.notifications.delivery.parts import in_parts
from tailwatch.notifications.delivery.targets import BAD_URL, Target, destination_id, targets_of

_TOO_MANY_REQUESTS = "the receiver answered HTTP 429"
_PAUSES = (2.0, 8.0, 20.0)  # seconds, before each new try after that answer
_LONGEST_THROTTLE = 600.0  # seconds, for one part
# What a library's log or error says, and what that means. The first match wins.
_CAUSES = (
    (r"error=(\d{3})(\d\d)?\b", r"the receiver answered HTTP \1"),
    (r"\(53[045],|SMTP AUTH", "the mail server refused the login"),
    (r"\(([45]\d\d), b['\"]", r"the mail server answered \1"),
    (r"Tunnel connection failed: (\d{3})", r"the proxy answered HTTP \1"),
    (r"ProxyError|connect to proxy", "the proxy cannot be reached"),
    (r"SOCKS\w*Connection", "the receiver cannot be reached through the SOCKS proxy"),
    (r"CERTIFICATE_VERIFY_FAILED", "the receiver's certificate cannot be verified"),
    (r"\[SSL|STARTTLS", "no encrypted connection could be made; check the scheme and port"),
    (r"timed out", "the receiver did not answer in time"),
    (r"(?i)connection", "the receiver cannot be reached"),
)
# With an unusable proxy, requests gives up before any of this can happen.
_TRIED_THE_NETWORK = r"error=\d|Max retries|Connection aborted|timed out"


def check_urls(urls: Iterable[str]) -> None:
    """Raise InputError, without quoting the URL, if Apprise cannot use one. Nothing is sent."""
    for number, url in enumerate(urls, start=1):
        try:
            targets_of(url)
        except InputError as error:
            hint = (
                " For a plain web hook, write json:// or jsons:// in place of http:// or https://."
                if url.strip().lower().startswith("http")
                else " Check its scheme and parts against Apprise's page for the service, and "
                "percent-encode special characters in a password."
            )
            raise InputError(
                f"Notification URL {number} ({destination_id(url)}): {error}."
                + hint * (str(error) == BAD_URL)
            ) from None


def send_to(target: Target, title: str, body: str, *, timeout: float = 60.0) -> str | None:
    """Send plain text of any length, in parts if need be. Return the first failure, if any."""
    parts = in_parts(title, body, target.fits)
    errors = (post(target, part.title, part.body, timeout=timeout) for part in parts)
    return next(filter(None, errors), None)


def post(target: Target, title: str, body: str, *, timeout: float = 60.0) -> str | None:
    """Send text that fits the target. Return None, or a reason for failure with no secret in it."""
    for pause in _PAUSES:
        if (error := _post(target.service, title, body, timeout)) != _TOO_MANY_REQUESTS:
            return error
        time.sleep(pause)
    return _post(target.service, title, body, timeout)


def ping_heartbeat(url: str, *, timeout: float = 10.0) -> str | None:
    """GET `url`. Return None on success, else a reason that holds no secret."""
    import requests

    def ping() -> int:
        with requests.get(url, timeout=timeout, stream=True) as response:
            return response.status_code

    try:
        status = call_out(ping, seconds=2 * timeout)
    except ValueError:
        return proxy_problem(url) or "the heartbeat URL is not a valid http:// or https:// address"
    except Exception as error:
        return proxy_problem(url) or _cause(_describe(error))
    return None if status < 300 else f"the receiver answered HTTP {status}"


def _post(service: Any, title: str, body: str, timeout: float) -> str | None:
    from apprise import Apprise, NotifyFormat

    # Apprise gives the cause of a failure only to its log.
    log = BufferingHandler(capacity=10_000)
    service.logger = logging.Logger("apprise")
    service.logger.addHandler(log)
    sender = Apprise(asset=service.asset)
    sender.add(service)
    title, body = plain(service, title, body)
    if 0 < service.title_maxlen < len(title):
        title = f"{title[: service.title_maxlen - 1]}…"
    seconds = (timeout + getattr(service, "wait", 0)) * (getattr(service, "retry", 0) + 1)
    notify = partial(sender.notify, title=title, body=body, body_format=NotifyFormat.TEXT)
    try:
        if _call_with_deadline(notify, service, seconds):
            return None
        details = " ".join(record.getMessage() for record in log.buffer)
    except Exception as error:
        details = _describe(error)
    by_requests = hasattr(sys.modules.get(type(service).__module__), "requests")
    blocked = by_requests and not re.search(_TRIED_THE_NETWORK, details)
    return (proxy_problem() if blocked else None) or _cause(details)


def _call_with_deadline(call: Callable[[], Any], service: Any, seconds: float) -> Any:
    """Call like `call_out`, but do not count any wait for the service's rate limit."""
    throttle, deadline = service.throttle, time.monotonic() + seconds
    latest = deadline + _LONGEST_THROTTLE

    def untimed_throttle(*arguments: Any, **options: Any) -> None:
        nonlocal deadline
        left, deadline = deadline - time.monotonic(), latest
        throttle(*arguments, **options)
        deadline = min(time.monotonic() + left, latest)

    service.throttle = untimed_throttle
    outcome = start_call(call)
    while not outcome.done() and time.monotonic() < deadline:
        wait([outcome], timeout=0.1)
    service.throttle = throttle
    return outcome.result(0)


def _describe(error: Exception) -> str:
    return "timed out" if isinstance(error, TimeoutError) else repr(error)


def _cause(text: str) -> str:
    for pattern, meaning in _CAUSES:
        if found := re.search(pattern, text):
            return found.expand(meaning)
    return "the receiver did not accept the message"
