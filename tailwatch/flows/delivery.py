"""Sending what waits in the outbox."""

from datetime import UTC, datetime

from tailwatch.config import Config
from tailwatch.flows.state import Outcome
from tailwatch.reporting.notify import Notice, destination_id, digest, send
from tailwatch.storage import outbox
from tailwatch.storage.database import Database


def destinations(database: Database, config: Config) -> list[str]:
    """The ids to queue messages for. A corrected URL first inherits what the old one missed."""
    names = [destination_id(url) for url in config.notify_urls]
    outbox.follow_corrected_urls(database, names)
    return names


def deliver(database: Database, config: Config, outcome: Outcome) -> None:
    """One digest for each destination. What fails stays in the outbox for the next run."""
    for url in config.notify_urls:
        name = destination_id(url)
        messages = outbox.pending(database, name, as_of=outcome.as_of)
        if not messages:
            continue
        notices = [Notice(m.asset, m.date, m.kind, m.direction, m.event, m.text) for m in messages]
        error = send(url, *digest(notices))
        outbox.record_attempt(database, messages, error=error, now=datetime.now(UTC))
        count = f"{len(messages)} message{'s' * (len(messages) > 1)}"
        if error:
            problem = f"Could not send {count} to {name}: {error}. The next run tries again."
            outcome.other_problems.append(problem)
        else:
            outcome.notes.append(f"Sent {count} to {name}.")
