"""Last stage: the digest, the report, Prefect's artifact and the heartbeat."""

from datetime import UTC, datetime

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from tailwatch.config import Config
from tailwatch.errors import StorageError
from tailwatch.flows.state import Outcome, describe
from tailwatch.overview import asset_views
from tailwatch.reporting.notify import Notice, destination_id, digest, ping_heartbeat, send
from tailwatch.reporting.report import write_report
from tailwatch.storage import outbox
from tailwatch.storage.database import Database
from tailwatch.storage.exports import latest_states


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


def publish_report(database: Database, config: Config, outcome: Outcome) -> None:
    if not config.report:
        return
    try:
        views = asset_views(database, config)
        write_report(views, config.report, as_of=outcome.as_of, simulated=config.simulated)
    except StorageError:
        raise
    except Exception as error:
        outcome.other_problems.append(f"The report was not written. {describe(error)}")
    else:
        outcome.notes.append(f"Report: {config.report}")


def publish_artifact(database: Database, outcome: Outcome) -> None:
    states = latest_states(database)
    rows = [
        {
            "asset": asset.name,
            "last close": str(states[asset.name]["close_date"] or ""),
            "α raw": _rounded(states[asset.name]["raw_alpha"]),
            "α filtered": _rounded(states[asset.name]["filtered_alpha"]),
            "regime": states[asset.name]["regime"],
            "open alerts": states[asset.name]["open_alerts"],
            "new alerts": asset.new_alerts,
            "problem": asset.problem,
        }
        for asset in outcome.assets
    ]
    try:
        create_table_artifact(rows, key="tailwatch-status", description=f"As of {outcome.as_of}")
    except Exception as error:
        outcome.notes.append(f"Prefect did not take the run's table ({type(error).__name__}).")


def _rounded(alpha: float | None) -> float | None:
    return None if alpha is None else round(alpha, 3)


def beat(config: Config, outcome: Outcome) -> None:
    if config.notify.heartbeat and not outcome.problems:
        error = ping_heartbeat(config.notify.heartbeat.get_secret_value())
        if error:
            outcome.notes.append(f"The heartbeat failed: {error}.")
            get_run_logger().warning(outcome.notes[-1])
