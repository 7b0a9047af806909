"""The chats, phones and mailboxes behind an Apprise URL, and how much each takes in one message.

Apprise gives one result for all the targets of a URL, so each is made a service of its own. It is
imported on first use: most commands send nothing. Measuring a message and separating the targets
use names that a new Apprise may move, so each has a simpler fallback.
"""

import hashlib
import inspect
import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from tailwatch.errors import InputError
from tailwatch.network.outbound import call_out
from tailwatch.notifications.delivery.markup import format_of, plain

# The services whose servers take fewer bytes than Apprise declares.
_MOST_BYTES = {"NotifyNtfy": 4096, "NotifyStreamlabs": 254}
# These services name all their targets in one shared post or incident.
_ONE_POST = ("NotifyJira", "NotifyMastodon", "NotifyOpsgenie", "NotifyXMatters")
# Apprise waits 4 seconds. A receiver that answers later has the message, and would get it again.
_SECONDS_TO_WAIT = {"cto": 15.0, "rto": 30.0}
BAD_URL = "Apprise does not accept this URL"


@dataclass(frozen=True)
class Target:
    #: The URL's id, and a hash of the target if it names any. Stable, and safe to store and show.
    id: str
    service: Any = field(repr=False)
    #: The URL says `optional=yes`, so a failure does not make the run partial.
    optional: bool = False

    def fits(self, title: str, body: str) -> bool:
        """Whether a message arrives uncut. Some services count bytes, so this does too."""
        from apprise import NotifyBase, OverflowMode

        service = self.service
        most = _MOST_BYTES.get(type(service).__name__, service.body_maxlen)
        passed_on = service.overflow_mode == OverflowMode.UPSTREAM
        # The base class's figure means that no limit is known, as for e-mail and web hooks.
        if passed_on and most == NotifyBase.body_maxlen and not service.body_max_line_count:
            return True
        if len(body) > most:
            return False
        title, body = plain(service, title, body)
        with suppress(ImportError, AttributeError, TypeError):
            return self._fits_once_converted(title, body, most, passed_on)
        text = f"{title}\n{body}"
        # As markup, a space or a sign takes up to six bytes.
        growth = 1 if format_of(service) == "text" else 5
        size = len(text.encode()) + growth * len(re.findall(r"[\W_]", text))
        return size <= most and not 0 < service.body_max_line_count <= body.count("\n")

    def _fits_once_converted(self, title: str, body: str, most: int, passed_on: bool) -> bool:
        from apprise import NotifyFormat
        from apprise.conversion import convert_between

        service, form = self.service, format_of(self.service)
        text = convert_between(NotifyFormat.TEXT, form, body)
        if service.title_maxlen <= 0:
            title = convert_between(NotifyFormat.TEXT, form, title)
            text = f"{title if form == NotifyFormat.TEXT else f'<b>{title}</b><br />'}\r\n{text}"
        if passed_on and type(service).__name__ == "NotifyTelegram":
            text = text.replace("&nbsp;", " ")  # as its plugin does
        if 0 < service.body_max_line_count <= text.count("\n"):
            return False
        if service.body_max_line_count:
            text = re.sub(r"\r*\n", "\r\n", text)
        size = max(len(text.encode()), len(service.dialect_convert(text, form).encode()))
        if service.title_maxlen > 0 and service.overflow_amalgamate_title:
            size += len(title.encode()) + service.overflow_max_display_count_width
        return bool(size + service.overflow_buffer <= most)


def destination_id(url: str) -> str:
    """Make a stable id for a URL that is safe to store and show, such as `json-3f2a9c01b7de`."""
    scheme = re.match(r"([a-z0-9]{1,20})://", url.strip().lower())
    return f"{scheme[1] if scheme else 'url'}-{_fingerprint(url.strip())[:12]}"


def targets_of(url: str) -> list[Target]:
    """List a URL's targets. Raises InputError, without quoting it, if Apprise cannot use it."""
    # Imported first, because `call_out` can silence only the loggers that exist.
    import apprise  # noqa: F401

    return call_out(partial(_targets, url.strip()), seconds=120)


@cache
def _fingerprint(secret: str) -> str:
    # A slow hash: the rest of a URL is often known, which would leave only a password to guess.
    raw = secret.encode(errors="surrogateescape")
    return hashlib.pbkdf2_hmac("sha256", raw, b"tailwatch", 100_000).hex()


def _parse(url: str) -> dict[str, Any] | None:
    from apprise import NotificationManager

    plugins, scheme = NotificationManager(), url.partition("://")[0].lower()
    url = url.replace("/#", "/%23")  # a channel, not a fragment
    if scheme in plugins:
        return plugins[scheme].parse_url(url)
    return next(filter(None, (plugin.parse_native_url(url) for plugin in plugins.plugins())), None)


def _targets(url: str) -> list[Target]:
    try:
        parsed = _parse(url)
    except (ValueError, TypeError, AttributeError, IndexError):  # from some plugins' parsers
        parsed = None
    whole = _service(parsed) if parsed else None
    if parsed is None or whole is None:
        raise InputError(_unavailable(parsed) or BAD_URL)
    name, optional = destination_id(url), bool(parsed.get("optional"))
    try:
        apart = _separate(parsed, whole)
    except (AttributeError, TypeError):
        apart = {}
    for service in apart.values():
        # The service's rate limit is for all of its targets together.
        service.throttle = whole.throttle
    named = {f"{name}.{_fingerprint(target)[:8]}": apart[target] for target in apart}
    return [Target(key, service, optional) for key, service in (named or {name: whole}).items()]


def _separate(parsed: dict[str, Any], whole: Any) -> dict[str, Any]:
    """Make a service for each target, or none if the URL names none or they are inseparable."""
    key = "events" if "events" in parsed else "targets"
    given = parsed.get(key)
    if not given or type(whole).__name__ in _ONE_POST:
        return {}

    def service_for(targets: list[str], **changes: Any) -> Any:
        return _service(parsed | {key: targets} | changes)

    def is_whole(targets: list[str]) -> bool:
        service = service_for(targets) if targets else None
        # The characters are sorted, since some plugins list their targets in no fixed order.
        return service is not None and sorted(service.url()) == sorted(whole.url())

    names = [given] if isinstance(given, str) else list(given)
    # Some plugins leave a list such as `to=a,b` in one piece.
    for separator in (r"\s*[,;]\s*", r"\s+"):
        pieces = [piece for name in names for piece in re.split(separator, name) if piece]
        names = pieces if pieces != names and is_whole(pieces) else names
    # Apprise skips a target that is invalid or repeated. Alone, it could mean "everyone".
    names = list(dict.fromkeys(names))
    for name in names[::-1]:
        rest = [other for other in names if other != name]
        names = rest if is_whole(rest) else names
    # Copies of an e-mail go with the first target's alone.
    no_copies = {copies: None for copies in ("cc", "bcc") if copies in parsed}
    apart = {
        name: service_for([name], **(no_copies if place else {}))
        for place, name in enumerate(names)
    }
    if any(service is None for service in apart.values()):
        return {}
    # More posts than before would mean that the URL names someone in another way too.
    return apart if sum(map(_posts, apart.values())) <= max(_posts(whole), len(apart)) else {}


def _posts(service: Any) -> int:
    """Return the number of requests that a message takes, by Apprise's own count."""
    return int(len(service) // (getattr(service, "retry", 0) + 1))


def _service(parsed: dict[str, Any]) -> Any:
    from apprise import Apprise, AppriseAsset

    # Apprise must stay on our thread: its own pool would keep the process alive for a hung call.
    options: dict[str, Any] = {"app_id": "Tailwatch", "app_desc": "Tailwatch", "async_mode": False}
    if "service_timeout" in inspect.signature(AppriseAsset).parameters:
        options["service_timeout"] = 0
    # An optional service would report a failure as success.
    arguments = _SECONDS_TO_WAIT | deepcopy(parsed) | {"optional": False}
    return Apprise.instantiate(arguments, asset=AppriseAsset(**options))


def _unavailable(parsed: dict[str, Any] | None) -> str | None:
    """Say what is missing, if the URL is valid but its plugin cannot load."""
    from apprise import NotificationManager

    plugins = NotificationManager()
    if not parsed or parsed["schema"] not in plugins or plugins[parsed["schema"]].enabled:
        return None
    plugin = plugins[parsed["schema"]]
    needs = getattr(plugin, "requirements", {})
    wanted = needs.get("packages_required") or []
    names = [wanted] if isinstance(wanted, str) else wanted
    if packages := " ".join(f'"{name}"' for name in names):
        return f"{plugin.service_name} needs a package: pip install {packages}"
    why = needs.get("details") or "see its page in Apprise's manual"
    return f"{plugin.service_name} cannot be used on this machine: {why}".rstrip(".")
