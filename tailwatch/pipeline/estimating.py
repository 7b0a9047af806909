"""A run's estimates: planning those that are wanted but not stored, and writing them."""

from collections.abc import Callable, Sequence

import numpy as np

from tailwatch.common.arrays import Days, among
from tailwatch.pipeline.chunks import WINDOWS_PER_CHUNK, Result
from tailwatch.pipeline.run import Run
from tailwatch.pipeline.steps import Planned, Updated
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.estimates import delete_estimates, load_weekly, save_estimates, stored_days
from tailwatch.tails.planning import Piece, missing_days, pieces, window_ends
from tailwatch.tails.settings import SERIES

#: Picks, from the days on which a subject's windows end, those to estimate.
Choice = Callable[[StoredAsset, Days], Days]


def plan(run: Run, batch: Sequence[Updated], choose: Choice) -> list[Planned]:
    with run.database.writing():
        return [_plan(run, updated, choose) for updated in batch]


def _plan(run: Run, updated: Updated, choose: Choice) -> Planned:
    database, row, rolling = run.database, updated.row, updated.subject.rolling
    estimated = {series: stored_days(database, row, series) for series in SERIES}
    work: list[Piece] = []
    for series, days in estimated.items():
        returns = updated.history.series(series)
        ends = window_ends(returns, rolling.window)
        if days.outdated.size:
            delete_estimates(database, row, series, days.outdated[~among(days.outdated, ends)])
        missing = missing_days(ends, choose(row, ends[ends <= np.datetime64(run.as_of)]), days)
        work += pieces(returns, missing, series=series, settings=rolling, size=WINDOWS_PER_CHUNK)
    series = updated.subject.alerts.series
    weekly = load_weekly(database, row, series, estimated[series].current)
    return Planned(updated=updated, estimated=estimated, weekly=weekly, pieces=work)


def write_estimates(
    run: Run, owners: Sequence[Planned], work: Sequence[Piece], results: Sequence[Result]
) -> None:
    """Store new estimates. An outdated row is deleted only now, as it marks its day as wanted."""
    made = []
    for owner, piece, result in zip(owners, work, results, strict=True):
        if isinstance(result, str):
            continue
        row, outdated = owner.updated.row, owner.estimated[piece.series].outdated
        if outdated.size:
            again = piece.wanted[among(piece.wanted, outdated)]
            delete_estimates(run.database, row, piece.series, again)
        made.append((row, result))
        owner.updated.outcome.new_estimates += piece.wanted.size
    save_estimates(run.database, made)
