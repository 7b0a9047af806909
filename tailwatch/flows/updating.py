"""A night's closes: screened, and written with all that their change sets aside."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import PORTFOLIO
from tailwatch.flows.run import Run
from tailwatch.flows.steps import FEED_COLUMNS, Read, Screened
from tailwatch.flows.valuing import from_members
from tailwatch.screening.history import AssetHistory, History
from tailwatch.sources.merging.updates import Update
from tailwatch.storage.assets import update_asset, update_assets
from tailwatch.storage.forecasts import delete_forecasts, describe_settings
from tailwatch.storage.prices import (
    PriceChanges,
    insert_closes,
    replace_left_out,
    revise_closes,
    set_all_aside,
)
from tailwatch.tails.planning import RECENT_DAYS


def screen(
    run: Run, asset: Read, update: Update | None, members: Mapping[str, AssetHistory]
) -> Screened | None:
    """An asset whose source failed goes on with its stored closes: that is how it turns stale."""
    with run.on_its_own(asset.outcome):
        settings, row = asset.settings, asset.row
        if asset.feed.closes and row.source.startswith(PORTFOLIO) != settings.is_book:
            raise InputError(
                f"Its closes so far are those of the {row.source}. Give it a new `name`, which "
                "starts a history of its own."
            )
        book = None
        if settings.is_book:
            book, update = from_members(run, asset, members)
        feed = update.feed if update else asset.feed
        if update:
            asset.outcome.notes += update.notes
            if update.problem:
                run.fail(update.problem, asset.outcome)
            if feed is not asset.feed or not update.problem:
                kept = {name: getattr(feed, name) for name in FEED_COLUMNS}
                row = replace(row, source=settings.source, **kept)

        # A run for an earlier day keeps the later days in step too.
        last = feed.closes.last_day if feed.closes else date.min
        history = book or settings.screen(feed.closes, max(run.as_of, last))
        asset.outcome.notes += [*settings.alerts.notes, *history.schedule.notes]
        asset.outcome.notes += [
            f"`skip_returns` names {day}, which has no close. Check the day."
            for day in getattr(history, "skipped_in_vain", ())
        ]
        row = replace(
            row,
            settings_id=run.settings_id(settings.calendar),
            forecast_settings=describe_settings(settings.risk, settings.composition),
            daily_from=row.daily_from or _first_recent_day(history, run.as_of),
        )
        return Screened(
            before=asset, settings=settings, row=row, closes=feed.closes, history=history
        )
    update_asset(run.database, asset.row, problem=asset.outcome.problem)
    return None


def _first_recent_day(history: History, as_of: date) -> date | None:
    known = history.closes.count_to(as_of)
    return history.closes.days[known - 1].item() - timedelta(RECENT_DAYS - 1) if known else None


def write_closes(run: Run, assets: Sequence[Screened]) -> None:
    database = run.database
    changes = {a.row.id: PriceChanges.between(a.before.feed.closes, a.closes) for a in assets}
    with database.writing():
        for asset in assets:
            before, row = asset.before, asset.row
            _revise(run, asset, changes[row.id])
            replace_left_out(database, row.id, old=before.left_out, new=asset.history.left_out)
            if before.row.forecast_settings not in (None, row.forecast_settings):
                # A book's returns may differ though its closes do not.
                (set_all_aside if asset.settings.is_book else delete_forecasts)(database, row.id)
        insert_closes(database, changes)
        update_assets(database, [(asset.before.row, asset.row) for asset in assets])


def _revise(run: Run, asset: Screened, changes: PriceChanges) -> None:
    asset.outcome.new_closes = changes.added
    stored = asset.before.feed.closes
    if not (stored and changes.days.size and changes.days[0].item() <= stored.last_day):
        return
    # A portfolio's closes are worked out, so its members' revisions are all the record it needs.
    is_fetched = not asset.settings.is_book
    revise_closes(
        run.database, asset.row.id, changes, record_as_of=run.as_of if is_fetched else None
    )
    if is_fetched and (changes.revised or changes.withdrawn):
        asset.outcome.notes.append(
            f"The source revised {changes.revised} and withdrew {changes.withdrawn} of the "
            "stored closes. `tailwatch restore` can put the old ones back."
        )
