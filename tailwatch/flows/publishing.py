"""A run's signs of life: Prefect's artifact and the heartbeat."""

from collections.abc import Sequence

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from tailwatch.config import Config
from tailwatch.evaluation.state import AssetSummary
from tailwatch.flows.state import Outcome
from tailwatch.reporting.notify import ping_heartbeat

# Prefect keeps every night's table, so it holds only so many assets, the troubled ones first.
_MOST_ROWS = 200


def publish_artifact(summaries: Sequence[AssetSummary], outcome: Outcome) -> None:
    new_alerts = {asset.name: asset.new_alerts for asset in outcome.assets}
    troubled_first = sorted(summaries, key=lambda asset: not (asset.problem or asset.alerts))
    rows = [
        {
            "asset": asset.name,
            "last close": str(asset.last_close or ""),
            "α raw": _rounded(asset.latest.get("raw", {}).get("alpha")),
            "α filtered": _rounded(asset.latest.get("filtered", {}).get("alpha")),
            "regime": asset.regime.label,
            "stress since": str((asset.outlook and asset.outlook.stress_since) or ""),
            "open alerts": sum(alert.resolved_on is None for alert in asset.alerts),
            "new alerts": new_alerts[asset.name],
            "problem": asset.problem,
        }
        for asset in troubled_first[:_MOST_ROWS]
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
