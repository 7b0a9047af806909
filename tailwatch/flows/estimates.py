"""Second stage: the estimates that are wanted and not yet stored."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import numpy as np

from tailwatch.flows.state import Watch, progress
from tailwatch.flows.workers import Results, Workers
from tailwatch.monitoring.days import among
from tailwatch.monitoring.planning import Piece, both_series, pieces, window_ends
from tailwatch.monitoring.settings import RollingSettings
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import delete_estimates, save_estimates, stored_days

# A chunk is a second or two of work: long beside a task's overhead, and little to lose in a crash.
_WINDOWS_PER_CHUNK = 96
_PIECES_PER_CHUNK = 24

Job = tuple[Watch, Piece]
#: Picks, from the days on which an asset's windows end, those to estimate.
Choice = Callable[[Watch, np.ndarray], np.ndarray]


def estimate_missing(
    database: Database,
    watches: Sequence[Watch],
    *,
    choose: Choice,
    settings: RollingSettings,
    as_of: date,
    workers: Workers,
) -> None:
    """Each chunk is stored as it arrives, so an interrupted run resumes where it stopped."""
    jobs: list[Job] = []
    for watch in watches:
        watch.estimated = False
        with watch.on_its_own():
            jobs += [(watch, piece) for piece in _plan(database, watch, choose, settings, as_of)]
            watch.estimated = True
    chunks = list(_chunks(jobs))
    done, total = 0, sum(len(piece.wanted) for _, piece in jobs)
    progress("Estimating", done, total)
    results = workers.estimate([[piece for _, piece in chunk] for chunk in chunks])
    for chunk, frames in zip(chunks, results, strict=True):
        _keep(database, [watch for watch, _ in chunk], frames)
        done += sum(len(piece.wanted) for _, piece in chunk)
        progress("Estimating", done, total)


def _plan(
    database: Database, watch: Watch, choose: Choice, settings: RollingSettings, as_of: date
) -> Iterator[Piece]:
    for series, returns in both_series(watch.closes, watch.config.calendar).items():
        ends = window_ends(returns, settings.window)
        current, outdated = stored_days(database, watch.stored, series)
        delete_estimates(database, watch.stored, series, outdated[~among(outdated, ends)])
        wanted = choose(watch, ends[ends <= np.datetime64(as_of)])
        missing = ends[among(ends, wanted) & ~among(ends, current) | among(ends, outdated)]
        yield from pieces(
            returns, missing, series=series, settings=settings, size=_WINDOWS_PER_CHUNK
        )


def _chunks(jobs: Sequence[Job]) -> Iterator[list[Job]]:
    chunk: list[Job] = []
    for job in jobs:
        windows = sum(len(piece.wanted) for _, piece in [*chunk, job])
        if windows > _WINDOWS_PER_CHUNK or len(chunk) == _PIECES_PER_CHUNK:
            yield chunk
            chunk = []
        chunk.append(job)
    if chunk:
        yield chunk


def _keep(database: Database, watches: Sequence[Watch], results: Results) -> None:
    frames = []
    for watch, rows in zip(watches, results, strict=True):
        if isinstance(rows, str):
            watch.fail(rows)
            watch.estimated = False
        else:
            frames.append((watch.stored, rows))
            watch.tally.new_estimates += len(rows)
    save_estimates(database, frames)
