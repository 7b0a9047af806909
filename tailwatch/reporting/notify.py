"""Delivery of a message to an Apprise URL, and the heartbeat.

URLs hold secrets, so a failure is told in this module's own words and never in a library's.
Apprise is imported on first use: most commands send nothing.
"""

import hashlib
import inspect
import logging
import re
from collections.abc import Iterable
from functools import cache, partial
from logging.handlers import BufferingHandler
from typing import Any

from tailwatch.errors import InputError
from tailwatch.outbound import call_out
from tailwatch.reporting.digest import Notice, digest

__all__ = ["Notice", "check_urls", "destination_id", "digest", "ping_heartbeat", "send"]

# Where a service takes only short messages, a digest goes in about this many at most.
_MOST_PARTS = 10
_CUT = "… cut short for this service. Run `tailwatch alerts` for all."
_BAD_URL = "Apprise does not accept this URL"
# What a library's log or error says, and what that means. The first match wins.
_CAUSES = (
    (r"error=(\d{3})\b", r"the receiver answered HTTP \1"),
    (r"\(53[045],|SMTP AUTH", "the mail server refused the login"),
    (r"\(([45]\d\d), b['\"]", r"the mail server answered \1"),
    (r"CERTIFICATE_VERIFY_FAILED", "the receiver's certificate cannot be verified"),
    (r"\[SSL|STARTTLS", "no encrypted connection could be made; check the scheme and port"),
    (r"timed out", "the receiver did not answer in time"),
    (r"(?i)connection", "the receiver cannot be reached"),
)


@cache
def destination_id(url: str) -> str:
    """A lasting name for a URL that is safe to store and show, such as `json-3f2a9c01b7de`."""
    scheme = re.match(r"([a-z0-9]{1,20})://", url.strip().lower())
    # A slow hash: the rest of a URL is often known, which would leave only a password to guess.
    fingerprint = hashlib.pbkdf2_hmac("sha256", url.strip().encode(), b"tailwatch", 100_000)
    return f"{scheme[1] if scheme else 'url'}-{fingerprint[:6].hex()}"


def check_urls(urls: Iterable[str]) -> None:
    """Raise InputError, without quoting the URL, if Apprise cannot use one. Nothing is sent."""
    for number, url in enumerate(urls, start=1):
        if _service(url) is None:
            hint = (
                "For a plain web hook, write json:// or jsons:// in place of http:// or https://."
                if url.strip().lower().startswith("http")
                else "Check its scheme and parts against Apprise's page for the service, and "
                "percent-encode special characters in a password."
            )
            raise InputError(
                f"Notification URL {number} ({destination_id(url)}): {_BAD_URL}. {hint}"
            )


def send(url: str, title: str, body: str, *, timeout: float = 60.0) -> str | None:
    """Send plain text. Return None once delivered, else a reason that holds no secret."""
    service = _service(url)
    if service is None:
        return _BAD_URL
    from apprise import Apprise, NotifyFormat

    # Apprise gives the cause of a failure only to its log.
    log = BufferingHandler(capacity=10_000)
    service.logger = logging.Logger("apprise")
    service.logger.addHandler(log)
    sender = Apprise(service, asset=service.asset)
    body = _fit(service, body)
    notify = partial(sender.notify, title=title, body=body, body_format=NotifyFormat.TEXT)
    try:
        if call_out(notify, seconds=timeout):
            return None
    except Exception as error:
        return _cause_of(error)
    return _cause(" ".join(record.getMessage() for record in log.buffer))


def ping_heartbeat(url: str, *, timeout: float = 10.0) -> str | None:
    """GET `url`. Return None on success, else a reason that holds no secret."""
    import requests

    def ping() -> int:
        with requests.get(url, timeout=timeout, stream=True) as response:
            return response.status_code

    try:
        status = call_out(ping, seconds=2 * timeout)
    except ValueError:
        return "the heartbeat URL is not a valid http:// or https:// address"
    except Exception as error:
        return _cause_of(error)
    return None if status < 300 else f"the receiver answered HTTP {status}"


def _service(url: str) -> Any:
    from apprise import Apprise, AppriseAsset

    # Apprise must stay on our thread: its own pool would keep the process alive for a hung call.
    options: dict[str, Any] = {"app_id": "Tailwatch", "app_desc": "Tailwatch", "async_mode": False}
    if "service_timeout" in inspect.signature(AppriseAsset).parameters:
        options["service_timeout"] = 0
    asset = AppriseAsset(**options)
    try:
        return call_out(partial(Apprise.instantiate, url.strip(), asset=asset), seconds=120)
    except (ValueError, TypeError, AttributeError):  # from some plugins' parsers
        return None


def _fit(service: Any, body: str) -> str:
    """Arrange that a service with a limit on length loses nothing without saying so."""
    from apprise import NotifyBase, OverflowMode

    lines = body.splitlines()
    if 0 < service.body_max_line_count < len(lines):
        body = "\n".join([*lines[: service.body_max_line_count - 1], _CUT])
    # The base class's figure means that no limit is known, as for e-mail and web hooks.
    if service.overflow_mode == OverflowMode.UPSTREAM:
        if service.body_maxlen >= NotifyBase.body_maxlen:
            return body
        service.overflow_mode = OverflowMode.SPLIT
    if service.overflow_mode == OverflowMode.SPLIT:
        room = _MOST_PARTS * service.body_maxlen
        if len(body) > room:
            return f"{body[: room - len(_CUT) - 1]}\n{_CUT}"
    return body


def _cause_of(error: Exception) -> str:
    return _cause("timed out" if isinstance(error, TimeoutError) else repr(error))


def _cause(text: str) -> str:
    for pattern, meaning in _CAUSES:
        if found := re.search(pattern, text):
            return found.expand(meaning)
    return "the receiver did not accept the message"
