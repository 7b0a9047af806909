"""Fetching one pair's candles with a start and a page size that its exchange accepts."""

from collections.abc import Callable
from functools import partial

from tailwatch.sources.exchanges.candles import Candle
from tailwatch.sources.exchanges.paging import SMALLEST_PAGE, Pager, PageReader
from tailwatch.sources.web.failures import Failure, Kind, Retrier

# A request that starts within so many days of today is not refused for its start or its size.
_RECENT = 30


def read_span(
    page: PageReader,
    retrier: Retrier,
    walk: Callable[[Pager], None],
    *,
    page_size: int,
    largest_page: int,
    today: int,
) -> Pager:
    """Run `walk`. If its start or page size is refused, find accepted ones and run it again."""
    asked: list[tuple[int, int]] = []

    def read(start: int, limit: int) -> list[Candle]:
        asked.append((start, limit))
        return retrier.call(partial(page, start, limit))

    pager = Pager(read, page_size=page_size, largest_page=largest_page)
    try:
        walk(pager)
    except Failure as failure:
        start, limit = asked[-1]
        if failure.kind in (Kind.BLOCKED, Kind.OVERLOADED) or start > today - _RECENT:
            raise
        kind = failure.kind

        def accepts(start: int, limit: int) -> bool:
            return retrier.tries(partial(page, start, limit), expecting=kind)

        terms = _accepted_terms(accepts, start, limit, newest=today - 1)
        if terms is None:
            raise
        floor, size = terms
        # A refusal after an earlier start was served is a broken page, and would leave a hole.
        if floor > start and (min(asked)[0] < start or not _is_still_refused(read, floor - 1)):
            raise
        if size < limit:
            largest_page = page_size = size
        floor = floor if floor > start else pager.floor
        pager = Pager(read, page_size=page_size, largest_page=largest_page, floor=floor)
        walk(pager)
    return pager


def _accepted_terms(
    accepts: Callable[[int, int], bool], start: int, limit: int, *, newest: int
) -> tuple[int, int] | None:
    """Search for the earliest start and a page size that the server accepts.

    None if it refuses the newest days too, or no longer refuses, as when it was merely down.
    """
    if not accepts(newest, SMALLEST_PAGE) or accepts(start, limit):
        return None
    if not accepts(start, SMALLEST_PAGE):
        refused, start = start, newest
        while start - refused > 1:
            middle = (refused + start) // 2
            if accepts(middle, SMALLEST_PAGE):
                start = middle
            else:
                refused = middle
    while limit > SMALLEST_PAGE and not accepts(start, limit):
        limit //= 2
    return start, max(limit, SMALLEST_PAGE)


def _is_still_refused(read: PageReader, start: int) -> bool:
    """Ask again with all retries: a temporary error taken for a refusal would cut the history."""
    try:
        read(start, SMALLEST_PAGE)
    except Failure as failure:
        if failure.kind in (Kind.BLOCKED, Kind.OVERLOADED):
            raise
        return True
    return False
