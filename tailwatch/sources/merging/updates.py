"""Working out an asset's new stored closes from the old ones and its source."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tailwatch.common.arrays import Days, among, name_days
from tailwatch.common.dated import Dated
from tailwatch.errors import InputError, SourceError
from tailwatch.sources.exchanges.candles import Fetched
from tailwatch.sources.merging.restating import Overlap, compare
from tailwatch.sources.merging.splicing import hole_ratios, splice_ratio

if TYPE_CHECKING:
    from tailwatch.sources.exchanges.client import Exchange  # ccxt is slow to import

_NEW_NAME = "Give the asset a new `name`, which starts a history of its own."
#: A file that lacks more of the stored closes than this is held back, unless the user allows it.
MAX_DROPPED = 10


@dataclass(frozen=True)
class Feed:
    """What is stored of an asset."""

    closes: Dated
    exchange: str | None
    symbol: str | None
    # The last day whose close came from elsewhere than `exchange`.
    seeded_until: date | None
    # Whether the exchange has been asked for every day that is missing.
    swept: bool
    # The product of the exchange's rescales, which a history file will not have followed.
    rescaled_by: float = 1.0


@dataclass(frozen=True)
class Update:
    """What is to be stored, even with a `problem`. Unchanged closes are the same object."""

    feed: Feed
    notes: tuple[str, ...]
    problem: str | None


class _Merged(NamedTuple):
    closes: Dated
    notes: tuple[str, ...] = ()
    problem: str | None = None
    scale: float = 1.0  # by which the oldest stored closes were multiplied


def from_file(feed: Feed, file: Dated, *, max_dropped: int = MAX_DROPPED) -> Update:
    """Take the file's closes from its first day to its last, and keep the stored ones outside."""
    stored = feed.closes
    merged = _merge_file(stored, file, max_dropped) if stored and file else _Merged(stored or file)
    closes = stored if merged.closes.equals(stored) else merged.closes
    return Update(Feed(closes, None, feed.symbol, None, feed.swept), merged.notes, merged.problem)


def from_exchange(
    feed: Feed,
    exchange: "Exchange",
    symbol: str,
    *,
    until: date,
    revisit_days: int,
    history: Dated | None = None,
) -> Update:
    """Add the exchange's new closes, and those of `history` for the days before its first."""
    stored = feed.closes
    if stored and feed.symbol not in (None, symbol):
        raise InputError(f"Its closes so far are of {feed.symbol}, not {symbol}. {_NEW_NAME}")
    served = stored.after(feed.seeded_until or date.min)
    # Stored days stay on one scale even in a run for an earlier day.
    newest = max(until, stored.last_day) if stored else until
    fetch_all = partial(exchange.fetch_closes, symbol, until=newest)

    continues = bool(served) and feed.exchange == exchange.id
    if continues:
        # Some exchanges refuse a start before listing, and a page starts a day early.
        last = min(served.last_day, until)
        since = last - timedelta(min(revisit_days, (last - served.first_day).days - 1))
        recent = exchange.fetch_closes(symbol, since=since, until=until)
        fetched, overlap, swept = _fetch_all_if_needed(served, recent, fetch_all, swept=feed.swept)
        merged = _merge_fetched(overlap, fetched, f"{symbol}: {exchange.id}")
        seeded = stored.before(served.first_day).times(merged.scale)
    else:
        fetched, swept = fetch_all(), True
        merged, seeded = _Merged(fetched.closes), stored
    spliced: tuple[str, ...] = ()
    first = merged.closes.first_day if merged.closes else date.max
    if continues and first >= served.first_day:
        closes = seeded.plus(merged.closes)
    else:
        closes, spliced = _change_vendor(seeded, merged.closes)

    notes, problem = fetched.notes + merged.notes + spliced, merged.problem
    rescaled_by = feed.rescaled_by * merged.scale
    if history is not None:
        # A fault in the old closes must not keep today's out.
        try:
            closes, spliced = _prepend_history(closes, history, first, rescaled_by)
            notes += spliced
        except InputError as error:
            problem = problem or str(error)
    older = closes.before(first)
    seeded_until = older.last_day if older else None
    closes = stored if closes.equals(stored) else closes
    return Update(
        Feed(closes, exchange.id, symbol, seeded_until, swept, rescaled_by), notes, problem
    )


def _fetch_all_if_needed(
    served: Dated, recent: Fetched, fetch_all: Callable[[], Fetched], *, swept: bool
) -> tuple[Fetched, Overlap, bool]:
    """Fetch the whole history if a change may reach further back, or if days may be missing."""
    overlap = compare(served, recent.closes)
    if overlap.starts_unchanged and swept:
        return recent, overlap, True
    try:
        whole = fetch_all()
    except SourceError as error:
        if not overlap.starts_unchanged:
            raise
        note = f"The search for missing days is left to the next run. {error}"
        return recent._replace(notes=(*recent.notes, note)), overlap, False
    return whole, compare(served, whole.closes), True


def _merge_file(stored: Dated, file: Dated, max_dropped: int) -> _Merged:
    overlap = compare(stored, file)
    first, last = file.first_day, file.last_day
    others = overlap.unshared()
    older, later = others.before(first), others.after(last)
    absent = others.days[len(older) : len(others) - len(later)]
    # Filler bars, which the reader leaves out, are no loss.
    lacking = absent[~among(absent, _flat_days(stored))] if len(absent) else absent
    if len(lacking) > max_dropped:
        cause = (
            f"The file begins on {first} but lacks the stored closes of "
            f"{name_days(lacking)}, as it would with a misdated row or weekly closes."
        )
        fix = f"Correct it or, if they are to go, set max_dropped = {len(lacking)} for one run."
        return _keep_stored(overlap, cause, fix)
    if later and not (overlap.ends_unchanged and file.days[-1] in stored.days):
        raise InputError(
            f"The file ends on {last} with a close that is not the stored one, and closes "
            f"up to {later.last_day} are stored. It may be cut short or of another "
            "asset. Supply the whole file, or give the asset a new `name`."
        )
    if overlap.scales is None and older:
        fix = f"Supply a file that goes back to {stored.first_day}, or a new `name`."
        return _keep_stored(overlap, _disagreement(overlap, "The file"), fix)
    closes = older.plus(overlap.revised()).plus(later)
    return _Merged(closes, _rescale_notes(overlap, "The file"))


def _merge_fetched(overlap: Overlap, fetched: Fetched, source: str) -> _Merged:
    """Merge an exchange's closes. A stored day that it no longer sends stays, unless a filler."""
    stored, new = overlap.stored, overlap.new
    if overlap.scales is None:
        fix = "If the symbol now stands for another asset, give that a new `name`."
        return _keep_stored(overlap, _disagreement(overlap, source), fix)
    others, notes = overlap.unshared(), _rescale_notes(overlap, source)
    if fetched.idle.size:
        # A page's first bar has nothing before it, so the stored closes must confirm the filler.
        others = others[~among(others.days, np.intersect1d(fetched.idle, _flat_days(stored)))]
    if new and not len(overlap.here) and (new.first_day - stored.last_day).days > 1:
        missing = name_days(np.arange(stored.days[-1] + 1, new.days[0]))
        notes += (f"{source} no longer serves the last stored days, and has none for {missing}.",)
    return _Merged(others.plus(overlap.revised()), notes, scale=overlap.scale)


def _flat_days(closes: Dated) -> Days:
    """Days whose close repeats the one before, or is zero, as a filler bar's does."""
    return closes.days[(np.diff(closes.values, prepend=np.nan) == 0) | (closes.values == 0)]


def _keep_stored(overlap: Overlap, cause: str, fix: str) -> _Merged:
    """Report a problem and keep what is stored, adding newer days only if they continue it."""
    stored = overlap.stored
    added = overlap.new.after(stored.last_day) if overlap.ends_unchanged else stored[:0]
    newer = "" if overlap.ends_unchanged else ", and no newer ones are taken"
    return _Merged(stored.plus(added), problem=f"{cause} The stored closes are kept{newer}. {fix}")


def _disagreement(overlap: Overlap, source: str) -> str:
    days = name_days(overlap.stored.days[overlap.here[overlap.changed]])
    return (
        f"{source} changed the stored closes of {days}, and they do not agree on a ratio as they "
        "would after a dividend or a split."
    )


def _rescale_notes(overlap: Overlap, source: str) -> tuple[str, ...]:
    if overlap.scale == 1:
        return ()
    older = overlap.here[0]
    rest = f"; the {older:,} stored closes before its first were rescaled alike" if older else ""
    return (f"{source} has rescaled its past by {overlap.scale:.6g}{rest}.",)


def _change_vendor(stored: Dated, new: Dated) -> tuple[Dated, tuple[str, ...]]:
    ratio = splice_ratio(stored, new, what="The stored closes are", fix=_NEW_NAME)
    here, new = stored.shared(new)[0], compare(stored, new).revised()
    others = stored.without(here)
    older = others.before(stored.days[here[0]].item()) if len(here) else others
    # The ratio at the join says nothing about a hole a year later.
    holes = others[len(older) :]
    closes = older.times(ratio).plus(holes.times(hole_ratios(stored, new, holes.days))).plus(new)
    note = f"The stored closes were multiplied by {ratio:.6g} to meet the exchange's."
    return closes, (note,) if ratio != 1 and older else ()


def _prepend_history(
    closes: Dated, history: Dated, first: date, rescaled_by: float
) -> tuple[Dated, tuple[str, ...]]:
    """Put a history file's closes before `first`, the exchange's first day."""
    seeded, served, older = closes.before(first), closes.since(first), history.before(first)
    what, fix = "The history file's closes are", "Correct `history_file` or its `column`."
    # A file that stops short of the exchange's days may still reach closes from a third source.
    bridged = seeded and history and history.last_day < seeded.last_day
    meets = closes.since(history.last_day) if bridged else served
    ratio = splice_ratio(history, meets, what=what, fix=fix, rescaled_by=rescaled_by)
    overlap = compare(seeded, older.times(ratio))
    joined = overlap.unshared().plus(overlap.revised())
    if joined.equals(seeded):
        return closes, ()
    note = f"{what} multiplied by {ratio:.6g} to meet the exchange's."
    return joined.plus(served), (note,) if ratio != 1 else ()
