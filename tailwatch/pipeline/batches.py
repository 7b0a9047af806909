"""One pass over the subjects: load, update, estimate, evaluate and write, a batch at a time.

Closes are written as soon as they are fetched, and the rest in one transaction for each chunk of
estimates, so a run that is stopped loses little.
"""

import gc
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import groupby, pairwise

from tailwatch.evaluation.subjects import Subject
from tailwatch.pipeline.chunks import Result, Workers, in_chunks
from tailwatch.pipeline.estimating import Choice, plan, write_estimates
from tailwatch.pipeline.evaluating import compute, retire_removed, write_evaluations
from tailwatch.pipeline.run import Run
from tailwatch.pipeline.steps import FEED_COLUMNS, Loaded, Planned
from tailwatch.pipeline.updating import update_closes
from tailwatch.sources.merging.updates import Feed, Update
from tailwatch.storage.assets import add_asset
from tailwatch.storage.prices import load_closes, load_dropped, load_left_out

# Subjects pass through this many at a time, so that memory does not grow with their number.
_BATCH = 50
_BATCHES_PER_SWEEP = 10


def pass_over_subjects(run: Run, choose: Choice) -> None:
    watched, services = run.config.watched, run.services
    needed = {name for subject in watched for name in subject.needs}
    with (
        closing(services.fetcher(run.config, run.as_of)) as fetcher,
        services.workers(run.config, run.fail) as workers,
    ):

        def start(batch: Sequence[Subject]) -> tuple[list[Loaded], Iterator[tuple[str, Update]]]:
            loaded = _load(run, batch)
            wanted = (each for each in loaded if each.is_followed and each.subject.is_fetched)
            return loaded, fetcher.start({each.row.name: each.feed for each in wanted})

        services.progress("Fetching prices", 0, None)
        done, batches = 0, _batches(watched)
        loaded, fetched = start(batches[0])
        for number, (batch, following) in enumerate(pairwise([*batches, []]), start=1):
            updated = update_closes(run, loaded, dict(fetched))
            run.needed |= {u.row.name: u.history for u in updated if u.row.name in needed}
            loaded, fetched = start(following)  # The exchanges work while we compute.
            planned = plan(run, updated, choose)
            for fraction in _finish(run, planned, workers):
                services.progress("Assets", done + fraction * len(batch), len(watched))
            done += len(batch)
            del updated, planned  # or two batches would be held at once
            # The command collects rarely, and garbage can hold large arrays. A batch's closes live
            # through one quick collection, and only a full one frees them after that.
            gc.collect(1 if number % _BATCHES_PER_SWEEP else 2)
    if not run.is_backfill:
        retire_removed(run)


def _batches(watched: Sequence[Subject]) -> list[Sequence[Subject]]:
    """Keep the kinds apart, so that a portfolio comes when all its assets have been screened."""
    by_kind = [list(alike) for _, alike in groupby(watched, key=lambda subject: subject.kind)]
    return [alike[n : n + _BATCH] for alike in by_kind for n in range(0, len(alike), _BATCH)]


def _load(run: Run, batch: Sequence[Subject]) -> list[Loaded]:
    database = run.database
    rows = [
        run.notifier.rows.get(each.name)
        or add_asset(
            database, each.name, source=each.source, settings_id=run.settings_id(each.calendar)
        )
        for each in batch
    ]
    with database.reading():
        left_out = load_left_out(database, [row.id for row in rows])
        stored = [load_closes(database, row.id) for row in rows]
    return [
        Loaded(
            subject=subject,
            row=row,
            feed=Feed(closes, **{name: getattr(row, name) for name in FEED_COLUMNS}),
            left_out=left_out[row.id],
            is_followed=not run.is_backfill or row.watched_since is None,
            outcome=run.begin(row.name),
        )
        for subject, row, closes in zip(batch, rows, stored, strict=True)
    ]


def _finish(run: Run, planned: Sequence[Planned], workers: Workers) -> Iterator[float]:
    """Estimate, evaluate and write. After each chunk, yield the fraction of the batch done."""
    dropped = load_dropped(run.database, [each.updated.row.id for each in planned])
    chunks = list(in_chunks([each.pieces for each in planned]))
    results: dict[int, list[Result]] = defaultdict(list)
    done, total = 0, sum(chunk.windows for chunk in chunks)
    for chunk, made in zip(chunks, workers(chunks), strict=True):
        for owner, result in zip(chunk.owners, made, strict=True):
            results[owner].append(result)
        computed = [
            compute(run, planned[owner], results.pop(owner, []), dropped)
            for owner in chunk.completes
        ]
        with run.notifier.transaction():
            write_estimates(run, [planned[owner] for owner in chunk.owners], chunk.pieces, made)
            write_evaluations(run, computed)
        done += chunk.windows
        yield done / total if total else 1.0
