"""A run's signs of life: Prefect's artifact and the heartbeat."""

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from tailwatch.config import Config
from tailwatch.flows.state import Outcome
from tailwatch.reporting.notify import ping_heartbeat
from tailwatch.storage.database import Database
from tailwatch.storage.exports import latest_states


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
