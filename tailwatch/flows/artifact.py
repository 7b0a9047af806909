"""The table of subjects that Prefect's UI shows for each daily run."""

from collections.abc import Sequence

from prefect.artifacts import create_table_artifact

from tailwatch.pipeline.outcome import Outcome
from tailwatch.queries.state import SubjectState

# Prefect keeps every run's table, so it holds only so many assets, the troubled ones first.
_MOST_ROWS = 200


def publish_artifact(states: Sequence[SubjectState], outcome: Outcome) -> None:
    new_alerts = {asset.name: asset.new_alerts for asset in outcome.assets}
    troubled_first = sorted(states, key=lambda asset: not (asset.problem or asset.alerts))
    rows = [
        {
            "asset": asset.name,
            "last close": str(asset.last_close or ""),
            "α raw": _rounded(asset.latest.get("raw", {}).get("alpha")),
            "α filtered": _rounded(asset.latest.get("filtered", {}).get("alpha")),
            "regime": asset.regime.label,
            "stress since": str(
                (asset.latest_forecast and asset.latest_forecast.stress_since) or ""
            ),
            "open alerts": asset.open_alerts,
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
