"""Keeping a message plain text, so that an asset's name is never read as a mention or as markup.

Apprise escapes for the services that it knows to take HTML or Markdown. It leaves mentions alone,
and sends as plain text to several services that will read Markdown in it.
"""

import re
from collections.abc import Callable
from typing import Any

# A program or a mailbox gets the text unchanged.
_VERBATIM = {"AMQP", "Email", "Form", "JSON", "MQTT", "Ntfy", "RSyslog", "SNS", "Syslog", "XML"}
# @all, and the tags of Lark and Synology. A zero-width space after the first sign disarms them.
_MENTION = re.compile(r"@(?=\S)|<(?=at\b|https?:)")
_MARKDOWN = re.compile(
    r"[\\*~`|\[\]<>#]|(?<![^\W_])_|_(?![^\W_])|\$(?!\d)|&(?=#?\w+;)|:(?=[a-z_+-][\w+-]*:)"
    r"|^[-+](?= )|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )",
    re.M,
)


def _backslash(sign: re.Match[str]) -> str:
    return f"\\{sign[0]}"


def _entity(sign: re.Match[str]) -> str:
    return f"&#{ord(sign[0])};"


def _full_width(sign: re.Match[str]) -> str:
    """Replace a sign with its full-width form, for a dialect that has no escape."""
    return chr(ord(sign[0]) + 0xFEE0) if sign[0] in "*_~`[]<>$" else sign[0]


_LIKE_DISCORD = ("Discord", "Fluxer", "Guilded")
_OTHER_MARKDOWN = "HumHub Mattermost NextcloudTalk Notifiarr PushDeer Revolt Ryver ServerChan"
_ESCAPES: dict[str, Callable[[re.Match[str]], str]] = {
    **dict.fromkeys([*_LIKE_DISCORD, *_OTHER_MARKDOWN.split()], _backslash),
    **dict.fromkeys(["Misskey", "Threema", "Viber", "WhatsApp"], _full_width),
    "Zulip": _entity,
}


def plain(service: Any, title: str, body: str) -> tuple[str, str]:
    """Escape a title and a body, so that the service shows them as they were written."""
    plugin = type(service).__name__.removeprefix("Notify")
    if plugin in _VERBATIM:
        return title, body
    title, body = (_MENTION.sub("\\g<0>\u200b", text) for text in (title, body))
    if (escape := _ESCAPES.get(plugin)) and format_of(service) == "text":
        body = _MARKDOWN.sub(escape, body)
        if service.title_maxlen <= 0 or plugin in _LIKE_DISCORD:  # The title joins the body.
            title = _MARKDOWN.sub(escape, title)
    return title, body


def format_of(service: Any) -> Any:
    """Return the format into which Apprise converts plain text for this service."""
    try:
        return service.resolve_format("text")
    except (AttributeError, TypeError):
        return getattr(service, "notify_format", "text")
