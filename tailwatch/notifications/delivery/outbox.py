"""Sending the messages that wait in the outbox."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from tailwatch.common.clock import Clock
from tailwatch.common.text import counted
from tailwatch.config import Config
from tailwatch.errors import InputError
from tailwatch.notifications.delivery.digest import Message, Watched, compose
from tailwatch.notifications.delivery.notification import NO_QUOTES, Notification
from tailwatch.notifications.delivery.sending import post
from tailwatch.notifications.delivery.targets import Target, destination_id, targets_of
from tailwatch.storage.alerts import assets_in_stress
from tailwatch.storage.database import Database
from tailwatch.storage.lock import ledger_lock
from tailwatch.storage.outbox import load_unsent, record_attempt

#: Sends one message. Returns None once it is delivered, or else why it was not.
Sender = Callable[[Target, Message], str | None]


class Delivery(NamedTuple):
    """What was sent and what failed, in sentences."""

    notes: list[str]
    problems: list[str]


def send_with_apprise(target: Target, message: Message) -> str | None:
    return post(target, message.title, message.body)


def deliver(
    database: Database, config: Config, send: Sender, clock: Clock, as_of: date, *, live_only: bool
) -> Delivery:
    """Send one digest to each target. What fails stays in the outbox for the next run."""
    delivery = Delivery([], [])

    def send_digest(target: Target, name: str, due: list[Notification]) -> None:
        unsent, error = {notification.id for notification in due}, None
        watched = _watched(database, config)
        for message in compose(due, watched, target.fits, full_text=config.notify.full_text):
            error = send(target, message)
            ids = unsent if error else {notification.id for notification in message.notifications}
            record_attempt(database, ids, error=error, now=clock())
            if error:
                break
            unsent -= ids
        if sent := len(due) - len(unsent):
            delivery.notes.append(f"Sent {counted(sent, 'notification')} to {name}.")
        if error:
            count = counted(len(unsent), "notification")
            failure = f"Could not send {count} to {name}: {error}. The next run tries again."
            (delivery.notes if target.optional else delivery.problems).append(failure)

    for url in config.notify_urls:
        try:
            targets = targets_of(url)
        except InputError as error:
            delivery.problems.append(f"Could not send to {destination_id(url)}: {error}.")
            continue
        for place, target in enumerate(targets, start=1):
            name = target.id + f" (target {place} of its URL)" * (len(targets) > 1)
            with ledger_lock(database):
                if due := _due(database, target, as_of, live_only=live_only):
                    send_digest(target, name, due)
    return delivery


def _due(database: Database, target: Target, as_of: date, *, live_only: bool) -> list[Notification]:
    """Load what waits for a target, apart from the messages of subjects that are silenced."""
    rows = load_unsent(database, target.id)
    due = [Notification(**row) for row in rows if (row.pop("silenced_until") or date.min) < as_of]
    return [each for each in due if each.provisional or each.cause == NO_QUOTES or not live_only]


def _watched(database: Database, config: Config) -> Watched:
    portfolios = {portfolio.name for portfolio in config.portfolios}
    assets = config.watched_assets.keys()
    return Watched(assets, portfolios, assets_in_stress(database) & (assets | portfolios))
