"""Removal of URLs, passwords and tokens from text that will be shown or stored."""

import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus, unquote, unquote_plus

MASK = "***"

# A piece of a path or query that is shorter than this is a word such as "api", not a token.
_SHORTEST_TOKEN = 6
# Not urlsplit, which refuses the mistyped URLs that error messages are most likely to quote.
_USER_INFO = re.compile(r"://([^?]*)@|://(.*)@")
_SECRET_OPTION = re.compile(r"[?&;][^=&]*(?:pass|pwd|token|key|secret|auth)[^=&]*=([^&]+)", re.I)
_OPTION_NAME = re.compile(r"[?&][^=&]*=")
_PLAIN_HOST = re.compile(r"^(?:https?|postgres[\w+]*)://(?:[^/]*@)?[^/?]*", re.I)


def scrub(text: str, secrets: Iterable[str]) -> str:
    """Mask each secret in `text`: whole and, if it is a URL, each password or token in it.

    Percent-encoded and decoded spellings are masked too. Hosts of web and database URLs are kept
    where they stand alone, since they explain an error. Other schemes often carry a token there.
    """
    hidden = {
        spelling
        for secret in secrets
        for part in _parts(secret)
        for spelling in _spellings(part)
        if spelling.strip()
    }
    if not hidden:
        return text
    longest_first = sorted(hidden, key=len, reverse=True)
    return re.sub("|".join(map(_pattern, longest_first)), MASK, text, flags=re.I)


def _parts(secret: str) -> set[str]:
    parts = {secret}
    if "://" not in secret:
        return parts
    if found := _USER_INFO.search(secret):
        user_info = found[1] or found[2] or ""
        parts |= {user_info, user_info.partition(":")[2]}
    parts.update(_SECRET_OPTION.findall(secret))
    if not secret.startswith("sqlite"):
        rest, hosts_dropped = _PLAIN_HOST.subn("", secret)
        rest = _OPTION_NAME.sub("/", rest if hosts_dropped else secret.partition("://")[2])
        parts.update(p for p in re.split(r"[/:@?&#,]", rest) if len(p) >= _SHORTEST_TOKEN)
    return parts


def _spellings(part: str) -> set[str]:
    plain = unquote(part)
    return {part, plain, unquote_plus(part), quote(plain, safe=""), quote_plus(plain)}


def _pattern(part: str) -> str:
    """A short password is masked only as a word of its own, or "a" would shred every message."""
    escaped = re.escape(part)
    return escaped if len(part) >= _SHORTEST_TOKEN else rf"(?<![^\W_]){escaped}(?![^\W_])"
