"""A portfolio's closes in a run, calculated from those of its assets."""

from dataclasses import replace

from tailwatch.common.text import listed
from tailwatch.errors import InputError
from tailwatch.evaluation.regime import Regime
from tailwatch.pipeline.run import Run
from tailwatch.pipeline.steps import Loaded
from tailwatch.portfolios.breakdown import latest_valuation
from tailwatch.screening.history import History
from tailwatch.sources.merging.updates import Update
from tailwatch.storage.assets import update_assets
from tailwatch.storage.snapshots import forget_snapshots


def value_portfolio(run: Run, old: Loaded, _: Update | None) -> tuple[History, Update | None]:
    """Value a portfolio. A holding that is left out fails the run, but the rest is watched."""
    if failed := [name for name in old.subject.needs if name not in run.needed]:
        raise InputError(f"It needs {listed(failed)}, which failed. Fix that asset first.")
    history = run.calculated[old.row.name] = old.subject.calculate(run.needed, run.as_of)
    composition, problem = history.composition, None
    if unmatched := composition.unmatched:
        problem = (
            f"Its figures leave out part of its holdings file: {listed(unmatched, 10)}. Each row "
            "needs a quantity and an asset of that name under [[assets]], or a place in `ignore`."
        )
    elif composition.in_units and history.unpriced:
        problem = f"It has no price of {listed(history.unpriced)}, so its figures leave that out."
    feed = replace(old.feed, closes=history.closes)
    return history, Update(feed, tuple(latest_valuation(history).notes), problem)


def record_no_value(run: Run, old: Loaded) -> None:
    """Clear the latest figures of a portfolio that cannot be valued, and raise an alert."""
    regime = Regime("no estimate", "The portfolio cannot be valued.")
    row = replace(old.row.with_state(regime, None), problem=old.outcome.problem)
    with run.database.writing() as connection:
        update_assets(run.database, [(old.row, row)])
        forget_snapshots(connection, [row.id])
    run.notifier.record_no_value(row, old.subject, row.problem)
