"""Fetching every candle of a span, without trusting the server's page size or depth.

Days are counted from 1970-01-01. A request names a first day and a number of candles. Servers cut
that window at either end, skip ahead over days without candles, or ignore the start altogether.
"""

from collections.abc import Callable
from contextlib import suppress

from tailwatch.sources.exchanges.candles import Candle
from tailwatch.sources.web.failures import Failure

# The one size that is trusted. ccxt cuts a page to the limit, so a smaller one could hold nothing
# but duplicates.
SMALLEST_PAGE = 10
# ccxt takes a start of zero for no start.
EARLIEST_START = 1
# The window in the search for a first candle, when no known candle can confirm that an empty
# window is really empty. The narrowest window of a ccxt client is 90 days.
_SEARCH_PAGE = 50

# Takes the first day and the greatest number of candles.
PageReader = Callable[[int, int], list[Candle]]


class Pager:
    """Collects `candles`, with repeats and some from outside the spans asked for.

    A page with candles is taken as complete from its first day to its last. An empty page is
    trusted only once the server has sent a known candle from both ends of a window as wide.
    """

    def __init__(
        self, read: PageReader, *, page_size: int, largest_page: int, floor: int = EARLIEST_START
    ) -> None:
        self.candles: list[Candle] = []
        self.ignores_start = False
        self.floor = floor  # the earliest start that the server accepts
        self._read = read
        self._page_size = max(page_size, SMALLEST_PAGE)
        self._largest_page = largest_page
        # First day, last day and page size of each stretch for which a page held nothing.
        self._blanks: list[tuple[int, int, int]] = []

    def walk(self, first: int, last: int) -> None:
        self._blanks = []
        self._forward(max(first, self.floor), last, self._page_size)
        widest = max((size for _, _, size in self._blanks), default=0)
        if widest <= SMALLEST_PAGE or not (self.candles or self._search(first, last)):
            return
        while widest > SMALLEST_PAGE and not self._is_served_whole(widest, first):
            widest = max(widest // 2, SMALLEST_PAGE)
        for start, end, size in list(self._blanks):
            if size > widest:
                self._forward(start, end, widest)

    def _ask(self, start: int, limit: int) -> list[int]:
        page = self._read(max(start, self.floor), limit)
        self.candles += page
        return [candle.day for candle in page]

    def _forward(self, day: int, last: int, size: int) -> None:
        """Fetch page after page. They overlap, as exchanges differ on whether the ends count."""
        while day <= last:
            limit = min(size, max(last - day + 3, SMALLEST_PAGE))
            days = self._ask(day - 1, limit)
            if not days or max(days) < day:
                # A stretch before listing or a suspension, never the end.
                self._blanks.append((day, min(day + limit - 3, last), limit))
                day += limit - 2
                continue
            if min(days) > day and max(days) < day + limit:
                self._look_back(day, min(days))
            elif min(days) > day:
                self._look_behind_newest(day, min(days), limit)
            day = max(days) + 1

    def _look_back(self, first: int, known: int) -> None:
        """Fetch the days before `known`, in case the server kept only a page's newest candles."""
        while first < known:
            limit = min(max(known - first + 2, SMALLEST_PAGE), self._page_size)
            days = self._ask(first - 1, limit)
            if not any(first <= day < known for day in days):
                self._blanks.append((first, known - 1, limit))
                return
            self._forward(max(days) + 1, known - 1, limit)
            known = min(days)

    def _look_behind_newest(self, first: int, known: int, limit: int) -> None:
        """Find out whether a server whose page ran past its window ignores the start."""
        if known > min(candle.day for candle in self.candles):
            return
        if limit < self._page_size:
            known = min([known, *self._ask(first - 1, self._page_size)])
        if known > first and min(self._ask(known - 1, SMALLEST_PAGE), default=known) > known:
            self.ignores_start = True
            if self._largest_page > self._page_size:
                # The server may not allow so many, and the cut is reported either way.
                with suppress(Failure):
                    self._ask(first - 1, self._largest_page)

    def _search(self, first: int, last: int) -> bool:
        """Look for any candle, newest days first, in case wide windows stepped over them all."""
        size = min(_SEARCH_PAGE, self._page_size)
        starts = range(last - size + 2, first - size + 1, 2 - size)
        return bool(self._ask(last - 1, SMALLEST_PAGE)) or any(self._ask(s, size) for s in starts)

    def _is_served_whole(self, size: int, first: int) -> bool:
        """Whether a window of `size` shows a known candle at its far end and at its near end.

        The oldest one is used, since some clients send old days to an endpoint with less room.
        """
        known = {candle.day for candle in self.candles}
        anchor = min((day for day in known if day - size + 2 >= self.floor), default=None)
        if anchor is None:
            return False
        far = self._ask(anchor - size + 2, size)
        missed = any(first <= day < anchor and day not in known for day in far)
        return anchor in far and not missed and anchor in self._ask(anchor - 1, size)
