"""Sending what waits in the outbox."""

from datetime import UTC, datetime

from tailwatch.common.text import counted
from tailwatch.config import Config
from tailwatch.errors import InputError
from tailwatch.flows.state import Outcome
from tailwatch.reporting.digest import Watched, compose
from tailwatch.reporting.notices import Notice
from tailwatch.reporting.notify import post
from tailwatch.reporting.targets import Target, destination_id, targets_of
from tailwatch.storage import outbox
from tailwatch.storage.alerts import assets_in_stress
from tailwatch.storage.database import Database
from tailwatch.storage.destinations import NOBODY, follow_changed_urls
from tailwatch.storage.lock import ledger_lock


def destinations(database: Database, config: Config) -> list[str]:
    """The ids to queue messages for. A corrected URL first inherits what the old one missed."""
    names = []
    for url in config.notify_urls:
        try:
            names += [target.id for target in targets_of(url)]
        except InputError:
            # Its messages wait under the URL's own id until it can be used.
            names.append(destination_id(url))
    if not names:
        return [NOBODY]
    with ledger_lock(database):
        follow_changed_urls(database, names)
    return names


def deliver(
    database: Database, config: Config, outcome: Outcome, *, live_only: bool = False
) -> None:
    """One digest for each target. What fails stays in the outbox for the next run.

    A check sends `live_only`, and leaves the messages of a night to that night's digest.
    """
    for url in config.notify_urls:
        try:
            targets = targets_of(url)
        except InputError as error:
            outcome.other_problems.append(f"Could not send to {destination_id(url)}: {error}.")
            continue
        for place, target in enumerate(targets, start=1):
            name = target.id + f" (target {place} of its URL)" * (len(targets) > 1)
            with ledger_lock(database):
                rows = outbox.pending(database, target.id, as_of=outcome.as_of, live_only=live_only)
                if notices := [Notice(**row) for row in rows]:
                    _send(notices, target, name, database, config, outcome)


def _send(
    notices: list[Notice],
    target: Target,
    name: str,
    database: Database,
    config: Config,
    outcome: Outcome,
) -> None:
    watched = _watched(database, config)
    unsent, error = {notice.id for notice in notices}, None
    for part, told in compose(notices, watched, target.fits, full_text=config.notify.full_text):
        error = post(target, part.title, part.body)
        ids = unsent if error else {notice.id for notice in told}
        outbox.record_attempt(database, ids, error=error, now=datetime.now(UTC))
        if error:
            break
        unsent -= ids
    if sent := len(notices) - len(unsent):
        outcome.notes.append(f"Sent {counted(sent, 'message')} to {name}.")
    if error:
        count = counted(len(unsent), "message")
        failure = f"Could not send {count} to {name}: {error}. The next run tries again."
        (outcome.notes if target.optional else outcome.other_problems).append(failure)


def _watched(database: Database, config: Config) -> Watched:
    names = {asset.name for asset in config.watched}
    portfolios = {portfolio.name for portfolio in config.portfolios}
    return Watched(names - portfolios, portfolios, names & assets_in_stress(database))
