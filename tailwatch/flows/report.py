"""The page that a run writes."""

from collections.abc import Sequence

from tailwatch.errors import StorageError
from tailwatch.evaluation.state import AssetSummary
from tailwatch.flows.run import Run
from tailwatch.flows.state import describe
from tailwatch.reporting.report import write_report
from tailwatch.storage.overview import Details


def publish_report(run: Run, summaries: Sequence[AssetSummary]) -> None:
    config, outcome = run.config, run.outcome
    if not config.report:
        return
    try:
        details = Details(run.database, config.watched, as_of=run.as_of, books=run.books)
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
