"""The page that a run writes."""

from collections.abc import Sequence

from tailwatch.config import Config
from tailwatch.errors import StorageError
from tailwatch.flows.state import Outcome, describe
from tailwatch.monitoring.asset_summary import AssetSummary
from tailwatch.reporting.report import write_report
from tailwatch.storage.database import Database
from tailwatch.storage.overview import Details


def publish_report(
    database: Database, config: Config, outcome: Outcome, summaries: Sequence[AssetSummary]
) -> None:
    if not config.report:
        return
    try:
        details = Details(database, config.watched, as_of=outcome.as_of)
        write_report(
            summaries,
            details.load,
            config.report,
            as_of=outcome.as_of,
            always_chart=config.report_charts,
            simulated=config.simulated,
        )
    except StorageError:
        raise
    except Exception as error:
        outcome.other_problems.append(f"The report was not written. {describe(error)}")
    else:
        outcome.notes.append(f"Report: {config.report}")
