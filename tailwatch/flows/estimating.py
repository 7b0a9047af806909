"""A night's estimates: what is wanted less what is stored, and writing it once it is made."""

from collections.abc import Callable, Sequence

import numpy as np

from tailwatch.common.arrays import Days, among
from tailwatch.flows.run import Run
from tailwatch.flows.steps import Planned, Screened
from tailwatch.flows.workers import WINDOWS_PER_CHUNK, Result
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.estimates import delete_estimates, load_weekly, save_estimates, stored_days
from tailwatch.tails.planning import Piece, missing_days, pieces, window_ends
from tailwatch.tails.settings import SERIES

#: Picks, from the days on which an asset's windows end, those to estimate.
Choice = Callable[[StoredAsset, Days], Days]


def plan(run: Run, assets: Sequence[Screened], choose: Choice) -> list[Planned]:
    with run.database.writing():
        return [_plan(run, asset, choose) for asset in assets]


def _plan(run: Run, asset: Screened, choose: Choice) -> Planned:
    database, row, rolling = run.database, asset.row, asset.settings.rolling
    estimated = {series: stored_days(database, row, series) for series in SERIES}
    work: list[Piece] = []
    for series, days in estimated.items():
        returns = asset.history.series(series)
        ends = window_ends(returns, rolling.window)
        if days.outdated.size:
            delete_estimates(database, row, series, days.outdated[~among(days.outdated, ends)])
        missing = missing_days(ends, choose(row, ends[ends <= np.datetime64(run.as_of)]), days)
        work += pieces(returns, missing, series=series, settings=rolling, size=WINDOWS_PER_CHUNK)
    series = asset.settings.alerts.series
    weekly = load_weekly(database, row, series, estimated[series].current)
    return Planned(asset=asset, estimated=estimated, weekly=weekly, pieces=work)


def write_estimates(
    run: Run, owners: Sequence[Planned], work: Sequence[Piece], results: Sequence[Result]
) -> None:
    """An outdated row goes only now: until then it remembers that its day is wanted."""
    made = []
    for owner, piece, result in zip(owners, work, results, strict=True):
        if isinstance(result, str):
            continue
        row, outdated = owner.asset.row, owner.estimated[piece.series].outdated
        if outdated.size:
            again = piece.wanted[among(piece.wanted, outdated)]
            delete_estimates(run.database, row, piece.series, again)
        made.append((row, result))
        owner.asset.outcome.new_estimates += piece.wanted.size
    save_estimates(run.database, made)
