"""Downloading price files. No message from here shows more of a URL than its host."""

import re
import time
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import unquote, unquote_to_bytes, urlsplit

import requests

from tailwatch import __version__
from tailwatch.errors import InputError, SourceError
from tailwatch.network.secrets import MASK, scrub
from tailwatch.sources.files import Download, FileReader, Reading, ReadOptions
from tailwatch.sources.files.size_limits import MAX_BYTES
from tailwatch.sources.web import failures
from tailwatch.sources.web.failures import Failure, Kind, Retrier, unreadable
from tailwatch.sources.web.replies import TIMEOUTS_PER_REPLY, await_reply, raise_if_unavailable

_HEADERS = {"User-Agent": f"tailwatch/{__version__}", "Accept-Encoding": "gzip"}
_WEB_PAGE = re.compile(rb"\W*<(!doctype html|html)", re.I)
# "2024-06-30 00:10 503 Unavailable" would be read as a close.
_LONE_LINE = re.compile(rb"\s*+[^\[{][ -~]*+\s*+")
_CHUNK = 1 << 16


class Site:
    """A client for one host, kept for one run. Use it from one thread at a time.

    `urls` has an entry for each reading to come. A URL's file, or its failure, is kept until the
    last of them. The other options are those of `Exchange`.
    """

    def __init__(
        self,
        urls: Iterable[str],
        reader: FileReader,
        *,
        timeout: float = failures.TIMEOUT,
        retries: int = failures.RETRIES,
        backoff: float = failures.BACKOFF,
    ) -> None:
        self._awaited, self._reader, self._timeout = Counter(urls), reader, timeout
        self._kept: dict[str, Download | Failure] = {}
        self._retrier = Retrier(retries=retries, backoff=backoff)
        self._session = requests.Session()

    def close(self) -> None:
        self._session.close()

    def read(self, url: str, options: ReadOptions) -> Reading:
        """Download and read a file. SourceError if none came, InputError if it is unreadable."""
        if url not in self._kept:
            fetch = partial(await_reply, partial(self._get, url), url, self._timeout)
            try:
                self._kept[url] = self._retrier.call(fetch)
            except Failure as failure:
                self._kept[url] = failure
        self._awaited[url] -= 1
        download = self._kept[url] if self._awaited[url] > 0 else self._kept.pop(url)
        if isinstance(download, Failure):
            raise SourceError(f"{urlsplit(url).hostname} {download}.")
        try:
            reading = self._reader.read(download, options)
        except InputError as error:
            raise InputError(_masked(str(error), url)) from None
        if _LONE_LINE.fullmatch(download.data):
            raise InputError(f"{download} is one line with no heading, as an error message is.")
        notes = tuple(_masked(note, url) for note in reading.notes)
        skipped = reading.unreadable and _masked(reading.unreadable, url)
        return Reading(reading.values, notes, unreadable=skipped)

    def _get(self, url: str) -> Download:
        deadline = time.monotonic() + self._timeout * TIMEOUTS_PER_REPLY
        parts = urlsplit(url)
        login: Any = [unquote_to_bytes(part or "") for part in (parts.username, parts.password)]
        with self._session.get(
            url,
            headers=_HEADERS,
            auth=tuple(login) if any(login) else None,
            timeout=self._timeout,
            stream=True,
            hooks={"response": _skip_body_of_redirect},
        ) as response:
            raise_if_unavailable(response)
            if (status := response.status_code) != 200:
                what = "the key or login in `url`" if status in (401, 403) else "`url`"
                raise Failure(Kind.REFUSED, f"sent no file (HTTP {status}); check {what}")
            data = _body(response, deadline)
        if not data or _WEB_PAGE.match(data):
            raise unreadable("a web page" if data else "an empty reply")
        has_end = response.raw.chunked or response.raw.length_remaining is not None
        return Download(f"The file from {parts.hostname}", data, may_be_cut=not has_end)


def _skip_body_of_redirect(response: requests.Response, **options: Any) -> None:
    """Close a redirect, whose body requests would read and unpack whatever its size."""
    if response.is_redirect:
        response.close()


def _body(response: requests.Response, deadline: float) -> bytes:
    """Read the body, still compressed, up to just over the size limit that the reader enforces."""
    data = bytearray()
    while len(data) <= MAX_BYTES and (chunk := response.raw.read1(_CHUNK, decode_content=False)):
        if time.monotonic() > deadline:
            raise TimeoutError  # The caller has given up, and a slow reply may never end.
        data += chunk
    return bytes(data)


def _masked(message: str, url: str) -> str:
    """Mask the URL's secrets, whole or cut short, in what a message quotes from the file.

    A server may echo the URL. The text before the first quotation is our own, and is left alone.
    """

    def without_fragment(word: re.Match[str]) -> str:
        starts = range(len(word[0]) - 2)
        start = next((n for n in starts if word[0][n:] in f"{url} {unquote(url)}"), None)
        return word[0] if start is None else word[0][:start] + MASK

    ours, *quoted = re.split(r"""(?=['"])""", message, maxsplit=1)
    return ours + re.sub(r"\S+(?=\.\.\.)", without_fragment, scrub("".join(quoted), [url]))
