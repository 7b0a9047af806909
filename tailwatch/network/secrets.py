"""Removal of URLs, passwords and tokens from text that will be shown or stored."""

import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from tailwatch.network.proxies import proxies

MASK = "***"

# A piece of a path or query that is shorter than this is a word such as "api", not a token.
_SHORTEST_TOKEN = 6
# Not urlsplit, which refuses the mistyped URLs that error messages are most likely to quote. An @
# may end the password or stand in it, so every reading counts.
_USER_INFO = [re.compile(rf"^(?:[\w+.-]+://)?({span})@", re.S) for span in ("[^@]*", ".*")]
_SECRET_OPTION = re.compile(r"[?&;][^=&]*(?:pass|pwd|token|key|secret|auth)[^=&]*=([^&]+)", re.I)
_OPTION_NAME = re.compile(r"[?&][^=&]*=")
_PLAIN_HOST = re.compile(r"^(?:https?|postgres[\w+]*)://(?:[^/]*@)?[^/?]*", re.I)
# A parser may cut a password at these, or escape them, so the words between are masked singly.
_BREAKS = re.compile(r"""[@/?#:&=;,\[\]\\'" ]""")
_WORD = re.compile(r"[^\W_]+")
_WORD_START = r"(?:(?<![^\W_])|(?<=\\[nrt])|(?<=\\x..)|(?<=\\u.{4})|(?<=\\U.{8})|(?<=%..))"


def scrub(text: str, secrets: Iterable[str]) -> str:
    """Mask each secret in `text`: whole and, if it is a URL, each password or token in it.

    Percent-encoded, decoded and escaped spellings are masked too, and so is a proxy's password.
    Hosts of web and database URLs are kept where they stand alone, since they explain an error.
    Other schemes often carry a token there.
    """
    secrets = [*secrets, *(proxy for proxy in proxies().values() if "@" in proxy)]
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
    if secret.startswith("sqlite"):
        return {secret}
    user_infos = {found[1] for reading in _USER_INFO if (found := reading.search(secret))}
    passwords = {user_info.partition(":")[2] for user_info in user_infos}
    passwords.update(_SECRET_OPTION.findall(secret))
    parts = {secret, *user_infos, *passwords}
    for password in passwords | set(map(unquote_plus, passwords)) | set(map(unquote, passwords)):
        if _BREAKS.search(password) or not password.isprintable():
            parts.update(_WORD.findall(password))
    if "://" in secret:
        rest, hosts_dropped = _PLAIN_HOST.subn("", secret)
        rest = _OPTION_NAME.sub("/", rest if hosts_dropped else secret.partition("://")[2])
        parts.update(p for p in re.split(r"[/:@?&#,]", rest) if len(p) >= _SHORTEST_TOKEN)
    return parts


def _spellings(part: str) -> set[str]:
    plain = unquote(part)
    raw = plain.encode(errors="replace")
    encoded = {quote(raw, safe=""), quote_plus(raw)}
    escaped = {spell(each)[1:-1] for each in (part, plain) for spell in (repr, ascii)}
    return {part, plain, unquote_plus(part), *encoded, *escaped}


def _pattern(part: str) -> str:
    """A regex for a secret. A short one must be a whole word, or "a" would be masked everywhere."""
    escaped = re.escape(part)
    return escaped if len(part) >= _SHORTEST_TOKEN else rf"{_WORD_START}{escaped}(?![^\W_])"
