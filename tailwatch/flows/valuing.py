"""A book's night: its closes come from its members, and a failure leaves no old figure standing."""

from collections.abc import Mapping
from dataclasses import replace

from tailwatch.common.text import listed
from tailwatch.errors import InputError
from tailwatch.evaluation.regime import Regime
from tailwatch.flows.run import Run
from tailwatch.flows.steps import Read
from tailwatch.portfolios.breakdown import latest_valuation
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.screening.history import AssetHistory
from tailwatch.sources.merging.updates import Update
from tailwatch.storage.assets import update_assets
from tailwatch.storage.snapshots import forget_snapshots


def from_members(
    run: Run, asset: Read, members: Mapping[str, AssetHistory]
) -> tuple[PortfolioHistory, Update]:
    """What is left out of a book in money fails the run, but the rest is still watched."""
    if failed := [name for name in asset.settings.needs if name not in members]:
        raise InputError(f"It needs {listed(failed)}, which failed. Mend that asset first.")
    book = run.books[asset.row.name] = asset.settings.value(members, run.as_of)
    composition, problem = book.composition, None
    if unmatched := composition.unmatched:
        problem = (
            f"Its figures leave out part of its holdings file: {listed(unmatched, 10)}. Each row "
            "needs a quantity and an asset of that name under [[assets]], or a place in `ignore`."
        )
    elif composition.in_units and book.unpriced:
        problem = f"It has no price of {listed(book.unpriced)}, so its figures leave that out."
    feed = replace(asset.feed, closes=book.closes)
    return book, Update(feed, tuple(latest_valuation(book).notes), problem)


def forget_figures(run: Run, asset: Read) -> None:
    """For a book that cannot be valued. Its stored past stays."""
    regime = Regime("no estimate", "The portfolio cannot be valued.")
    row = replace(asset.row.with_state(regime, None), problem=asset.outcome.problem)
    with run.database.writing() as connection:
        update_assets(run.database, [(asset.row, row)])
        forget_snapshots(connection, [row.id])
