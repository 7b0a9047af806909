"""`restore`: put back closes that a source withdrew or changed."""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from tailwatch.cli.options import ConfigFile, day_option
from tailwatch.cli.results import stored
from tailwatch.cli.terminal import print_table, remark, say
from tailwatch.common.text import counted
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.storage.database import Database


def restore(
    asset: Annotated[str, typer.Argument(help="The asset's name.")],
    as_of: Annotated[date | None, day_option("The run to undo. Default: only list them.")] = None,
    config: ConfigFile = None,
) -> None:
    """Put back closes that a run withdrew, revised or rescaled."""
    from tailwatch.storage.assets import find_asset
    from tailwatch.storage.lock import run_lock
    from tailwatch.storage.prices import load_revisions

    with stored(config) as (database, _):
        revisions = load_revisions(database, find_asset(database, asset).id)
        if as_of and as_of in set(revisions["as_of"]):
            with run_lock(database, on_wait=lambda: remark("Waiting for a run to finish.")):
                count = _put_back(database, asset, as_of)
            say(
                f"Put back {counted(count, 'close')} of {asset}. `tailwatch run` recomputes the "
                "rest. Fix the source first, or it will change them again."
            )
            return
    if as_of:
        raise InputError(
            f"No run as of {as_of} changed a close of {asset}. Without --as-of, this lists those "
            "that did."
        )
    if revisions.empty:
        say(f"No run has changed a stored close of {asset}.")
        return
    rows = []
    for day, changes in revisions.groupby("as_of"):
        gone, days = changes["new_close"].isna(), changes["date"]
        rows.append([day, days[gone].nunique(), days[~gone].nunique(), days.min(), days.max()])
    print_table(["As of", "Withdrawn", "Changed", "From", "To"], rows)
    say("Add --as-of DAY to put back what that day's run changed.")


def _put_back(database: "Database", name: str, as_of: date) -> int:
    from tailwatch.common.clock import last_finished_day
    from tailwatch.sources.merging.restoring import restored
    from tailwatch.storage.assets import find_asset, update_asset
    from tailwatch.storage.prices import (
        PriceChanges,
        insert_closes,
        load_closes,
        load_revisions,
        revise_closes,
    )

    with database.writing():
        row = find_asset(database, name)
        closes = load_closes(database, row.id)
        fixed = restored(closes, load_revisions(database, row.id), as_of)
        changes = PriceChanges.between(closes, fixed)
        if changes.days.size:
            revise_closes(database, row.id, changes, record_as_of=last_finished_day())
            insert_closes(database, {row.id: changes})
        if row.rescaled_by != 1 and (first := closes.values[0]) > 0:
            # A history file is compared on the scale that is stored.
            factor = float(fixed.since(closes.first_day).values[0] / first)
            update_asset(database, row, rescaled_by=row.rescaled_by * factor)
    return int(changes.days.size)
