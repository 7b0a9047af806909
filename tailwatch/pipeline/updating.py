"""A run's closes: fetched or calculated, screened, and written with all that they set aside."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import listed
from tailwatch.errors import InputError
from tailwatch.evaluation.regime import Regime
from tailwatch.pipeline.run import Run
from tailwatch.pipeline.steps import FEED_COLUMNS, Loaded, Updated
from tailwatch.portfolios.breakdown import latest_valuation
from tailwatch.screening.history import History
from tailwatch.sources.merging.updates import Update
from tailwatch.storage.assets import update_asset, update_assets
from tailwatch.storage.forecasts import describe_settings
from tailwatch.storage.prices import (
    PriceChanges,
    insert_closes,
    replace_left_out,
    revise_closes,
    set_all_aside,
)
from tailwatch.storage.snapshots import forget_snapshots
from tailwatch.tails.planning import RECENT_DAYS


def update_closes(
    run: Run, batch: Sequence[Loaded], fetched: Mapping[str, Update]
) -> list[Updated]:
    """Bring a batch's closes up to date, and return the subjects that have a history."""
    updated = [each for old in batch if (each := _update(run, old, fetched.get(old.row.name)))]
    _write(run, updated)
    for old in batch:
        if not (old.subject.is_fetched or old.row.name in run.calculated):
            _record_no_value(run, old)
    return updated


def _screen_asset(run: Run, old: Loaded, update: Update | None) -> tuple[History, Update | None]:
    """An asset whose source failed goes on with its stored closes, and so turns stale."""
    closes = (update.feed if update else old.feed).closes
    # A run for an earlier day keeps the later days in step too.
    as_of = max(run.as_of, closes.last_day) if closes else run.as_of
    return run.config.watched_assets[old.row.name].screen(closes, as_of), update


def _value_portfolio(run: Run, old: Loaded, _: Update | None) -> tuple[History, Update | None]:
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


def _record_no_value(run: Run, old: Loaded) -> None:
    """Clear the latest figures of a portfolio that cannot be valued, and raise an alert."""
    regime = Regime("no estimate", "The portfolio cannot be valued.")
    row = replace(old.row.with_state(regime, None), problem=old.outcome.problem)
    with run.database.writing() as connection:
        update_assets(run.database, [(old.row, row)])
        forget_snapshots(connection, [row.id])
    run.notifier.record_no_value(row, old.subject, row.problem)


#: By kind, what gives a subject's history, and its new closes if there are any.
_HISTORIES = {SubjectKind.ASSET: _screen_asset, SubjectKind.PORTFOLIO: _value_portfolio}


def _update(run: Run, old: Loaded, update: Update | None) -> Updated | None:
    subject, row = old.subject, old.row
    with run.on_its_own(row.name):
        if old.feed.closes and row.kind is not subject.kind:
            raise InputError(
                f"Its closes so far are those of the {row.source}. Give it a new `name`, which "
                "starts a history of its own."
            )
        history, update = _HISTORIES[subject.kind](run, old, update)
        feed = update.feed if update else old.feed
        if update:
            old.outcome.notes += update.notes
            if update.problem:
                run.fail(update.problem, row.name)
            if feed is not old.feed or not update.problem:
                kept = {name: getattr(feed, name) for name in FEED_COLUMNS}
                row = replace(row, source=subject.source, **kept)
        old.outcome.notes += [*subject.alerts.notes, *history.notes]
        row = replace(
            row,
            settings_id=run.settings_id(subject.calendar),
            forecast_settings=describe_settings(subject.risk, subject.fingerprint),
            daily_from=row.daily_from or _first_recent_day(history, run.as_of),
        )
        return Updated(before=old, row=row, closes=feed.closes, history=history)
    update_asset(run.database, old.row, problem=old.outcome.problem)
    return None


def _first_recent_day(history: History, as_of: date) -> date | None:
    known = history.closes.count_to(as_of)
    return history.closes.days[known - 1].item() - timedelta(RECENT_DAYS - 1) if known else None


def _write(run: Run, batch: Sequence[Updated]) -> None:
    database = run.database
    changes = {u.row.id: PriceChanges.between(u.before.feed.closes, u.closes) for u in batch}
    with database.writing():
        for updated in batch:
            before, row = updated.before, updated.row
            _revise(run, updated, changes[row.id])
            replace_left_out(database, row.id, old=before.left_out, new=updated.history.left_out)
            if before.row.forecast_settings not in (None, row.forecast_settings):
                # A portfolio's returns may differ although its closes do not.
                set_all_aside(database, row.id, estimates_too=not updated.subject.is_fetched)
        insert_closes(database, changes)
        update_assets(database, [(updated.before.row, updated.row) for updated in batch])


def _revise(run: Run, updated: Updated, changes: PriceChanges) -> None:
    updated.outcome.new_closes = changes.added
    stored = updated.before.feed.closes
    if not (stored and changes.days.size and changes.days[0].item() <= stored.last_day):
        return
    # A portfolio's closes are calculated, so its assets' revisions are all the record it needs.
    is_fetched = updated.subject.is_fetched
    revise_closes(
        run.database, updated.row.id, changes, record_as_of=run.as_of if is_fetched else None
    )
    if is_fetched and (changes.revised or changes.withdrawn):
        updated.outcome.notes.append(
            f"The source revised {changes.revised} and withdrew {changes.withdrawn} of the "
            "stored closes. `tailwatch restore` can put the old ones back."
        )
