"""One pass over the assets: read, fetch, compute and write, a batch at a time.

Each step hands the next what it holds. Closes are written as soon as they are fetched, and the
rest in one transaction for each chunk of estimates, so a run that is stopped loses little.
"""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from typing import Any

from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.evaluation.state import AssetSummary
from tailwatch.flows.estimating import Choice, plan, write_estimates
from tailwatch.flows.fetching import Fetcher
from tailwatch.flows.judging import compute, write_findings
from tailwatch.flows.run import Run
from tailwatch.flows.state import AssetOutcome, progress
from tailwatch.flows.steps import FEED_COLUMNS, Planned, Read
from tailwatch.flows.telling import Teller
from tailwatch.flows.updating import screen, write_closes
from tailwatch.flows.valuing import forget_figures
from tailwatch.flows.workers import Result, Workers, in_chunks
from tailwatch.sources.merging.updates import Feed, Update
from tailwatch.storage.assets import StoredAsset, add_asset, load_assets
from tailwatch.storage.lock import ledger_lock
from tailwatch.storage.overview import Details
from tailwatch.storage.prices import load_closes, load_dropped, load_left_out

# Assets pass through this many at a time, so that memory does not grow with them.
_BATCH = 50
_BATCHES_PER_SWEEP = 10


def pass_over_assets(
    run: Run, *, choose: Choice, destinations: Sequence[str] | None
) -> list[AssetSummary]:
    """Do the night's work, and say where every asset stands.

    With `destinations` of None, as in a backfill, nobody is told anything and nothing is returned.
    """
    watched, known = run.config.watched, load_assets(run.database)
    teller = Teller(run, known, destinations)
    held = {member for settings in watched for member in settings.needs}
    members: dict[str, Any] = {}
    dask = run.config.dask.get_secret_value() if run.config.dask else None
    with (
        closing(Fetcher(run.config, run.as_of)) as fetcher,
        closing(Workers(dask, on_failure=run.fail)) as workers,
    ):

        def start(
            batch: Sequence[AssetSettings],
        ) -> tuple[list[Read], Iterator[tuple[str, Update]]]:
            assets = _read(run, batch, known, is_backfill=destinations is None)
            run.outcome.assets += [asset.outcome for asset in assets]
            return assets, fetcher.start({a.row.name: a.feed for a in assets if a.is_followed})

        progress("Fetching prices")
        done, batches = 0, _batches(watched)
        assets, fetched = start(batches[0])
        for number, (batch, following) in enumerate(pairwise([*batches, []]), start=1):
            updates = dict(fetched)
            screened = [
                s for a in assets if (s := screen(run, a, updates.get(a.row.name), members))
            ]
            members |= {s.row.name: s.history for s in screened if s.row.name in held}
            write_closes(run, screened)
            for book in (a for a in assets if a.settings.is_book and a.row.name not in run.books):
                forget_figures(run, book)
                teller.tell_unvalued(book)
            assets, fetched = start(following)  # The exchanges work while we compute.
            planned = plan(run, screened, choose)
            for share in _finish(run, planned, workers, teller):
                progress("Assets", done + share * len(batch), len(watched))
            done += len(batch)
            del updates, screened, planned  # or two batches would be held at once
            # The command collects rarely, and garbage can hold large arrays. A batch's closes live
            # through one quick collection, and only a full one frees them after that.
            gc.collect(1 if number % _BATCHES_PER_SWEEP else 2)
    teller.retire_the_unwatched()
    if destinations is None:
        return []
    outcomes = {asset.name: asset for asset in run.outcome.assets}
    details = Details(run.database, watched, as_of=run.as_of, books=run.books)
    names = [settings.name for settings in watched]
    return list(details.summaries(names, guard=lambda name: run.on_its_own(outcomes[name])))


def _batches(watched: Sequence[AssetSettings]) -> list[Sequence[AssetSettings]]:
    """Portfolios come last and apart, when all their members have been screened."""
    groups = [s for s in watched if not s.is_book], [s for s in watched if s.is_book]
    return [group[n : n + _BATCH] for group in groups for n in range(0, len(group), _BATCH)]


def _read(
    run: Run, batch: Sequence[AssetSettings], known: dict[str, StoredAsset], *, is_backfill: bool
) -> list[Read]:
    database = run.database
    rows = [
        known.get(each.name)
        or add_asset(
            database, each.name, source=each.source, settings_id=run.settings_id(each.calendar)
        )
        for each in batch
    ]
    with database.reading():
        left_out = load_left_out(database, [row.id for row in rows])
        closes = [load_closes(database, row.id) for row in rows]
    return [
        Read(
            settings=settings,
            row=row,
            feed=Feed(series, **{name: getattr(row, name) for name in FEED_COLUMNS}),
            left_out=left_out[row.id],
            is_followed=not is_backfill or row.watched_since is None,
            outcome=AssetOutcome(row.name),
        )
        for settings, row, series in zip(batch, rows, closes, strict=True)
    ]


def _finish(
    run: Run, planned: Sequence[Planned], workers: Workers, teller: Teller
) -> Iterator[float]:
    """After each chunk, the share of the batch that is done."""
    dropped = load_dropped(run.database, [each.asset.row.id for each in planned])
    chunks = list(in_chunks([each.pieces for each in planned]))
    results: dict[int, list[Result]] = defaultdict(list)
    done, total = 0, sum(chunk.windows for chunk in chunks)
    for chunk, made in zip(chunks, workers.estimate(chunks), strict=True):
        for owner, result in zip(chunk.owners, made, strict=True):
            results[owner].append(result)
        computed = [
            compute(run, planned[owner], results.pop(owner, []), dropped)
            for owner in chunk.completes
        ]
        with ledger_lock(run.database), run.database.writing():
            write_estimates(run, [planned[owner] for owner in chunk.owners], chunk.pieces, made)
            write_findings(run, computed, teller)
        done += chunk.windows
        yield done / total if total else 1.0
