"""The page that a run writes."""

from tailwatch.config import Config
from tailwatch.errors import StorageError
from tailwatch.flows.state import Outcome, describe
from tailwatch.overview import asset_views
from tailwatch.reporting.report import write_report
from tailwatch.storage.database import Database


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
